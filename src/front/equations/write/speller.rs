//! Terms as text, each on its own.

use std::rc::Rc;

use tmcrl_process::Theory;
use tmcrl_process::linear::Generated;
use tmcrl_term::logic::Term;

use super::Quoter;

/// Spells terms in the syntax of the language.
pub struct Speller(Rc<Theory>);

impl Speller {
    pub fn new(theory: &Rc<Theory>) -> Self {
        Self(theory.clone())
    }

    pub fn text(&self, term: &Term) -> String {
        Quoter::new(&self.0, &Generated::default()).text(term)
    }
}
