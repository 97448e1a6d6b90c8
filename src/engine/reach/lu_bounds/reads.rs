//! What conditions and effects read of the reals, given the value of at most one slot.

use tmcrl_base::Table;
use tmcrl_model::{
    Amount, Condition, FormulaId, Fraction, Int, Model, Place, RealId, Role, SlotId, Statement,
    Value,
};

use super::diagonals::{self, Diagonal};
use super::{LuBound, NEVER, Reliance, UNBOUNDED, scaled};

pub type Known = Option<(SlotId, Value)>;
pub type Note<'a> = &'a mut dyn FnMut(RealId, LuBound);

pub struct Reader<'a> {
    pub model: &'a Model,
    scale: i64,
    pub ceiling: i64,
    /// What a diagonal guard needs of its two clocks.
    diagonal: LuBound,
    /// The most that is needed of each real in any state.
    anywhere: Table<RealId, LuBound>,
}

/// The value of an expression, if `known` decides it.
pub fn partial(int: &Int, known: Known) -> Option<i64> {
    let slot = |id: SlotId| {
        known
            .filter(|(own, _)| *own == id)
            .map(|(_, value)| i64::from(value))
    };
    match int {
        Int::Constant(value) => Some(*value),
        Int::Read(place) => slot(place.first).filter(|_| place.index.is_none()),
        Int::Is(id, value) => Some((slot(*id)? == i64::from(*value)).into()),
        Int::Computed(_) => None,
        Int::Not(inner) => Some((partial(inner, known)? == 0).into()),
        Int::Binary(operation, both) => operation
            .apply(partial(&both[0], known)?, partial(&both[1], known)?)
            .ok(),
        Int::All(parts) | Int::Any(parts) => {
            let values = parts.iter().map(|part| Some(partial(part, known)? != 0));
            connect(values, matches!(int, Int::Any(_))).map(i64::from)
        }
        Int::If(parts) => partial(
            &parts[if partial(&parts[0], known)? != 0 {
                1
            } else {
                2
            }],
            known,
        ),
    }
}

pub fn decided(condition: &Condition, known: Known) -> Option<bool> {
    match condition {
        Condition::Test(test) => Some(partial(test, known)? != 0),
        Condition::Difference { .. } | Condition::Formula(_) | Condition::Either => None,
        Condition::All(parts) => connect(parts.iter().map(|part| decided(part, known)), false),
        Condition::Any(parts) => connect(parts.iter().map(|part| decided(part, known)), true),
    }
}

fn connect(values: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut result = Some(!decisive);
    for value in values {
        match value {
            Some(value) if value == decisive => return Some(decisive),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

pub fn constant(amount: &Amount, known: Known, scale: i64) -> Option<i64> {
    let numerator = partial(&amount.numerator, known)?;
    scaled(
        Fraction {
            numerator,
            denominator: amount.denominator,
        },
        scale,
    )
    .filter(|own| *own != i64::MIN)
}

impl<'a> Reader<'a> {
    pub fn new(
        model: &'a Model,
        watched: &[&Condition],
        scale: i64,
        reliance: Reliance,
    ) -> (Self, Vec<Diagonal>) {
        let mut differences = Vec::new();
        for condition in model.conditions().chain(watched.iter().copied()) {
            condition.visit(&mut |part| {
                if let Condition::Difference {
                    plus,
                    minus,
                    is_strict,
                    bound,
                } = part
                {
                    differences.push((plus, minus, *is_strict, constant(bound, None, scale)));
                }
            });
        }
        let anywhere = model.reals.map(|_| LuBound::UNREAD);
        let mut reader = Self {
            model,
            scale,
            ceiling: UNBOUNDED,
            diagonal: LuBound::EXACT,
            anywhere,
        };
        let mut cuts = Vec::new();
        if let Reliance::Checked { ceiling } = reliance {
            reader.ceiling = differences
                .iter()
                .filter_map(|own| Some(own.3?.abs()))
                .fold(ceiling, i64::max);
            if let Some((diagonals, largest)) = diagonals::close(model, &differences, scale) {
                (cuts, reader.diagonal) = (diagonals, LuBound::both(largest));
            }
        }
        reader.spread(watched);
        (reader, cuts)
    }

    /// Finds `anywhere`. An LU bound that still grows when every chain of copies has been followed
    /// belongs to a clock that a cycle keeps setting back.
    fn spread(&mut self, watched: &[&Condition]) {
        let mut next = self.anywhere.clone();
        for condition in self.model.conditions().chain(watched.iter().copied()) {
            self.condition(condition, None, &mut |real, own| {
                next[real] = next[real].max(own.symmetric())
            });
        }
        for round in 0.. {
            self.anywhere = next.clone();
            for rule in self.model.rules() {
                self.effect(&rule.effect, &mut |real, own| {
                    next[real] = next[real].max(own)
                });
            }
            let grown: Vec<RealId> = next
                .ids()
                .filter(|&real| next[real] != self.anywhere[real])
                .collect();
            if grown.is_empty() {
                return;
            }
            if round > next.len() {
                grown
                    .into_iter()
                    .for_each(|real| next[real] = LuBound::EXACT);
            }
        }
    }

    pub fn condition(&self, condition: &Condition, known: Known, note: Note<'_>) {
        match condition {
            Condition::Test(_) | Condition::Either => {}
            Condition::Formula(id) => self.formula(*id, note),
            Condition::All(parts) | Condition::Any(parts) => {
                if decided(condition, known).is_none() {
                    parts
                        .iter()
                        .for_each(|part| self.condition(part, known, note));
                }
            }
            Condition::Difference {
                plus, minus, bound, ..
            } => {
                let constant = constant(bound, known, self.scale);
                let limit = |sign: i64| constant.map_or(self.ceiling, |own| (sign * own).max(0));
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
            Statement::Define(real, id) if self.anywhere[*real] != LuBound::UNREAD => {
                self.formula(*id, note)
            }
            Statement::Reset {
                clock,
                from: Some(from),
                offset,
            } => {
                let copy = clock
                    .all()
                    .fold(LuBound::UNREAD, |most, own| most.max(self.anywhere[own]));
                let lu_bound = match constant(offset, None, self.scale) {
                    Some(0..) => copy,
                    Some(back) => LuBound::both(copy.symmetric().upper.max(0).saturating_sub(back)),
                    None => LuBound::EXACT,
                };
                from.all().for_each(|source| note(source, lu_bound));
            }
            _ => {}
        };
        effect
            .iter()
            .for_each(|statement| statement.visit(&mut visit));
    }
}
