//! The actions that a system may show, and what becomes of those that it does not.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::source::Span;

use crate::{ActionId, MultiAction, Process, ProcessKind, Relabelling, Spec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concealment {
    Hidden,
    Renamed(ActionId),
    Blocked,
}

pub struct Alphabet {
    /// No run has any other action. Conditions are not looked at.
    pub visible: BTreeSet<ActionId>,
    /// The operators that conceal some occurrence of an action, each with its place.
    pub concealed: BTreeMap<(ActionId, Concealment), Span>,
}

impl Alphabet {
    pub fn of(spec: &Spec, system: &Process) -> Self {
        let mut analysis = Analysis {
            spec,
            concealed: BTreeMap::new(),
            of_operators: FxHashMap::default(),
        };
        Self {
            visible: analysis.actions(system),
            concealed: analysis.concealed,
        }
    }
}

impl Spec {
    /// Whether a step with the action `name` may be shown under another name, or as `tau`.
    pub fn may_disguise(&self, name: &str) -> bool {
        let Some(init) = &self.init else { return false };
        let is_meant = |action: ActionId| self.actions[action].name == name;
        let is_relabelled = Alphabet::of(self, init)
            .concealed
            .into_keys()
            .any(|(action, concealment)| is_meant(action) && concealment != Concealment::Blocked);
        is_relabelled
            || self
                .communications
                .keys()
                .any(|&(left, right)| is_meant(left) || is_meant(right))
    }
}

struct Analysis<'a> {
    spec: &'a Spec,
    concealed: BTreeMap<(ActionId, Concealment), Span>,
    /// Of merges and relabellings, which many callers may share.
    of_operators: FxHashMap<*const Process, BTreeSet<ActionId>>,
}

impl Analysis<'_> {
    fn actions(&mut self, process: &Process) -> BTreeSet<ActionId> {
        let mut actions = BTreeSet::new();
        let mut called = FxHashSet::default();
        let mut pending = vec![process];
        while let Some(part) = pending.pop() {
            match &part.kind {
                ProcessKind::Action(action, _) => _ = actions.insert(*action),
                ProcessKind::Call(id, _) | ProcessKind::Update(id, ..) if called.insert(*id) => {
                    pending.push(&self.spec.processes[*id].body)
                }
                _ if part.is_static() => actions.extend(self.of_operator(part)),
                _ => pending.extend(part.parts()),
            }
        }
        actions
    }

    fn of_operator(&mut self, operator: &Process) -> BTreeSet<ActionId> {
        let key = std::ptr::from_ref(operator);
        if let Some(known) = self.of_operators.get(&key) {
            return known.clone();
        }
        // Recursion may pass through it where nothing can come to that, as after `delta`.
        self.of_operators.insert(key, BTreeSet::new());
        let operands = Vec::from_iter(operator.parts().iter().map(|part| self.actions(part)));
        let actions = match &operator.kind {
            ProcessKind::Relabel(relabelling, _) => {
                self.relabelled(relabelling, &operands[0], operator.span)
            }
            ProcessKind::Merge(..) => self.merged(&operands[0], &operands[1]),
            _ => self.copied(&operands[0]),
        };
        self.of_operators.insert(key, actions.clone());
        actions
    }

    fn merged(&self, left: &BTreeSet<ActionId>, right: &BTreeSet<ActionId>) -> BTreeSet<ActionId> {
        let possible = self
            .spec
            .communications
            .iter()
            .filter(|((a, b), _)| left.contains(a) && right.contains(b));
        possible
            .map(|(_, result)| result)
            .chain(left)
            .chain(right)
            .copied()
            .collect()
    }

    /// Of any number of copies in parallel.
    fn copied(&self, copy: &BTreeSet<ActionId>) -> BTreeSet<ActionId> {
        let merged = self.merged(copy, copy);
        if merged == *copy {
            merged
        } else {
            self.copied(&merged)
        }
    }

    fn relabelled(
        &mut self,
        relabelling: &Relabelling,
        inner: &BTreeSet<ActionId>,
        span: Span,
    ) -> BTreeSet<ActionId> {
        let mut outer = BTreeSet::new();
        for &action in inner {
            let concealment = match relabelling {
                Relabelling::Encap(blocked) => {
                    blocked.contains(&action).then_some(Concealment::Blocked)
                }
                Relabelling::Hide(hidden) => {
                    hidden.contains(&action).then_some(Concealment::Hidden)
                }
                Relabelling::Rename(pairs) => {
                    let renaming = pairs
                        .iter()
                        .find(|(from, to)| *from == action && *to != action);
                    renaming.map(|(_, to)| Concealment::Renamed(*to))
                }
                Relabelling::Allow(allowed) => {
                    let is_part = |name: &MultiAction| name.actions().contains(&action);
                    (!allowed.iter().any(is_part)).then_some(Concealment::Blocked)
                }
                Relabelling::Comm(rules) => {
                    let with_it = rules
                        .iter()
                        .filter(|(left, _)| left.actions().contains(&action));
                    outer.extend(with_it.map(|(_, result)| result));
                    None
                }
            };
            match concealment {
                None => _ = outer.insert(action),
                Some(Concealment::Renamed(to)) => _ = outer.insert(to),
                Some(Concealment::Hidden | Concealment::Blocked) => {}
            }
            if let Some(concealment) = concealment {
                self.concealed.insert((action, concealment), span);
            }
        }
        outer
    }
}
