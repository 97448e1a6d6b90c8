//! Numbers for data terms that all processes agree on. Each process numbers its terms as it meets
//! them, so its local numbers mean nothing to another.

use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{Model, SlotId, Value};
pub use tmcrl_term::rewriter::Spelling;
use tmcrl_term::rewriter::TermId;

use crate::reach::{Stop, Unsupported};

/// The slots of a model that hold the numbers of terms.
#[derive(Clone, Copy)]
pub struct TermSlots<'a>(pub &'a Model);

impl TermSlots<'_> {
    /// What the terms take.
    pub fn bytes(&self) -> usize {
        self.0.rewriter.bytes()
    }

    /// Each of the terms once, in a form that another process can read.
    pub fn spell(&self, mut terms: Vec<Value>) -> Vec<Spelling> {
        terms.sort_unstable();
        terms.dedup();
        let spell = |term: Value| self.0.rewriter.spell(TermId::new(term as usize));
        terms.into_iter().map(spell).collect()
    }

    fn read(&self, spelling: &Spelling) -> Option<TermId> {
        self.0.rewriter.read(spelling)
    }
}

/// The default translates nothing, which serves a process that is alone.
#[derive(Default)]
pub struct TermNumbers {
    /// Empty if no slot is translated.
    holds_terms: Table<SlotId, bool>,
    /// By agreed number.
    local: Vec<Value>,
    /// By local number.
    agreed: Vec<Option<Value>>,
}

impl TermNumbers {
    pub fn new(TermSlots(model): &TermSlots<'_>) -> Self {
        if model.slots.values().all(|slot| slot.terms.is_none()) {
            return Self::default();
        }
        Self {
            holds_terms: model.slots.map(|slot| slot.terms.is_some()),
            ..Self::default()
        }
    }

    /// What stands for the value of a slot in a row; `None` for a term that has yet to be learnt.
    #[inline]
    pub fn agreed(&self, slot: SlotId, value: Value) -> Option<Value> {
        if self.holds_terms.is_empty() || !self.holds_terms[slot] {
            return Some(value);
        }
        self.agreed.get(value as usize).copied().flatten()
    }

    /// The reverse of `agreed`, for all slots.
    #[inline]
    pub fn localise(&self, slots: &mut [Value]) {
        for (value, &holds_term) in slots.iter_mut().zip(self.holds_terms.values()) {
            if holds_term {
                *value = self.local[*value as usize];
            }
        }
    }

    /// All processes must learn the same terms in the same order.
    pub fn learn(&mut self, terms: &TermSlots<'_>, spelling: &Spelling) -> Result<(), Stop> {
        let term = terms.read(spelling).ok_or(Unsupported::UnsendableTerm)?;
        if self.agreed.len() <= term.index() {
            self.agreed.resize(term.index() + 1, None);
        }
        if self.agreed[term.index()].is_none() {
            self.agreed[term.index()] = Some(self.local.len() as Value);
            self.local.push(term.index() as Value);
        }
        Ok(())
    }
}
