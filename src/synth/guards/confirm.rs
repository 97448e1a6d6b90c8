//! The engine's check of a controlled automaton, as it reads back from its text.

use indexmap::IndexMap;
use tmcrl_base::source::Sources;
use tmcrl_base::{TableIndex, Verdict};
use tmcrl_engine::reach::{SearchMonitor, answer_within};
use tmcrl_front::automata;
use tmcrl_model::{ComponentId, Fault, LocationId, Model, Question};
use tmcrl_process::{Atom, Query};
use tmcrl_term::logic::{Prover, Term};

use super::{Controlled, Reason};
use crate::questions;

impl Controlled {
    /// No forbidden state can be reached, and no timelock but where the plant has one of its own.
    pub(super) fn confirm(
        &self,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<(), Reason> {
        let (model, scale) = self.read_back()?;
        match answer_within(&model, &self.safety(&model, scale), prover, monitor).verdict {
            Verdict::Holds(_) => Ok(()),
            Verdict::Fails(_) => Err(Reason::FailedCheck),
            Verdict::Unknown(stop) => Err(Reason::Stopped(stop)),
        }
    }

    /// With the factor on its times.
    pub(super) fn read_back(&self) -> Result<(Model, i64), Reason> {
        let Ok(text) = &self.text else {
            return Ok((self.automaton.model.clone(), 1));
        };
        let file = Sources::default().add("the controlled automaton", String::new());
        let automata = automata::read(text, file)
            .map_err(|mut errors| Reason::Unreadable(errors.remove(0).into()))?;
        Ok((
            automata.lower(),
            self.automaton
                .model
                .time_scale(&[])
                .ok_or(Reason::Stopped(Fault::Overflow.into()))?,
        ))
    }

    /// The query, about a `model` with the automaton's locations and clocks in their order.
    pub(super) fn safety(&self, model: &Model, scale: i64) -> Question {
        let plant = self.game.model();
        let posed = &self.game.question;
        let Query::Possibly(forbidden) = &posed.query else {
            unreachable!("a game asks what can be reached")
        };
        let mut observed = posed.observed.clone();
        let timelock = posed.var_of(&Atom::Timelock).cloned().unwrap_or_else(|| {
            let timelock = questions::timelock();
            observed.push(timelock.clone());
            timelock.var
        });
        let clocks = plant.reals.values().zip(model.reals.values());
        let scaled =
            model
                .rewriter
                .substitution(clocks.map(|(old, new)| {
                    (old.var.clone(), new.var.term().over(&Term::number(scale)))
                }));
        // The format has no termination, so there it would count as a deadlock.
        let ended = model.rewriter.substitution(
            observed
                .iter()
                .map(|atom| (atom.var.clone(), Term::truth(false))),
        );
        let mut places = IndexMap::<Term, Vec<Term>>::new();
        for (index, location) in self.strategy.automaton.locations.iter().enumerate() {
            let mut bad = plant.slot_values(&location.slots).apply(forbidden);
            if plant.has_terminated(&location.slots) {
                bad = ended.apply(&bad);
            } else if !location.may_lock {
                bad = bad.or(&timelock.term());
            }
            places
                .entry(bad)
                .or_default()
                .push(model.is_at(ComponentId::new(0), LocationId::new(index)));
        }
        let bad = Term::any(
            places
                .into_iter()
                .map(|(bad, places)| Term::any(places).and(&scaled.apply(&bad))),
        );
        // A further process of the writer's takes a first step that only sets the clocks.
        let start = model
            .components
            .iter()
            .skip(1)
            .find(|(_, component)| component.name == "Start");
        let has_begun = start.map_or(Term::truth(true), |(id, _)| {
            model.is_at(id, LocationId::new(1))
        });
        Question::new(Query::Invariantly(has_begun.and(&bad).not()), observed)
    }
}
