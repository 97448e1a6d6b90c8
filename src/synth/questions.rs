//! The questions that synthesis puts to the engine on its own account.

use tmcrl_base::source::Span;
use tmcrl_engine::reach::Limits;
use tmcrl_model::{Model, Observed, Question};
use tmcrl_process::{Atom, Query};
use tmcrl_term::logic::{Sort, Supply, Term};

/// A question without atoms: its terms are over the model's own variables.
pub fn without_atoms(query: Query<Term>) -> Question {
    Question::new(query, Vec::new())
}

pub fn deadlock() -> Observed {
    observed("deadlock", Atom::Deadlock)
}

pub fn timelock() -> Observed {
    observed("timelock", Atom::Timelock)
}

/// `A[] !timelock`.
pub fn never_timelock() -> Question {
    let timelock = timelock();
    Question::new(
        Query::Invariantly(timelock.var.term().not()),
        vec![timelock],
    )
}

fn observed(name: &str, atom: Atom) -> Observed {
    Observed {
        // It stands only until the atom is decided, so its order among other variables shows nowhere.
        var: Supply::default().declare(name, Sort::Bool),
        atom,
        arguments: Vec::new(),
        span: Span::default(),
    }
}

/// The user's limits, with no more states than `most` even if those allow it.
pub fn capped(limits: &Limits, most: u64) -> Limits {
    limits.with_states(limits.budget.states.map_or(most, |given| given.min(most)))
}

/// Whether a search of zones may find new discrete states for ever.
pub fn has_unbounded_slots(model: &Model) -> bool {
    model
        .slots
        .values()
        .any(|slot| slot.terms.is_some() || slot.var.sort().is_integer())
}
