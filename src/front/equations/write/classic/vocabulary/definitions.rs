//! Rules for the functions that the user has not declared. Where two of them match one term they
//! agree, so their order and the rewriter's strategy do not matter.

use tmcrl_syntax::{Binding, Expr, Rule, Section, Signature, SortDeclaration, name};

use super::{Operation, Vocabulary, first_unused, signature};

/// More constants than this are compared by their codes, which takes one rule for each.
const MAX_COMPARED_IN_PAIRS: usize = 4;

/// A name, and the sorts of the arguments.
type Constructor = (String, Vec<String>);

fn constant(name: &str) -> Expr {
    Expr::named(name, Vec::new())
}

/// The rules of one function.
#[derive(Default)]
struct Definition {
    variables: Vec<Binding>,
    rules: Vec<(Vec<Expr>, Expr)>,
}

impl Vocabulary<'_> {
    fn constructors(&self, sort: &str) -> Vec<Constructor> {
        let spec = &self.theory.spec;
        let codes = &self.codes;
        let plain = |constant_name: String| (constant_name, Vec::new());
        if sort == "Bool" {
            ["T", "F"].map(|truth| plain(truth.to_owned())).to_vec()
        } else if sort == self.state_sort {
            let numbers = self.states.iter().flat_map(|&(low, high)| low..=high);
            numbers
                .map(|number| plain(format!("{}{number}", self.state_stem)))
                .collect()
        } else if sort == codes.sort {
            let digits = codes
                .digits
                .iter()
                .map(|digit| (digit.clone(), vec![codes.sort.clone()]));
            [plain(codes.zero.clone())]
                .into_iter()
                .chain(digits)
                .collect()
        } else if let Some(stack) = self
            .stacks
            .iter()
            .find(|stack| self.sort_name(&stack.sort) == sort)
        {
            let names = |sorts: &[_]| {
                sorts
                    .iter()
                    .map(|argument| self.sort_name(argument))
                    .collect()
            };
            stack
                .constructors
                .iter()
                .map(|constructor| (constructor.name.clone(), names(&constructor.arguments)))
                .collect()
        } else {
            let declared = spec.functions.values().filter(|function| {
                function.is_constructor && spec.sort_name(function.result) == sort
            });
            let names = |sorts: &[_]| {
                sorts
                    .iter()
                    .map(|&argument| spec.sort_name(argument).to_owned())
                    .collect()
            };
            declared
                .map(|constructor| (constructor.name.clone(), names(&constructor.domain)))
                .collect()
        }
    }

    /// A sort of ours, with its constructors.
    pub(super) fn declare(&self, sort: &str) -> [Section; 2] {
        let constructors = self.constructors(sort);
        let alike = constructors
            .chunk_by(|a, b| a.1 == b.1)
            .map(|run| Signature {
                names: run
                    .iter()
                    .map(|(constructor, _)| name(constructor))
                    .collect(),
                ..signature("", &run[0].1, sort)
            });
        [
            Section::Sorts(vec![SortDeclaration {
                name: name(sort),
                constants: None,
            }]),
            Section::Constructors(alike.collect()),
        ]
    }

    /// The same stem and sort give the same variable.
    fn variable(&self, definition: &mut Definition, stem: &str, sort: &str) -> Expr {
        let declared = |word: &str| {
            definition
                .variables
                .iter()
                .find(|binding| binding.name.value == word)
        };
        let has_other_sort =
            |word: &str| declared(word).is_some_and(|binding| binding.sort.value != sort);
        let chosen = first_unused(stem, |word| self.is_constant(word) || has_other_sort(word));
        if declared(&chosen).is_none() {
            definition.variables.push(Binding {
                name: name(&chosen),
                sort: name(sort),
            });
        }
        constant(&chosen)
    }

    pub(super) fn define(&mut self, operation: &Operation) -> Vec<Section> {
        let mut definition = Definition::default();
        let [yes, no] = ["T", "F"].map(constant);
        match operation {
            Operation::Not => {
                definition.rules = vec![(vec![yes.clone()], no.clone()), (vec![no], yes)]
            }
            Operation::And | Operation::Or => {
                let x = self.variable(&mut definition, "x", "Bool");
                let (neutral, decisive) = if *operation == Operation::And {
                    (yes, no)
                } else {
                    (no, yes)
                };
                for (value, result) in [(&neutral, &x), (&decisive, &decisive)] {
                    definition
                        .rules
                        .push((vec![value.clone(), x.clone()], result.clone()));
                    definition
                        .rules
                        .push((vec![x.clone(), value.clone()], result.clone()));
                }
            }
            Operation::If(sort) => {
                let [x, y] = ["x", "y"].map(|stem| self.variable(&mut definition, stem, sort));
                definition.rules = vec![
                    (vec![yes, x.clone(), y.clone()], x.clone()),
                    (vec![no, x, y.clone()], y),
                ];
            }
            Operation::Min | Operation::Max => {
                let pair = ["x", "y"]
                    .map(|stem| self.variable(&mut definition, stem, "Time"))
                    .to_vec();
                let mut arguments = [vec![Expr::named("le", pair.clone())], pair.clone()].concat();
                if *operation == Operation::Max {
                    arguments.swap(1, 2);
                }
                definition.rules.push((
                    pair,
                    self.apply(&Operation::If("Time".to_owned()), arguments),
                ));
            }
            Operation::Code(sort) => {
                let constants = self.constructors(sort).into_iter().enumerate();
                definition.rules = constants
                    .map(|(position, (value, _))| (vec![constant(&value)], self.code(position)))
                    .collect();
            }
            Operation::Equal(sort) => self.equality(&mut definition, sort),
        }
        let function = &self.functions[operation].0;
        let (_, domain, result) = operation.shape(&self.codes);
        let rules = definition.rules.into_iter().map(|(left, right)| Rule {
            left: Expr::named(function, left),
            right,
        });
        let variables =
            (!definition.variables.is_empty()).then_some(Section::Variables(definition.variables));
        let declaration = Section::Maps(vec![signature(function, &domain, result)]);
        [declaration]
            .into_iter()
            .chain(variables)
            .chain([Section::Rules(rules.collect())])
            .collect()
    }

    /// `odd(n)` is `2n + 1` and `even(n)` is `2n + 2`, so that each number has one code.
    fn code(&self, number: usize) -> Expr {
        match number {
            0 => constant(&self.codes.zero),
            _ => Expr::named(
                &self.codes.digits[number % 2],
                vec![self.code((number - 1) / 2)],
            ),
        }
    }

    fn equality(&mut self, definition: &mut Definition, sort: &str) {
        let constructors = self.constructors(sort);
        let x = self.variable(definition, "x", sort);
        definition
            .rules
            .push((vec![x.clone(), x.clone()], constant("T")));
        if sort == "Time" && self.theory.spec.conventions.has_own_time {
            let y = self.variable(definition, "y", sort);
            let bounds =
                [[&x, &y], [&y, &x]].map(|pair| Expr::named("le", pair.map(Expr::clone).to_vec()));
            return definition
                .rules
                .push((vec![x, y], self.join(&Operation::And, bounds.to_vec())));
        }
        let spec = &self.theory.spec;
        let is_finite = sort == self.state_sort
            || spec
                .sorts
                .values()
                .any(|declared| declared.name == sort && declared.constants.is_some());
        if is_finite && constructors.len() > MAX_COMPARED_IN_PAIRS {
            let pair = vec![x, self.variable(definition, "y", sort)];
            let codes = pair
                .iter()
                .map(|side| self.apply(&Operation::Code(sort.to_owned()), vec![side.clone()]))
                .collect();
            return definition.rules.push((
                pair,
                self.apply(&Operation::Equal(self.codes.sort.clone()), codes),
            ));
        }
        for left in &constructors {
            for right in constructors
                .iter()
                .filter(|right| *right != left || !left.1.is_empty())
            {
                let [xs, ys] = [("x", left), ("y", right)].map(|(stem, (_, domain))| {
                    let variable = |(number, sort): (usize, &String)| {
                        self.variable(definition, &format!("{stem}{number}"), sort)
                    };
                    Vec::from_iter((1..).zip(domain).map(variable))
                });
                let result = if left == right {
                    let equal = |((x, y), sort): ((&Expr, &Expr), &String)| {
                        self.apply(&Operation::Equal(sort.clone()), vec![x.clone(), y.clone()])
                    };
                    let parts = xs.iter().zip(&ys).zip(&left.1).map(equal).collect();
                    self.join(&Operation::And, parts)
                } else {
                    constant("F")
                };
                definition.rules.push((
                    vec![Expr::named(&left.0, xs), Expr::named(&right.0, ys)],
                    result,
                ));
            }
        }
    }
}
