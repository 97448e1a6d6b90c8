//! Numbers for data terms that all processes agree on. A rewriter numbers its terms as it meets
//! them, so its own numbers mean nothing to another.

use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{Model, SlotId, Value};
use tmcrl_term::rewriter::{Spelling, TermId};

use crate::reach::{Stop, Unsupported};

#[derive(Default)]
pub struct Lexicon {
    /// Empty if a process is alone, or no slot holds terms.
    holds_terms: Table<SlotId, bool>,
    /// The rewriter's numbers by the agreed ones, and the reverse.
    own: Vec<Value>,
    agreed: Vec<Option<Value>>,
}

impl Lexicon {
    pub fn new(model: &Model) -> Self {
        match model.slots.values().any(|slot| slot.terms.is_some()) {
            true => Self {
                holds_terms: model.slots.map(|slot| slot.terms.is_some()),
                ..Self::default()
            },
            false => Self::default(),
        }
    }

    /// What stands for the value of a slot in a row; `None` for a term that has yet to be learnt.
    #[inline]
    pub fn agreed(&self, slot: SlotId, value: Value) -> Option<Value> {
        if self.holds_terms.len() == 0 || !self.holds_terms[slot] {
            return Some(value);
        }
        self.agreed.get(value as usize).copied().flatten()
    }

    /// The reverse of `agreed`, for all slots.
    #[inline]
    pub fn translate(&self, slots: &mut [Value]) {
        for (value, _) in slots
            .iter_mut()
            .zip(self.holds_terms.values())
            .filter(|own| *own.1)
        {
            *value = self.own[*value as usize];
        }
    }

    pub fn spell(model: &Model, mut terms: Vec<Value>) -> Vec<Spelling> {
        terms.sort_unstable();
        terms.dedup();
        terms
            .iter()
            .map(|&term| model.rewriter.spell(TermId::new(term as usize)))
            .collect()
    }

    /// All processes must learn the same terms in the same order.
    pub fn learn(&mut self, model: &Model, spelling: &Spelling) -> Result<(), Stop> {
        let term = model.rewriter.read(spelling);
        let term = term.ok_or_else(|| Stop::from(Unsupported::UnsendableTerm))?;
        self.agreed
            .resize(self.agreed.len().max(term.index() + 1), None);
        if self.agreed[term.index()].is_none() {
            self.agreed[term.index()] = Some(self.own.len() as Value);
            self.own.push(term.index() as Value);
        }
        Ok(())
    }
}
