//! Expressions with users' functions, which the rewriter evaluates on any thread. A slot that holds
//! a term holds its number.

use std::cell::RefCell;
use std::hash::Hasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHasher;
use thread_local::ThreadLocal;
use tmcrl_base::TableIndex;
use tmcrl_term::logic::{Term, Var};
use tmcrl_term::rewriter::{Datum, Program, TermId, is_computable};

use super::{Fault, Int, ModelParts, Operation, Pick, Slot, SlotId, Value, plain_value};

/// The results of one expression are forgotten at this number, since the rewriter has its own
/// memory.
const MAX_CACHED_RESULTS: usize = 1 << 14;

/// A whole number that the rewriter computes from the slots.
#[derive(Clone)]
pub struct Computation {
    expression: Arc<Expression>,
    result: Outcome,
}

/// What is wanted of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Truth,
    /// A whole number, or a constant of an enumeration.
    Value,
    /// The number of its normal form.
    Term,
    /// How many solutions a sum has.
    Count,
    /// The value of one of its variables, in the solution whose position a slot holds.
    Solution {
        position: SlotId,
        variable: usize,
    },
}

struct Expression {
    program: Program,
    /// The slots that it reads, in the order of the program's variables.
    reads: Vec<SlotId>,
    inputs: Vec<Slot>,
    /// The slots of the variables of a sum, but for those that only its condition reads.
    outputs: Vec<Slot>,
    caches: ThreadLocal<RefCell<Cache>>,
}

/// One thread's results for an expression. A search spends a good part of its time here, so they
/// lie in one vector. The alignment keeps it off the cache lines of other threads.
#[derive(Default)]
#[repr(align(128))]
struct Cache {
    /// Each entry is the values of the inputs, and then the result: one number, or the number of
    /// solutions and then each of them.
    entries: Vec<i64>,
    /// Where each entry starts.
    starts: HashTable<usize>,
}

fn hash_of(key: impl Iterator<Item = i64>) -> u64 {
    let mut hasher = FxHasher::default();
    key.for_each(|value| hasher.write_i64(value));
    hasher.finish()
}

impl Cache {
    /// Where the result for `key` starts in `entries`.
    fn find(&self, key: impl ExactSizeIterator<Item = i64> + Clone) -> Option<usize> {
        let matches = |&start: &usize| {
            key.clone()
                .zip(&self.entries[start..])
                .all(|(value, &known)| value == known)
        };
        let start = self.starts.find(hash_of(key.clone()), matches)?;
        Some(start + key.len())
    }

    /// Returns where the result starts in `entries`.
    fn insert(&mut self, key: impl ExactSizeIterator<Item = i64>, result: &[i64]) -> usize {
        if self.starts.len() >= MAX_CACHED_RESULTS {
            self.starts.clear();
            self.entries.clear();
        }
        let start = self.entries.len();
        let width = key.len();
        self.entries.extend(key);
        self.entries.extend_from_slice(result);
        let hash = |&start: &usize| hash_of(self.entries[start..][..width].iter().copied());
        self.starts.insert_unique(hash(&start), start, hash);
        start + width
    }
}

impl Computation {
    /// The slots that its value depends on.
    pub fn reads(&self) -> impl Iterator<Item = SlotId> {
        let position = match self.result {
            Outcome::Solution { position, .. } => Some(position),
            _ => None,
        };
        self.expression.reads.iter().copied().chain(position)
    }

    pub(super) fn value(&self, slots: &[Value]) -> Result<i64, Fault> {
        let expression = &*self.expression;
        let cache = &mut *expression.caches.get_or_default().borrow_mut();
        let key = expression
            .reads
            .iter()
            .map(|id| i64::from(slots[id.index()]));
        let start = match cache.find(key.clone()) {
            Some(start) => start,
            None => cache.insert(key, &expression.compute(slots, self.result)?),
        };
        let offset = match self.result {
            Outcome::Solution { position, variable } => {
                let solution = slots[position.index()].unsigned_abs() as usize;
                debug_assert!((solution as i64) < cache.entries[start]);
                1 + solution * expression.outputs.len() + variable
            }
            _ => 0,
        };
        Ok(cache.entries[start + offset])
    }
}

impl Expression {
    /// The result, as a `Cache` keeps it.
    #[inline(never)]
    fn compute(&self, slots: &[Value], result: Outcome) -> Result<Vec<i64>, Fault> {
        let program = &self.program;
        let input = |(id, slot): (&SlotId, &Slot)| match slot.terms {
            Some(_) => Datum::Numbered(term_id(slots[id.index()])),
            None => Datum::Value(slot.term_of(slots[id.index()])),
        };
        let inputs = Vec::from_iter(self.reads.iter().zip(&self.inputs).map(input));
        match result {
            Outcome::Truth => Ok(vec![program.holds(&inputs)?.into()]),
            Outcome::Value => Ok(vec![
                plain_value(&program.value(&inputs)?).ok_or(Fault::LargeTerm)?,
            ]),
            Outcome::Term => Ok(vec![program.normal_form(&inputs)?.index() as i64]),
            Outcome::Count | Outcome::Solution { .. } => {
                let solutions = program.solutions(&inputs, self.outputs.len())?;
                let mut numbers = vec![solutions.len() as i64];
                for (slot, datum) in solutions
                    .iter()
                    .flat_map(|solution| self.outputs.iter().zip(solution))
                {
                    numbers.push(slot_value(slot, datum).ok_or(Fault::LargeTerm)?);
                }
                Ok(numbers)
            }
        }
    }
}

/// What stands for `datum` in `slot`, if it fits.
fn slot_value(slot: &Slot, datum: &Datum) -> Option<i64> {
    match (datum, &slot.terms) {
        (Datum::Numbered(term), Some(_)) => Some(term.index() as i64),
        (Datum::Value(value), Some(rewriter)) => Some(rewriter.number_of(value).index() as i64),
        (Datum::Value(value), None) => plain_value(value),
        (Datum::Numbered(_), None) => None,
    }
}

pub(super) fn term_id(value: Value) -> TermId {
    TermId::new(value.unsigned_abs() as usize)
}

impl ModelParts {
    /// The slot of `var`, if that holds terms.
    pub(super) fn term_slot_of(&self, var: &Var) -> Option<SlotId> {
        self.slot_of(var)
            .filter(|&id| self.slots[id].terms.is_some())
    }

    /// Whether only the rewriter can evaluate `term`.
    pub(super) fn needs_rewriter(&self, term: &Term) -> bool {
        let holds_terms = |part: &Term| {
            part.as_var()
                .and_then(|var| self.term_slot_of(var))
                .is_some()
        };
        term.has_data() || term.find(&holds_terms).is_some()
    }

    fn expression(
        &self,
        term: &Term,
        summed: &[Var],
        outputs: &[SlotId],
    ) -> Option<Arc<Expression>> {
        if !is_computable(term) {
            return None;
        }
        let read = Vec::from_iter(
            term.variables()
                .into_iter()
                .filter(|var| !summed.contains(var)),
        );
        let reads: Vec<SlotId> = read
            .iter()
            .map(|var| self.slot_of(var))
            .collect::<Option<_>>()?;
        let slots = |ids: &[SlotId]| ids.iter().map(|&id| self.slots[id].clone()).collect();
        Some(Arc::new(Expression {
            inputs: slots(&reads),
            reads,
            outputs: slots(outputs),
            program: self.rewriter.compile(term, [&read, summed].concat()),
            caches: ThreadLocal::new(),
        }))
    }

    /// `None` unless all variables of `term` are slots.
    pub(super) fn computation(&self, term: &Term, result: Outcome) -> Option<Int> {
        Some(Int::Computed(Computation {
            expression: self.expression(term, &[], &[])?,
            result,
        }))
    }

    /// The test that `condition` has a solution in `summed`. `None` unless its other variables are
    /// slots.
    pub fn has_solution(&self, condition: &Term, summed: &[Var]) -> Option<Int> {
        let count = Int::Computed(Computation {
            expression: self.expression(condition, summed, &[])?,
            result: Outcome::Count,
        });
        Some(Int::Constant(0).binary(Operation::Less, count))
    }

    /// A step for each solution of `condition` in `summed`, whose position is in `position`. The
    /// first variables are put in `outputs`, and the others only have to exist.
    pub fn solving(
        &self,
        condition: &Term,
        summed: &[Var],
        outputs: &[SlotId],
        position: SlotId,
    ) -> Option<Vec<Pick>> {
        let expression = self.expression(condition, summed, outputs)?;
        let computed = |result| {
            Int::Computed(Computation {
                expression: expression.clone(),
                result,
            })
        };
        let mut picks = vec![Pick {
            slot: position,
            low: Int::Constant(0),
            high: computed(Outcome::Count).binary(Operation::Minus, Int::Constant(1)),
        }];
        for (variable, &slot) in outputs.iter().enumerate() {
            let value = computed(Outcome::Solution { position, variable });
            picks.push(Pick {
                slot,
                low: value.clone(),
                high: value,
            });
        }
        Some(picks)
    }
}

impl PartialEq for Computation {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.expression, &other.expression) && self.result == other.result
    }
}

impl Eq for Computation {}

impl std::fmt::Debug for Computation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.reads()).finish()
    }
}
