//! Terms as text, for those who have no e-graph at hand.

use std::rc::Rc;

use tmcrl_process::Theory;
use tmcrl_term::logic::Term;

use super::Quoter;
use crate::graph::Tables;

/// Spells terms in the syntax of the language.
pub struct Speller(Tables);

impl Speller {
    pub fn new(theory: &Rc<Theory>) -> Self {
        Self(Tables::new_graph(theory).analysis)
    }

    pub fn text(&self, term: &Term) -> String {
        Quoter::new(&self.0).text(term)
    }
}
