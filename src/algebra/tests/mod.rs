//! The rules and laws, against the interpreter.

mod interpreted;
mod laws;
mod machines;
mod plans;
mod rules;

use std::rc::Rc;

use tmcrl_base::Budget;
use tmcrl_front::equations::Source;
use tmcrl_process::Theory;

use crate::lower::{Faults, Times};
use crate::request::{Request, Requested};

pub use interpreted::Interpreter;

pub fn theory_of(source: &Source) -> Rc<Theory> {
    Rc::new(Theory::new(source, &Budget::default()).expect("the assumptions can be met"))
}

/// Its `init`, with the steps kept, and its claims taken as proved.
pub fn lowered(source: &Source) -> Requested {
    let request = Request {
        explain: true,
        lemmas: source.claims.iter().collect(),
        ..Request::default()
    };
    Requested::lowered(&theory_of(source), &request, Times::Kept, Faults::Ignored)
        .expect("the recursion is regular")
}
