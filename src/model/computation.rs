//! Expressions with users' functions, which the rewriter evaluates on any thread. A slot that holds
//! a term holds its number.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use thread_local::ThreadLocal;
use tmcrl_base::TableIndex;
use tmcrl_term::logic::{Sort, Term, Var};
use tmcrl_term::rewriter::{Datum, Program, TermId, is_computable};

use super::{Fault, Int, ModelParts, Operation, Pick, Slot, SlotId, Value, plain_value};

/// The results of one expression are forgotten at this number, since the rewriter has its own memory.
const MAX_CACHED_RESULTS: usize = 1 << 14;
/// The constants of an enumeration of up to this size are numbered when an expression is compiled.
const MAX_PRENUMBERED: u32 = 64;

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
    inputs: Vec<Input>,
    /// The slots of the variables of a sum, but for those that only its condition reads.
    outputs: Vec<Slot>,
    caches: ThreadLocal<RefCell<Cache>>,
}

struct Input {
    id: SlotId,
    slot: Slot,
    /// The rewriter's number for each value of a small enumeration; empty for any other sort.
    constants: Vec<TermId>,
}

/// One thread's results. Its alignment keeps it off the cache lines of the others'.
#[derive(Default)]
#[repr(align(128))]
struct Cache {
    /// By the values of the inputs: the result, or the number of solutions and then each of them.
    results: FxHashMap<Box<[Value]>, Box<[i64]>>,
    /// Scratch for the values of the inputs.
    key: Vec<Value>,
}

impl Computation {
    /// The slots that its value depends on.
    pub fn reads(&self) -> impl Iterator<Item = SlotId> {
        let position = match self.result {
            Outcome::Solution { position, .. } => Some(position),
            _ => None,
        };
        self.expression
            .inputs
            .iter()
            .map(|input| input.id)
            .chain(position)
    }

    pub(super) fn value(&self, slots: &[Value]) -> Result<i64, Fault> {
        let expression = &*self.expression;
        let Cache { results, key } = &mut *expression.caches.get_or_default().borrow_mut();
        key.clear();
        key.extend(
            expression
                .inputs
                .iter()
                .map(|input| slots[input.id.index()]),
        );
        let offset = match self.result {
            Outcome::Solution { position, variable } => {
                let solution = slots[position.index()].unsigned_abs() as usize;
                1 + solution * expression.outputs.len() + variable
            }
            _ => 0,
        };
        if let Some(known) = results.get(key.as_slice()) {
            return Ok(known[offset]);
        }
        if results.len() >= MAX_CACHED_RESULTS {
            results.clear();
        }
        let computed = expression.compute(key, self.result)?;
        let value = computed[offset];
        results.insert(key.as_slice().into(), computed.into());
        Ok(value)
    }
}

impl Input {
    fn datum(&self, value: Value) -> Datum {
        if self.slot.terms.is_some() {
            return Datum::Numbered(term_id(value));
        }
        match self.constants.get(value.unsigned_abs() as usize) {
            Some(&constant) => Datum::Numbered(constant),
            None => Datum::Value(self.slot.term_of(value)),
        }
    }
}

impl Expression {
    /// An entry of `Cache::results`.
    fn compute(&self, values: &[Value], result: Outcome) -> Result<Vec<i64>, Fault> {
        let program = &self.program;
        let inputs = Vec::from_iter(
            self.inputs
                .iter()
                .zip(values)
                .map(|(input, &value)| input.datum(value)),
        );
        match result {
            Outcome::Truth => Ok(vec![program.holds(&inputs)?.into()]),
            Outcome::Value => Ok(vec![
                plain_value(&program.value(&inputs)?).ok_or(Fault::LargeTerm)?,
            ]),
            Outcome::Term => Ok(vec![program.normal_form(&inputs)?.index() as i64]),
            Outcome::Count | Outcome::Solution { .. } => {
                let solutions = program.solutions(&inputs, self.outputs.len())?;
                let mut entry = vec![solutions.len() as i64];
                for (slot, datum) in solutions
                    .iter()
                    .flat_map(|solution| self.outputs.iter().zip(solution))
                {
                    entry.push(slot_value(slot, datum).ok_or(Fault::LargeTerm)?);
                }
                Ok(entry)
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
    pub fn uses_rewriter(&self) -> bool {
        false
    }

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

    fn input(&self, var: &Var) -> Option<Input> {
        let id = self.slot_of(var)?;
        let constants = match var.sort() {
            Sort::Finite(sort) if sort.size <= MAX_PRENUMBERED => var.sort().values(),
            _ => Vec::new(),
        };
        Some(Input {
            id,
            slot: self.slots[id].clone(),
            constants: constants
                .iter()
                .map(|constant| self.rewriter.number_of(constant))
                .collect(),
        })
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
        Some(Arc::new(Expression {
            inputs: read
                .iter()
                .map(|var| self.input(var))
                .collect::<Option<_>>()?,
            outputs: outputs.iter().map(|&id| self.slots[id].clone()).collect(),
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
