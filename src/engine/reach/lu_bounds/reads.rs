//! What conditions and effects read of the reals, given the value of at most one slot.

use tmcrl_base::Table;
use tmcrl_model::{Condition, FormulaId, Model, Place, RealId, Role, Statement};

use super::bound::{LuBound, NEVER, UNBOUNDED};
use super::diagonals::{self, Comparison, Diagonal};
use super::partial::{Known, constant, decided};

/// What a domain can do about constants that are not known beforehand, and about diagonals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reliance {
    /// It reports a constant above this ceiling, and cuts sets along diagonals.
    Checked { ceiling: i64 },
    /// Neither, so the clocks concerned are kept exact.
    Unchecked,
}

/// Is told of each real that is read, and up to which constants.
pub type Note<'a> = &'a mut dyn FnMut(RealId, LuBound);

pub struct Reader<'a> {
    pub model: &'a Model,
    scale: i64,
    pub ceiling: i64,
    /// What a diagonal guard needs of its two clocks.
    diagonal: LuBound,
    /// The most that is needed of each real in any state.
    global: Table<RealId, LuBound>,
}

impl<'a> Reader<'a> {
    /// Also gives the diagonals along which zones have to be cut.
    pub fn new(
        model: &'a Model,
        watched: &[&Condition],
        scale: i64,
        reliance: Reliance,
    ) -> (Self, Vec<Diagonal>) {
        let mut comparisons = Vec::new();
        for condition in model.conditions().chain(watched.iter().copied()) {
            condition.visit(&mut |part| {
                if let Condition::Difference {
                    plus,
                    minus,
                    is_strict,
                    bound,
                } = part
                {
                    comparisons.push(Comparison {
                        plus: plus.as_ref(),
                        minus: minus.as_ref(),
                        is_strict: *is_strict,
                        constant: constant(bound, None, scale),
                    });
                }
            });
        }
        let global = model.reals.map(|_| LuBound::UNREAD);
        let mut reader = Self {
            model,
            scale,
            ceiling: UNBOUNDED,
            diagonal: LuBound::EXACT,
            global,
        };
        let mut cuts = Vec::new();
        if let Reliance::Checked { ceiling } = reliance {
            reader.ceiling = comparisons
                .iter()
                .filter_map(|comparison| Some(comparison.constant?.abs()))
                .fold(ceiling, i64::max);
            if let Some((diagonals, largest)) = diagonals::close(model, &comparisons, scale) {
                cuts = diagonals;
                reader.diagonal = LuBound::both(largest);
            }
        }
        reader.find_global_bounds(watched);
        (reader, cuts)
    }

    /// Finds `global`. An LU bound that still grows when every chain of copies has been followed
    /// belongs to a clock that a cycle keeps setting back.
    fn find_global_bounds(&mut self, watched: &[&Condition]) {
        let mut next = self.global.clone();
        for condition in self.model.conditions().chain(watched.iter().copied()) {
            self.condition(condition, None, &mut |real, lu_bound| {
                next[real] = next[real].max(lu_bound.symmetric())
            });
        }
        for round in 0.. {
            self.global = next.clone();
            for rule in self.model.rules() {
                self.effect(&rule.effect, &mut |real, lu_bound| {
                    next[real] = next[real].max(lu_bound)
                });
            }
            let grown: Vec<RealId> = next
                .ids()
                .filter(|&real| next[real] != self.global[real])
                .collect();
            if grown.is_empty() {
                return;
            }
            if round > next.len() {
                for real in grown {
                    next[real] = LuBound::EXACT;
                }
            }
        }
    }

    /// A part that `known` decides reads nothing.
    pub fn condition(&self, condition: &Condition, known: Known, note: Note<'_>) {
        match condition {
            Condition::Test(_) | Condition::Either => {}
            Condition::Formula(id) => self.formula(*id, note),
            Condition::All(parts) | Condition::Any(parts) => {
                if decided(condition, known).is_none() {
                    for part in parts.iter() {
                        self.condition(part, known, note);
                    }
                }
            }
            Condition::Difference {
                plus, minus, bound, ..
            } => {
                let constant = constant(bound, known, self.scale);
                let limit =
                    |sign: i64| constant.map_or(self.ceiling, |constant| (sign * constant).max(0));
                let lu_bound = match (plus, minus) {
                    (Some(_), Some(_)) => self.diagonal,
                    (Some(_), None) => LuBound {
                        lower: NEVER,
                        upper: limit(1),
                    },
                    (None, _) => LuBound {
                        lower: limit(-1),
                        upper: NEVER,
                    },
                };
                plus.iter()
                    .chain(minus)
                    .flat_map(Place::all)
                    .for_each(|clock| note(clock, lu_bound));
            }
        }
    }

    fn formula(&self, id: FormulaId, note: Note<'_>) {
        for var in self.model.formulas[id].variables() {
            if let Some(Role::Real(real)) = self.model.role(&var) {
                note(real, LuBound::EXACT);
            }
        }
    }

    /// A real that is copied is needed as far as its copy may be, in any state.
    pub fn effect(&self, effect: &[Statement], note: Note<'_>) {
        let mut visit = |statement: &Statement| match statement {
            Statement::Define(real, id) if self.global[*real] != LuBound::UNREAD => {
                self.formula(*id, note)
            }
            Statement::Reset {
                clock,
                from: Some(from),
                offset,
            } => {
                let copy = clock
                    .all()
                    .fold(LuBound::UNREAD, |bound, copy| bound.max(self.global[copy]));
                let lu_bound = match constant(offset, None, self.scale) {
                    Some(0..) => copy,
                    Some(back) => LuBound::both(copy.symmetric().upper.max(0).saturating_sub(back)),
                    None => LuBound::EXACT,
                };
                for source in from.all() {
                    note(source, lu_bound);
                }
            }
            _ => {}
        };
        for statement in effect.iter() {
            statement.visit(&mut visit);
        }
    }
}
