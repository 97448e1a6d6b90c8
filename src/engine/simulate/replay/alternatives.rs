//! What could have happened in place of a row that cannot.

use indexmap::IndexMap;
use tmcrl_base::Exhaustion;
use tmcrl_model::log::Row;
use tmcrl_model::{Need, Timing};
use tmcrl_term::logic::{Spell, Term};

use super::Replay;
use super::states::States;
use crate::reach::Stop;
use crate::simulate::steps;
use crate::simulate::window::Windows;

/// The states looked at, so that the answer comes also where hidden steps never end.
const MAX_STATES: usize = 200;

#[derive(Clone, Debug)]
pub struct Alternatives {
    pub possible: Vec<Alternative>,
    /// Whether nothing else is possible.
    pub is_complete: bool,
    /// Whether no edge of the model has the row's action.
    pub is_action_unknown: bool,
    /// Why no message can be lost, if the row says that one was.
    pub no_loss: Option<NoLoss>,
}

#[derive(Clone, Debug)]
pub struct Alternative {
    /// As it is spelt, by which equal actions are gathered.
    pub action: String,
    pub is_lost: bool,
    /// `None` in a model without time.
    pub windows: Option<Windows>,
}

#[derive(Clone, Copy, Debug)]
pub enum NoLoss {
    NoMessages,
    NoLossyPort,
}

/// For each action, lost or not, the conditions on the time under which it can come next.
type NextActions = IndexMap<(String, bool), Vec<Term>>;

impl Replay<'_> {
    /// `states` are those after the row before.
    pub(super) fn alternatives(
        &mut self,
        states: States,
        row: &Row,
        spell: Spell<'_>,
    ) -> Alternatives {
        let model = self.moves.model;
        let mut found = NextActions::new();
        let mut is_complete =
            self.find_next_actions(states, &mut found, spell).is_ok() && self.doubt.is_none();
        let mut possible = Vec::new();
        for ((action, is_lost), times) in found {
            match Windows::of(&self.time, &Term::any(times), &model.rewriter) {
                Ok(windows) if windows.is_empty() => {}
                Ok(windows) => possible.push(Alternative {
                    action,
                    is_lost,
                    windows: (model.timing == Timing::Timed).then_some(windows),
                }),
                Err(_) => is_complete = false,
            }
        }

        let labels = model.edges.values().filter_map(|edge| edge.label.as_ref());
        let mut names = labels.map(|label| label.action.as_str()).chain(["tau"]);
        let mut parts = model.syncs.values().flat_map(|sync| &sync.parts);
        let no_loss = if row.is_lost != Some(true) || parts.any(|part| part.need == Need::Lossy) {
            None
        } else if model.usual_ports().is_empty() {
            Some(NoLoss::NoMessages)
        } else {
            Some(NoLoss::NoLossyPort)
        };
        Alternatives {
            possible,
            is_complete,
            is_action_unknown: !names.any(|name| row.action.mentions(name)),
            no_loss,
        }
    }

    fn find_next_actions(
        &mut self,
        mut states: States,
        found: &mut NextActions,
        spell: Spell<'_>,
    ) -> Result<(), Stop> {
        for index in 0..MAX_STATES {
            let Some(state) = states.all.get_index(index).cloned() else {
                return Ok(());
            };
            for step in steps(&self.moves, Some(&state.point().slots))? {
                self.limits.poll()?;
                let Some(taken) = self.take(&state, &step, &self.time.term())? else {
                    continue;
                };
                if self.is_hidden(&step) {
                    self.add(&mut states, &taken)?;
                    continue;
                }
                let others = Vec::from_iter(
                    taken
                        .condition
                        .variables()
                        .into_iter()
                        .filter(|var| *var != self.time),
                );
                let times = found
                    .entry((taken.action.text(spell), !step.lost.is_empty()))
                    .or_default();
                times.push(self.space.prover.exists(&others, &taken.condition)?);
            }
        }
        Err(Stop::Exhausted(Exhaustion::States(MAX_STATES as u64)))
    }
}
