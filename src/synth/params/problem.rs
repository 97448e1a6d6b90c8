//! What is searched for a region, whatever the formalism.

use std::rc::Rc;

use tmcrl_model::{Model, Question};
use tmcrl_process::Theory;
use tmcrl_term::logic::Term;

pub struct Problem {
    pub theory: Rc<Theory>,
    /// Each question must hold of its model.
    pub goals: Vec<(Model, Question)>,
    /// The symbolic parameters that were asked for.
    pub chosen: Vec<Term>,
    /// The rest of them.
    pub others: Vec<Term>,
    /// What makes the system well formed, beyond what the theory assumes.
    pub admissible: Term,
    pub remarks: Vec<Remark>,
}

/// What the reader of a region should know.
#[derive(Clone, Copy, Debug)]
pub enum Remark {
    ZeroDivisorsLeftOut,
    /// The claims hold with losses on any one port.
    EachLoss,
}
