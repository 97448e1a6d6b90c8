//! Expressions with users' functions, which the rewriter evaluates. A slot that holds a term holds
//! its number.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use fragile::Fragile;
use rustc_hash::FxHashMap;
use tmcrl_base::TableIndex;
use tmcrl_process::data::{Data, Program, TermId, is_computable};
use tmcrl_term::logic::{Term, Var};

use super::{Fault, Int, ModelParts, Operation, Pick, Slot, SlotId, Value, plain_value};

/// It can be evaluated only on the thread that made it. The rest of a model's rules is plain data,
/// which `Fragile` lets threads share.
#[derive(Clone)]
pub struct Computation {
    kernel: Arc<Fragile<Kernel>>,
    result: Outcome,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Truth,
    /// A whole number, or a constant of an enumeration.
    Value,
    Term,
    /// How many solutions a sum has.
    Count,
    /// The value of one of its variables, in the solution whose position a slot holds.
    Solution {
        position: SlotId,
        variable: usize,
    },
}

/// By the values of the inputs: the result, or the number of solutions and then each of them.
type Results = FxHashMap<Box<[Value]>, Box<[i64]>>;

struct Kernel {
    data: Rc<Data>,
    program: Program,
    inputs: Vec<(SlotId, Slot)>,
    /// The slots of the variables of a sum, but for those that only its condition reads.
    outputs: Vec<Slot>,
    results: RefCell<Results>,
    key: RefCell<Vec<Value>>,
}

/// The results of one expression are forgotten at this number, since the rewriter has its own memory.
const MOST_RESULTS: usize = 1 << 14;

impl Computation {
    pub fn reads(&self) -> impl Iterator<Item = SlotId> {
        let position = if let Outcome::Solution { position, .. } = self.result {
            Some(position)
        } else {
            None
        };
        self.kernel
            .get()
            .inputs
            .iter()
            .map(|(id, _)| *id)
            .chain(position)
    }

    pub(super) fn value(&self, slots: &[Value]) -> Result<i64, Fault> {
        let kernel = self.kernel.get();
        let mut key = kernel.key.borrow_mut();
        key.clear();
        key.extend(kernel.inputs.iter().map(|(id, _)| slots[id.index()]));
        let at = match self.result {
            Outcome::Solution { position, variable } => {
                1 + slots[position.index()].unsigned_abs() as usize * kernel.outputs.len()
                    + variable
            }
            _ => 0,
        };
        let mut results = kernel.results.borrow_mut();
        if let Some(known) = results.get(key.as_slice()) {
            return Ok(known[at]);
        }
        if results.len() >= MOST_RESULTS {
            results.clear();
        }
        let computed = kernel.compute(&key, self.result)?;
        Ok(results
            .entry(key.as_slice().into())
            .or_insert(computed.into())[at])
    }
}

impl Kernel {
    fn compute(&self, values: &[Value], result: Outcome) -> Result<Vec<i64>, Fault> {
        let data = &*self.data;
        let program = &self.program;
        let input = |((_, slot), &value): (&(SlotId, Slot), &Value)| match slot.terms {
            Some(_) => term_id(value),
            None => data.number_of(&slot.term_of(value)),
        };
        let inputs = Vec::from_iter(self.inputs.iter().zip(values).map(input));
        let plain = |term: Term| plain_value(&term).ok_or(Fault::LargeTerm);
        Ok(match result {
            Outcome::Truth => vec![program.holds(data, &inputs)?.into()],
            Outcome::Value => vec![plain(program.value(data, &inputs)?)?],
            Outcome::Term => vec![program.normal_form(data, &inputs)?.index() as i64],
            Outcome::Count | Outcome::Solution { .. } => {
                let solutions = program.solutions(data, &inputs, self.outputs.len())?;
                let value = |(slot, id): (&Slot, &TermId)| match slot.terms {
                    Some(_) => Ok(id.index() as i64),
                    None => plain(data.term(*id)),
                };
                let values = solutions
                    .iter()
                    .flat_map(|own| self.outputs.iter().zip(own))
                    .map(value);
                [Ok(solutions.len() as i64)]
                    .into_iter()
                    .chain(values)
                    .collect::<Result<_, _>>()?
            }
        })
    }
}

pub(super) fn term_id(value: Value) -> TermId {
    TermId::new(value.unsigned_abs() as usize)
}

impl ModelParts {
    /// Whether anything compiled for it may have a computation.
    pub fn uses_rewriter(&self) -> bool {
        self.has_computations.get()
    }

    /// The slot of `var`, if that holds terms.
    pub(super) fn term_slot_of(&self, var: &Var) -> Option<SlotId> {
        self.slot_of(var)
            .filter(|&id| self.slots[id].terms.is_some())
    }

    /// Whether only the rewriter can evaluate `term`.
    pub(super) fn needs_rewriter(&self, term: &Term) -> bool {
        let holds_terms = |var: &Var| self.term_slot_of(var).is_some();
        self.data.is_some() && (term.has_data() || term.variables().iter().any(holds_terms))
    }

    fn kernel(
        &self,
        term: &Term,
        summed: &[Var],
        outputs: &[SlotId],
    ) -> Option<Arc<Fragile<Kernel>>> {
        let data = self.data.clone().filter(|_| is_computable(term))?;
        let read = Vec::from_iter(
            term.variables()
                .into_iter()
                .filter(|var| !summed.contains(var)),
        );
        let input = |var: &Var| self.slot_of(var).map(|id| (id, self.slots[id].clone()));
        self.has_computations.set(true);
        Some(Arc::new(Fragile::new(Kernel {
            inputs: read.iter().map(input).collect::<Option<_>>()?,
            outputs: outputs.iter().map(|&id| self.slots[id].clone()).collect(),
            program: Program::new(&data, term, [&read, summed].concat()),
            data,
            results: RefCell::default(),
            key: RefCell::default(),
        })))
    }

    /// `None` unless all variables of `term` are slots.
    pub(super) fn computation(&self, term: &Term, result: Outcome) -> Option<Int> {
        Some(Int::Computed(Computation {
            kernel: self.kernel(term, &[], &[])?,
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
        let kernel = self.kernel(condition, summed, outputs)?;
        let part = |result| {
            Int::Computed(Computation {
                kernel: kernel.clone(),
                result,
            })
        };
        let last = part(Outcome::Count).binary(Operation::Minus, Int::Constant(1));
        let output = |(variable, &slot): (usize, &SlotId)| {
            let value = part(Outcome::Solution { position, variable });
            Pick {
                slot,
                low: value.clone(),
                high: value,
            }
        };
        let choice = Pick {
            slot: position,
            low: Int::Constant(0),
            high: last,
        };
        Some(
            [choice]
                .into_iter()
                .chain(outputs.iter().enumerate().map(output))
                .collect(),
        )
    }
}

impl PartialEq for Computation {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.kernel, &other.kernel) && self.result == other.result
    }
}

impl Eq for Computation {}

impl std::fmt::Debug for Computation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.reads()).finish()
    }
}
