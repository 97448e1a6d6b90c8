//! Runs a linear process that is given as data, on values and without the prover.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl::{Next, Summand, Term, Variable};
use tmcrl_base::number::Rational;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(Rational),
    /// Of an enumeration, or a truth value.
    Constant(String),
}

/// The values of the variables, with the time of the last action as `now`.
pub type State = BTreeMap<String, Value>;

fn truth(holds: bool) -> Value {
    Value::Constant(holds.to_string())
}

pub fn number(term: &Term, state: &State) -> Rational {
    match evaluate(term, state) {
        Value::Number(number) => number,
        other => panic!("{term} is {other:?}"),
    }
}

pub fn holds(term: &Term, state: &State) -> bool {
    evaluate(term, state) == truth(true)
}

pub fn evaluate(term: &Term, state: &State) -> Value {
    let (symbol, operands) = match term {
        Term::Number(digits) => return Value::Number(Rational::from_decimal(digits).unwrap()),
        Term::Variable(name) => {
            return state
                .get(name)
                .unwrap_or_else(|| panic!("{name} is unbound"))
                .clone();
        }
        Term::Application(symbol, operands) => (symbol.as_str(), operands.as_slice()),
        _ => unreachable!("{term}"),
    };
    let value = |operand| evaluate(operand, state);
    let is_true = |operand| holds(operand, state);
    match (symbol, operands) {
        (_, []) => Value::Constant(symbol.to_owned()),
        ("&&", _) => truth(operands.iter().all(is_true)),
        ("||", _) => truth(operands.iter().any(is_true)),
        ("!", [a]) => truth(!is_true(a)),
        ("=>", [a, b]) => truth(!is_true(a) || is_true(b)),
        ("if", [test, a, b]) => value(if is_true(test) { a } else { b }),
        ("==", [a, b]) => truth(value(a) == value(b)),
        ("!=", [a, b]) => truth(value(a) != value(b)),
        ("<", [a, b]) => truth(value(a) < value(b)),
        ("<=", [a, b]) => truth(value(a) <= value(b)),
        (">", [a, b]) => truth(value(a) > value(b)),
        (">=", [a, b]) => truth(value(a) >= value(b)),
        _ => {
            let numbers = Vec::from_iter(operands.iter().map(|operand| number(operand, state)));
            Value::Number(arithmetic(symbol, &numbers))
        }
    }
}

fn arithmetic(symbol: &str, operands: &[Rational]) -> Rational {
    match (symbol, operands) {
        ("-", [a]) => -a,
        ("abs", [a]) => a.abs(),
        ("+", [a, b]) => a + b,
        ("-", [a, b]) => a - b,
        ("*", [a, b]) => a * b,
        ("/", [a, b]) => a / b,
        ("div", [a, b]) => a.div_euclid(b),
        ("mod", [a, b]) => a - &(b * &a.div_euclid(b)),
        ("min", [a, b]) => a.min(b).clone(),
        ("max", [a, b]) => a.max(b).clone(),
        _ => panic!("`{symbol}` is no operator"),
    }
}

/// The values of `variable` at which the two sides of a comparison in `term` meet, where they are
/// linear in it.
fn collect_roots(term: &Term, variable: &str, state: &State, roots: &mut BTreeSet<Rational>) {
    let Term::Application(symbol, operands) = term else {
        return;
    };
    for operand in operands {
        collect_roots(operand, variable, state, roots);
    }
    let variables = term.variables();
    let is_known = |name: &&str| *name == variable || state.contains_key(*name);
    if !["<", "<=", ">", ">=", "==", "!="].contains(&symbol.as_str())
        || !variables.contains(&variable)
        || !variables.iter().all(is_known)
    {
        return;
    }
    let gap = |at: i64| {
        let mut state = state.clone();
        state.insert(variable.to_owned(), Value::Number(at.into()));
        match [0, 1].map(|side| evaluate(&operands[side], &state)) {
            [Value::Number(left), Value::Number(right)] => Some(&left - &right),
            _ => None,
        }
    };
    if let (Some(start), Some(next)) = (gap(0), gap(1))
        && start != next
    {
        roots.insert(&start / &(&start - &next));
    }
}

pub struct Evaluator {
    /// The constants of each enumeration.
    constants: BTreeMap<String, Vec<String>>,
}

impl Evaluator {
    /// For the enumerations that `text` declares.
    pub fn new(text: &str) -> Self {
        let mut constants = BTreeMap::from([(
            "Bool".to_owned(),
            vec!["false".to_owned(), "true".to_owned()],
        )]);
        for line in text.lines() {
            if let Some((sort, names)) = line.trim_start_matches("sort").split_once(" = ") {
                let names = names.split('|').map(|name| name.trim().to_owned());
                constants
                    .entry(sort.trim().to_owned())
                    .or_insert(names.collect());
            }
        }
        Self { constants }
    }

    /// A value on each side of every bound in `terms`, and on it.
    fn candidates(
        &self,
        variable: &Variable,
        terms: &[&Term],
        state: &State,
        earliest: &Rational,
    ) -> Vec<Value> {
        if let Some(constants) = self.constants.get(&variable.sort) {
            return constants.iter().cloned().map(Value::Constant).collect();
        }
        let mut roots = BTreeSet::from([0.into(), 1.into(), 2.into(), earliest.clone()]);
        for term in terms {
            collect_roots(term, &variable.name, state, &mut roots);
        }
        let roots = Vec::from_iter(roots);
        let mut values =
            BTreeSet::from_iter(roots.windows(2).map(|pair| pair[0].midpoint(&pair[1])));
        values.extend([&roots[0] - &1.into(), &roots[roots.len() - 1] + &1.into()]);
        values.extend(roots);
        if matches!(variable.sort.as_str(), "Nat" | "Int") {
            values = values
                .iter()
                .flat_map(|value| [value.floor(), value.ceil()])
                .collect();
        }
        if matches!(variable.sort.as_str(), "Nat" | "Time") {
            values.retain(|value| *value >= 0.into());
        }
        values.into_iter().map(Value::Number).collect()
    }

    /// `state` with values for the summand's variables that meet its condition, and with which its time
    /// is `earliest` or later.
    pub fn choices(&self, summand: &Summand, state: &State, earliest: &Rational) -> Vec<State> {
        let mut state = state.clone();
        state.insert("earliest time".to_owned(), Value::Number(earliest.clone()));
        let bound = summand.time.clone().map(|time| {
            Term::Application(
                "<=".to_owned(),
                vec![Term::Variable("earliest time".to_owned()), time],
            )
        });
        let conditions = Vec::from_iter([&summand.condition].into_iter().chain(&bound));
        let mut choices = vec![state];
        for variable in &summand.variables {
            let extended = |state: &State| {
                let values = self
                    .candidates(variable, &conditions, state, earliest)
                    .into_iter();
                Vec::from_iter(values.map(|value| {
                    let mut state = state.clone();
                    state.insert(variable.name.clone(), value);
                    state
                }))
            };
            choices = choices.iter().flat_map(extended).collect();
        }
        choices.retain(|state| conditions.iter().all(|condition| holds(condition, state)));
        choices
    }

    /// Some of the states that the summand leads to. `delay` is for an action that has no time.
    pub fn successors(&self, summand: &Summand, state: &State, delay: &Rational) -> Vec<State> {
        let Some(Next::Call(updates)) = &summand.next else {
            return Vec::new();
        };
        let successor = |choice: State| {
            let time = summand
                .time
                .as_ref()
                .map_or_else(|| &now(state) + delay, |time| number(time, &choice));
            let mut next = state.clone();
            next.insert("now".to_owned(), Value::Number(time));
            next.extend(
                updates
                    .iter()
                    .map(|(name, value)| (name.clone(), evaluate(value, &choice))),
            );
            next
        };
        self.choices(summand, state, &now(state))
            .into_iter()
            .map(successor)
            .collect()
    }

    /// Times after the last action until which the summand can idle, the latest among them.
    pub fn deadlines(&self, summand: &Summand, state: &State) -> BTreeSet<Rational> {
        let now = now(state);
        let time = |choice: State| {
            summand
                .time
                .as_ref()
                .map_or_else(|| &now + &1000.into(), |time| number(time, &choice))
        };
        let times = self.choices(summand, state, &now).into_iter().map(time);
        times.filter(|time| *time > now).collect()
    }
}

pub fn now(state: &State) -> Rational {
    number(&Term::Variable("now".to_owned()), state)
}
