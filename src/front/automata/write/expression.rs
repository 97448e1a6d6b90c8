//! Guards and statements in the format's syntax, which has no disjunction, minimum or fraction.

use tmcrl_base::TableIndex;
use tmcrl_model::{Amount, Condition, Fault, Int, Operation, Place, Statement, Value};

use super::Inexpressible;
use super::conditions::negative;
use super::effort::{MAX_EXPRESSION_BYTES, MAX_GUARD_CASES};
use super::names::Array;

type Text = Result<String, Inexpressible>;

pub struct Printer {
    pub integers: Vec<Array>,
    pub clocks: Vec<Array>,
    /// Every time is multiplied by this.
    pub scale: i64,
}

/// How tightly the place of a term binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Context {
    Sum,
    Product,
    Operand,
}

impl Printer {
    /// The conjunctions of a disjunctive normal form; an empty one is true.
    pub fn cases(&self, condition: &Condition) -> Result<Vec<Vec<String>>, Inexpressible> {
        let cases = match condition {
            Condition::Test(Int::Constant(0)) => Vec::new(),
            Condition::Test(test) => vec![self.conjuncts(test)?],
            Condition::Difference {
                plus,
                minus,
                is_strict,
                bound,
            } => {
                let equal = if *is_strict { "" } else { "=" };
                let bound = self.scaled(bound);
                let [plus, minus] = [plus, minus]
                    .map(|clock| clock.as_ref().map(|place| self.place(&self.clocks, place)));
                vec![vec![match (plus.transpose()?, minus.transpose()?) {
                    (Some(plus), Some(minus)) => {
                        format!("{plus} - {minus} <{equal} {}", self.term(&bound)?)
                    }
                    (None, Some(clock)) => {
                        format!("{clock} >{equal} {}", self.term(&negative(&bound))?)
                    }
                    (clock, None) => {
                        format!(
                            "{} <{equal} {}",
                            clock.as_deref().unwrap_or("0"),
                            self.term(&bound)?
                        )
                    }
                }]]
            }
            Condition::Any(parts) => parts
                .iter()
                .map(|part| self.cases(part))
                .collect::<Result<Vec<_>, _>>()?
                .concat(),
            Condition::All(parts) => parts.iter().try_fold(vec![Vec::new()], |so_far, part| {
                product(so_far, &self.cases(part)?)
            })?,
            Condition::Formula(_) | Condition::Either => {
                unreachable!("formulas are refused first, and a model is written with its time")
            }
        };
        require_few(cases.len()).map(|()| cases)
    }

    pub fn statements(&self, statements: &[Statement]) -> Text {
        let texts = statements
            .iter()
            .map(|statement| self.statement(statement))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(if texts.is_empty() {
            "nop".to_owned()
        } else {
            texts.join("; ")
        })
    }

    fn statement(&self, statement: &Statement) -> Text {
        Ok(match statement {
            Statement::Assign(place, value) => {
                format!(
                    "{} = {}",
                    self.place(&self.integers, place)?,
                    self.term(value)?
                )
            }
            Statement::Reset {
                clock,
                from,
                offset,
            } => {
                let value = match (from, self.scaled(offset)) {
                    (None, offset) => self.term(&offset)?,
                    (Some(from), Int::Constant(0)) => self.place(&self.clocks, from)?,
                    // TChecker takes the clock only in the last place.
                    (Some(from), offset) => {
                        format!(
                            "{} + {}",
                            self.term(&offset)?,
                            self.place(&self.clocks, from)?
                        )
                    }
                };
                format!("{} = {value}", self.place(&self.clocks, clock)?)
            }
            Statement::If(test, then, otherwise) => {
                let rest = if otherwise.is_empty() {
                    String::new()
                } else {
                    format!(" else {}", self.statements(otherwise)?)
                };
                format!(
                    "if {} then {}{rest} end",
                    self.test(test)?,
                    self.statements(then)?
                )
            }
            Statement::While(test, body) => {
                format!(
                    "while {} do {} end",
                    self.test(test)?,
                    self.statements(body)?
                )
            }
            Statement::Fail(_) => {
                // The format has no way to stop a run but a division by zero, which must not be a constant.
                let names = self
                    .integers
                    .iter()
                    .chain(&self.clocks)
                    .map(|array| array.name.as_str());
                let mut zero = "zero".to_owned();
                while names.clone().any(|name| name == zero) {
                    zero.push('_');
                }
                format!("local {zero} = 0; {zero} = 1 / {zero}")
            }
            Statement::Define(..) => {
                unreachable!("formulas are refused first, and a model is written with its time")
            }
        })
    }

    fn scaled(&self, amount: &Amount) -> Int {
        amount.numerator.clone().binary(
            Operation::Times,
            Int::Constant(self.scale / amount.denominator),
        )
    }

    fn place<I: TableIndex>(&self, arrays: &[Array], place: &Place<I>) -> Text {
        let first = place.first.index();
        let array = &arrays[arrays.partition_point(|array| array.first <= first) - 1];
        if first + place.length > array.first + array.length {
            return Err(Inexpressible(format!(
                "the elements of `{}` differ in their range or their initial value",
                array.name
            )));
        }
        let offset =
            Int::Constant(i64::try_from(first - array.first).map_err(|_| Fault::Overflow)?);
        Ok(match &place.index {
            None if array.length == 1 => array.name.clone(),
            None => format!("{}[{}]", array.name, self.term(&offset)?),
            Some(index) => {
                format!(
                    "{}[{}]",
                    array.name,
                    self.term(&offset.binary(Operation::Plus, (**index).clone()))?
                )
            }
        })
    }

    fn test(&self, test: &Int) -> Text {
        let conjuncts = self.conjuncts(test)?;
        Ok(if conjuncts.is_empty() {
            "1".to_owned()
        } else {
            conjuncts.join(" && ")
        })
    }

    fn conjuncts(&self, test: &Int) -> Result<Vec<String>, Inexpressible> {
        let compared = |a, relation: &str, b| {
            Ok(vec![format!(
                "{} {relation} {}",
                self.term(a)?,
                self.term(b)?
            )])
        };
        let is = |slot, relation: &str, value: &Value| {
            Ok(vec![format!(
                "{} {relation} {}",
                self.term(&Int::slot(slot))?,
                self.term(&Int::Constant((*value).into()))?
            )])
        };
        let (inner, holds) = if let Int::Not(inner) = test {
            (&**inner, false)
        } else {
            (test, true)
        };
        match (inner, holds) {
            (Int::Constant(1..), true) => Ok(Vec::new()),
            (Int::Not(inner), _) => self.conjuncts(inner),
            (Int::All(parts) | Int::Any(parts), _) if parts.len() == 1 => {
                self.conjuncts(&if holds {
                    parts[0].clone()
                } else {
                    parts[0].clone().negation()
                })
            }
            (Int::Is(slot, value), _) => is(*slot, if holds { "==" } else { "!=" }, value),
            (Int::Binary(operation, both), _) if relation(*operation, holds).is_some() => compared(
                &both[0],
                relation(*operation, holds).unwrap_or_default(),
                &both[1],
            ),
            (Int::All(parts), true) => Ok(parts
                .iter()
                .map(|part| self.conjuncts(part))
                .collect::<Result<Vec<_>, _>>()?
                .concat()),
            (Int::Any(parts), false) => {
                self.conjuncts(&Int::all(parts.iter().map(|part| part.clone().negation())))
            }
            _ => Ok(vec![format!(
                "{} {} 0",
                self.term(inner)?,
                if holds { "!=" } else { "==" }
            )]),
        }
    }

    fn term(&self, int: &Int) -> Text {
        self.term_in(int, Context::Sum)
    }

    fn term_in(&self, int: &Int, context: Context) -> Text {
        let text = match int {
            Int::Constant(value) if value.unsigned_abs() > Value::MAX.unsigned_abs().into() => {
                return Err(Inexpressible(format!(
                    "the number {value} does not fit in 32 bits"
                )));
            }
            Int::Constant(value) if *value < 0 && context > Context::Sum => format!("({value})"),
            Int::Constant(value) => value.to_string(),
            Int::Computed(_) => return Err(Inexpressible::needs_rewriter()),
            Int::Read(place) => self.place(&self.integers, place)?,
            Int::If(parts) => {
                format!(
                    "(if {} then {} else {})",
                    self.test(&parts[0])?,
                    self.term(&parts[1])?,
                    self.term(&parts[2])?
                )
            }
            // Readers refuse this. Where a run comes to it, an edge before this one has stopped that.
            Int::Binary(operation, both) if operation.divides() && both[1] == Int::Constant(0) => {
                "0".to_owned()
            }
            Int::Binary(operation, both) if relation(*operation, true).is_none() => {
                self.arithmetic(*operation, both, context)?
            }
            Int::Any(_) => format!("(if {} then 0 else 1)", self.test(&int.clone().negation())?),
            _ => format!("(if {} then 1 else 0)", self.test(int)?),
        };
        if text.len() > MAX_EXPRESSION_BYTES {
            return Err(Inexpressible(format!(
                "an expression would be longer than {MAX_EXPRESSION_BYTES} bytes"
            )));
        }
        Ok(text)
    }

    fn arithmetic(&self, operation: Operation, [a, b]: &[Int; 2], context: Context) -> Text {
        let (symbol, level, right) = match operation {
            Operation::Plus => ("+", Context::Sum, Context::Product),
            Operation::Minus => ("-", Context::Sum, Context::Product),
            Operation::Times => ("*", Context::Product, Context::Operand),
            Operation::Quotient => ("/", Context::Product, Context::Operand),
            Operation::Remainder => ("%", Context::Product, Context::Operand),
            _ => {
                let a = self.term_in(a, Context::Operand)?;
                let b = self.term_in(b, Context::Operand)?;
                // `/` and `%` round towards zero, so a negative remainder needs a correction.
                let (size, sign) = match b.parse::<u32>() {
                    Ok(_) => (b.clone(), "1".to_owned()),
                    Err(_) => (
                        format!("(if {b} < 0 then 0 - {b} else {b})"),
                        format!("(if {b} < 0 then -1 else 1)"),
                    ),
                };
                return Ok(match operation {
                    Operation::Min => format!("(if {a} < {b} then {a} else {b})"),
                    Operation::Max => format!("(if {a} < {b} then {b} else {a})"),
                    Operation::Mod => format!("(({a} % {b} + {size}) % {size})"),
                    _ => format!("({a} / {b} - (if {a} % {b} < 0 then {sign} else 0))"),
                });
            }
        };
        let text = format!(
            "{} {symbol} {}",
            self.term_in(a, level)?,
            self.term_in(b, right)?
        );
        Ok(if context > level {
            format!("({text})")
        } else {
            text
        })
    }
}

pub fn attributes(pairs: Vec<(&str, String)>) -> String {
    let texts = Vec::from_iter(
        pairs
            .iter()
            .map(|(key, value)| format!("{key}: {value}").trim_end().to_owned()),
    );
    if texts.is_empty() {
        String::new()
    } else {
        format!("{{{}}}", texts.join(" : "))
    }
}

/// The symbol of a comparison, or of its negation unless it `holds`.
fn relation(operation: Operation, holds: bool) -> Option<&'static str> {
    let symbols = match operation {
        Operation::Equal => ["!=", "=="],
        Operation::Unequal => ["==", "!="],
        Operation::Less => [">=", "<"],
        Operation::AtMost => [">", "<="],
        _ => return None,
    };
    Some(symbols[usize::from(holds)])
}

/// The cases of a conjunction of two.
fn product(
    mut first: Vec<Vec<String>>,
    second: &[Vec<String>],
) -> Result<Vec<Vec<String>>, Inexpressible> {
    // In place, or a long conjunction would be copied for each of its parts.
    if let [only] = second {
        for case in first.iter_mut() {
            case.extend_from_slice(only);
        }
        return Ok(first);
    }
    require_few(first.len() * second.len())?;
    Ok(first
        .iter()
        .flat_map(|a| second.iter().map(move |b| [&a[..], b].concat()))
        .collect())
}

fn require_few(cases: usize) -> Result<(), Inexpressible> {
    if cases > MAX_GUARD_CASES {
        Err(Inexpressible(format!(
            "a guard has more than {MAX_GUARD_CASES} cases"
        )))
    } else {
        Ok(())
    }
}
