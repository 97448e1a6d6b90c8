//! What both readers do alike: merging repeated arcs, and closing the priorities.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::source::{Diagnostic, Span, reserved_name_warning};
use tmcrl_model::Value;

use super::effort::MAX_PRIORITIES;
use super::{Interval, Net, PlaceId, Read, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    Input,
    Output,
    Test,
    Inhibitor,
}

#[derive(Default)]
pub struct Builder {
    pub net: Net,
    pub warnings: Vec<Diagnostic>,
    /// For each transition, those that are declared to be above it.
    priorities: BTreeMap<TransitionId, BTreeMap<TransitionId, Span>>,
    declared_pairs: usize,
}

pub fn too_many_tokens(span: Span) -> Diagnostic {
    Diagnostic::error(
        span,
        format!(
            "a marking or a weight is at most {}, which is the limit",
            Value::MAX
        ),
    )
}

pub fn stopwatch(span: Span) -> Diagnostic {
    Diagnostic::error(span, "stopwatch arcs are not supported").help(
        "a clock here runs for as long as its transition is enabled; test and inhibitor arcs restart it",
    )
}

fn too_many_priorities(span: impl Into<Option<Span>>) -> Diagnostic {
    let message = format!(
        "priorities order more than {MAX_PRIORITIES} pairs of transitions, which is the limit"
    );
    Diagnostic::error(span, message)
}

impl Builder {
    /// Weights add up, and of repeated test or inhibitor arcs the strictest counts.
    pub fn arc(
        &mut self,
        kind: ArcKind,
        (place, transition): (PlaceId, TransitionId),
        weight: Value,
        span: Span,
    ) -> Result<(), Diagnostic> {
        if weight == 0 && kind != ArcKind::Inhibitor {
            self.warnings.push(Diagnostic::warning(
                span,
                "an arc of weight 0 has no effect, and is dropped",
            ));
            return Ok(());
        }
        let transition = &mut self.net.transitions[transition];
        let arcs = match kind {
            ArcKind::Input => &mut transition.inputs,
            ArcKind::Output => &mut transition.outputs,
            ArcKind::Test => &mut transition.tests,
            ArcKind::Inhibitor => &mut transition.inhibitors,
        };
        let merged = match (arcs.get(&place), kind) {
            (None, _) => weight,
            (Some(old), ArcKind::Test) => weight.max(*old),
            (Some(old), ArcKind::Inhibitor) => weight.min(*old),
            (Some(old), _) => old
                .checked_add(weight)
                .ok_or_else(|| too_many_tokens(span))?,
        };
        arcs.insert(place, merged);
        Ok(())
    }

    pub fn interval(
        &mut self,
        id: TransitionId,
        interval: &Interval,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let transition = &mut self.net.transitions[id];
        let common = transition.interval.intersection(interval);
        if common.is_empty() {
            let cause = if interval.is_empty() {
                "is empty".to_owned()
            } else {
                format!(
                    "has nothing in common with its earlier interval {}",
                    transition.interval
                )
            };
            return Err(Diagnostic::error(
                span,
                format!("the interval {interval} of `{}` {cause}", transition.name),
            ));
        }
        transition.interval = common;
        Ok(())
    }

    pub fn priority(
        &mut self,
        higher: TransitionId,
        lower: TransitionId,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let is_new = self
            .priorities
            .entry(lower)
            .or_default()
            .insert(higher, span)
            .is_none();
        self.declared_pairs += usize::from(is_new);
        if self.declared_pairs > MAX_PRIORITIES {
            Err(too_many_priorities(span))
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self) -> Read {
        if self.net.places.len() + self.net.transitions.len() == 0 {
            return Err(vec![Diagnostic::error(
                None,
                "the net has no place and no transition",
            )]);
        }
        let mut pairs = 0;
        for &lower in self.priorities.keys() {
            let above = self.all_above(lower).map_err(|cycle| vec![cycle])?;
            pairs += above.len();
            if pairs > MAX_PRIORITIES {
                return Err(vec![too_many_priorities(None)]);
            }
            self.net.transitions[lower].yields_to = above;
        }
        let places = self.net.places.values();
        self.warnings
            .extend(places.filter_map(|place| reserved_name_warning("place", &place.name, None)));
        Ok((self.net, self.warnings))
    }

    fn all_above(&self, lower: TransitionId) -> Result<BTreeSet<TransitionId>, Diagnostic> {
        // Each transition that was found, with the one directly below it.
        let mut found = BTreeMap::new();
        let mut pending = vec![lower];
        while let Some(below) = pending.pop() {
            for (&higher, &span) in self.priorities.get(&below).into_iter().flatten() {
                if higher == lower {
                    let chain = std::iter::successors(Some(below), |id| found.get(id).copied());
                    let names = [lower]
                        .into_iter()
                        .chain(chain)
                        .map(|id| &*self.net.transitions[id].name);
                    let cycle = Vec::from_iter(names).join(" > ");
                    return Err(Diagnostic::error(
                        span,
                        format!("the priorities have a cycle: {cycle}"),
                    ));
                }
                found.entry(higher).or_insert_with(|| {
                    pending.push(higher);
                    below
                });
            }
        }
        Ok(found.into_keys().collect())
    }
}
