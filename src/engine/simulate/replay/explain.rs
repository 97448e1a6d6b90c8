//! What could have happened in place of a row that cannot.

use indexmap::IndexMap;
use tmcrl_base::Exhaustion;
use tmcrl_model::{Need, Timing};
use tmcrl_term::logic::{Spell, Term};

use super::Replay;
use super::states::States;
use crate::reach::Stop;
use crate::simulate::log::Row;
use crate::simulate::steps;
use crate::simulate::window::Windows;

/// The states looked at, so that the answer comes also where hidden steps never end.
const MOST_STATES: usize = 200;
const MOST_LISTED: usize = 12;

/// For each action as it is spelt, the conditions on the time under which it can come next.
type Alternatives = IndexMap<String, Vec<Term>>;

impl Replay<'_> {
    /// `states` are those after the row before, which was at `now`.
    pub(super) fn explain(
        &mut self,
        states: States,
        row: &Row,
        now: &Term,
        spell: Spell<'_>,
    ) -> String {
        if row.time.below(now).is_true() {
            return format!("the time is already {}", spell(now));
        }
        let model = self.moves.model;
        let mut found = Alternatives::new();
        let mut is_complete =
            self.alternatives(states, &mut found, spell).is_ok() && self.doubt.is_none();
        let mut listed = Vec::new();
        for (action, times) in found {
            match Windows::of(&self.time, &Term::any(times)) {
                Ok(windows) if windows.is_empty() => {}
                Ok(_) if model.timing == Timing::Untimed => listed.push(action),
                Ok(windows) => listed.push(format!("{action} {}", windows.text(spell))),
                Err(_) => is_complete = false,
            }
        }
        // The row's own action is the likeliest to be meant.
        listed.sort_by_key(|text| !text.starts_with(&format!("`{}`", row.action.text)));
        is_complete &= listed.len() <= MOST_LISTED;
        listed.truncate(MOST_LISTED);
        let mut reason = match (listed.is_empty(), is_complete) {
            (true, true) => "no action is possible there".to_owned(),
            (true, false) => "no action was found that is possible there".to_owned(),
            (false, true) => format!("possible there: {}", listed.join("; ")),
            (false, false) => format!("possible there, among others: {}", listed.join("; ")),
        };
        let labels = model.edges.values().filter_map(|edge| edge.label.as_ref());
        if !labels
            .map(|label| label.action.as_str())
            .chain(["tau"])
            .any(|name| row.action.mentions(name))
        {
            reason.insert_str(0, "the model has no such action; ");
        }
        let mut parts = model.syncs.values().flat_map(|sync| &sync.parts);
        if row.is_lost == Some(true) && parts.all(|part| part.need != Need::Lossy) {
            reason.push_str(match model.usual_ports().is_empty() {
                true => "; this system has no messages to lose",
                false => "; no message is lost without `--lose`",
            });
        }
        reason
    }

    fn alternatives(
        &mut self,
        mut states: States,
        found: &mut Alternatives,
        spell: Spell<'_>,
    ) -> Result<(), Stop> {
        for at in 0..MOST_STATES {
            let Some(state) = states.all.get_index(at).cloned() else {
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
                let lost = if step.lost.is_empty() { "" } else { " (lost)" };
                let times = found
                    .entry(format!("`{}`{lost}", taken.action.text(spell)))
                    .or_default();
                times.push(self.space.prover.exists(&others, &taken.condition)?);
            }
        }
        Err(Stop::Exhausted(Exhaustion::States(MOST_STATES as u64)))
    }
}
