//! The steps of a model as the format has them, where a synchronisation names events and not edges.

use indexmap::{IndexMap, IndexSet};
use tmcrl_model::{ComponentId, EdgeId, LocationId, ModelParts, Need, Part, Sync};

use super::conditions::whole_guard;
use super::expression::{Printer, attributes};
use super::{Draft, Inexpressible, names};

/// An edge without its event.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Line {
    pub source: LocationId,
    pub target: LocationId,
    pub attributes: String,
}

/// The edges of a process that get one event.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Group {
    pub process: ComponentId,
    /// As the model has it, without values; `None` for edges that only join a step.
    pub action: Option<String>,
    /// The name that the event would like.
    pub event: String,
    pub lines: Vec<Line>,
}

/// A part of a step.
#[derive(PartialEq, Eq, Hash)]
pub struct Participant {
    pub group: Group,
    pub need: Need,
}

/// Steps that differ only in the edges of a strong first part are one.
pub fn of(draft: &Draft, printer: &Printer) -> Result<IndexSet<Vec<Participant>>, Inexpressible> {
    let model = &draft.model;
    let mut merged = IndexMap::<_, Vec<Line>>::new();
    let alone = |id: EdgeId| Sync {
        parts: vec![Part::strong(model.edges[id].component, vec![id])],
    };
    let lone = Vec::from_iter(draft.lone_edges().into_iter().map(alone));
    for (index, sync) in lone.iter().chain(model.syncs.values()).enumerate() {
        let event = |part: &Part| names::event(model, &model.edges[*part.edges.first()?]);
        let shared_event = sync
            .parts
            .first()
            .and_then(event)
            .unwrap_or_else(|| "tau".to_owned());
        let mut participants = Vec::new();
        for part in &sync.parts {
            let label = part
                .edges
                .first()
                .and_then(|&edge| model.edges[edge].label.as_ref());
            let group = Group {
                process: part.component,
                action: label
                    .map(|label| label.action.clone())
                    .or_else(|| participants.is_empty().then(|| "tau".to_owned())),
                event: event(part).unwrap_or_else(|| shared_event.clone()),
                lines: lines(model, printer, &part.edges)?,
            };
            participants.push(Participant {
                group,
                need: part.need,
            });
        }
        participants.retain(|participant| {
            participant.need == Need::Strong || !participant.group.lines.is_empty()
        });
        if !participants.is_empty()
            && participants
                .iter()
                .all(|participant| !participant.group.lines.is_empty())
        {
            let lines = std::mem::take(&mut participants[0].group.lines);
            let kept_apart = (participants[0].need != Need::Strong).then_some(index);
            merged
                .entry((kept_apart, participants))
                .or_default()
                .extend(lines);
        }
    }
    let whole = |((_, mut participants), lines): ((_, Vec<Participant>), _)| {
        participants[0].group.lines = lines;
        participants
    };
    Ok(merged.into_iter().map(whole).collect())
}

/// One for each case of each guard.
fn lines(
    model: &ModelParts,
    printer: &Printer,
    edges: &[EdgeId],
) -> Result<Vec<Line>, Inexpressible> {
    let mut lines = Vec::new();
    for edge in edges.iter().map(|&id| &model.edges[id]) {
        for case in printer.cases(&whole_guard(&edge.rule))? {
            let mut pairs =
                Vec::from_iter((!case.is_empty()).then(|| ("provided", case.join(" && "))));
            if !edge.rule.effect.is_empty() {
                pairs.push(("do", printer.statements(&edge.rule.effect)?));
            }
            lines.push(Line {
                source: edge.source,
                target: edge.target,
                attributes: attributes(pairs),
            });
        }
    }
    Ok(lines)
}
