//! Writes the terms of a lineariser as specifications, so that the interpreter can compare them.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_base::number::Rational;
use tmcrl_dice::Dice;
use tmcrl_front::equations::write::Quoter;
use tmcrl_oracle::bisimulation::Breadths;
use tmcrl_oracle::{difference, load, load_with_multi_actions};
use tmcrl_process::Theory;
use tmcrl_process::derivation::ProcessTerm;
use tmcrl_process::linear::{Generated, LinearProcess};
use tmcrl_syntax::{Equation, Section, name, print};
use tmcrl_term::logic::{Term, Var};

use crate::lineariser::Lineariser;
use crate::terms::{Body, NodeId, Terms};

/// Enough for a rule about the first steps of a term.
pub const SHALLOW: Breadths<'_> = &[3, 2, 1, 1];

/// Enough to go round a small ring.
pub const DEEP: Breadths<'_> = &[2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1];

pub struct Interpreter<'a> {
    theory: &'a Theory,
    terms: &'a Terms,
    generated: Generated,
    /// The declarations, and the equations as they were before any rule was applied.
    common: String,
    settings: &'a [(&'a str, &'a str)],
    pub breadths: Breadths<'static>,
}

pub fn quoted(terms: &Terms, id: NodeId) -> ProcessTerm {
    let operands = terms[id].operands().iter();
    terms[id].quoted(operands.map(|&operand| quoted(terms, operand)).collect())
}

impl<'a> Interpreter<'a> {
    pub fn new(
        lineariser: &'a Lineariser,
        declarations: &str,
        settings: &'a [(&'a str, &'a str)],
    ) -> Self {
        let terms = &lineariser.terms;
        let mut interpreter = Self {
            theory: &lineariser.theory,
            terms,
            generated: lineariser.generated(),
            common: declarations.to_owned(),
            settings,
            breadths: SHALLOW,
        };
        for (_, called) in terms.equations.iter() {
            let body = match &called.body {
                Body::Sequential(body) | Body::Static(body) => quoted(terms, *body),
                Body::Alias(calls) => {
                    ProcessTerm::Sequence(calls.iter().cloned().map(ProcessTerm::Call).collect())
                }
            };
            let equation = interpreter.equation(&called.name, &called.formals, &body);
            interpreter.common += &equation;
        }
        interpreter
    }

    fn quoter(&self) -> Quoter<'_> {
        Quoter::new(self.theory, &self.generated)
    }

    fn equation(&self, process: &str, formals: &[Var], body: &ProcessTerm) -> String {
        let mut quoter = self.quoter();
        printed(Equation {
            name: name(process),
            formals: quoter.bindings(formals),
            body: quoter.process(body, None),
        })
    }

    /// What tells the sides apart, for random values of their free variables.
    pub fn difference(&self, sides: [&ProcessTerm; 2], dice: &mut Dice) -> Option<String> {
        let mut sides = sides.map(|side| (side.clone(), Vec::new()));
        let mut free = BTreeSet::new();
        for (side, linear) in &mut sides {
            name_linear_processes(side, linear);
            free.extend(side.free_variables());
            for header in linear.iter().map(|process| &process.header) {
                free.extend(
                    header
                        .initial()
                        .iter()
                        .chain([&header.precondition])
                        .flat_map(Term::variables),
                );
            }
        }
        let free = Vec::from_iter(free.into_iter().filter(|var| !self.theory.is_global(var)));
        let values = Vec::from_iter(free.iter().map(|var| random_value(var, dice)));
        let init = self.start([&sides[0].0, &sides[1].0], &free, &values);

        let [left, right] = sides.map(|(side, linear)| {
            let linear = linear.iter().map(|process| {
                let mut quoter = self.quoter();
                let sorts = Vec::from_iter(quoter.joint_sorts(&process.header));
                print::sections(&sorts) + &printed(quoter.equation(process))
            });
            String::from_iter(linear) + &self.equation("Side", &free, &side)
        });
        let read = if self.theory.spec.conventions.has_multi_actions {
            load_with_multi_actions
        } else {
            load
        };
        let Self {
            common, settings, ..
        } = self;
        let [first, second] =
            [&left, &right].map(|side| read(&format!("{common}{side}{init}"), settings));
        let found = difference(&first, &second, self.breadths)?;
        Some(format!(
            "with {settings:?}, {found}\n\n{left}\n{right}\n{init}\n{common}"
        ))
    }

    /// Lowering puts a call under the condition that its arguments are of their sorts, and the
    /// rules rely on it.
    fn start(&self, sides: [&ProcessTerm; 2], free: &[Var], values: &[Term]) -> String {
        let mut admitted = Term::truth(true);
        for side in sides {
            if let ProcessTerm::Call(call) = side {
                let formals = self.terms.equations[call.equation].formals.iter();
                for (formal, value) in formals.zip(&call.arguments) {
                    admitted = admitted.and(&formal.sort().admits(value));
                }
            }
        }
        let mut quoter = self.quoter();
        let admitted = quoter.text(
            &self
                .theory
                .rewriter()
                .binding(free, values)
                .apply(&admitted),
        );
        let arguments = Vec::from_iter(values.iter().map(|value| quoter.text(value))).join(", ");
        if free.is_empty() {
            format!("init Side <| {admitted} |> delta@0\n")
        } else {
            format!("init Side({arguments}) <| {admitted} |> delta@0\n")
        }
    }
}

fn printed(equation: Equation) -> String {
    print::sections(&[Section::Equations(vec![equation])])
}

/// Gives each a name that no other has.
fn name_linear_processes(term: &mut ProcessTerm, named: &mut Vec<Rc<LinearProcess>>) {
    match term {
        ProcessTerm::Linear(process) => {
            Rc::make_mut(process).header.name = format!("Linear{}", named.len());
            named.push(process.clone());
        }
        ProcessTerm::Merge(_, operands) => operands
            .iter_mut()
            .for_each(|operand| name_linear_processes(operand, named)),
        ProcessTerm::Conditional(_, branches) => name_linear_processes(&mut branches[0], named),
        ProcessTerm::Relabel(_, operand) => name_linear_processes(operand, named),
        _ => {}
    }
}

fn random_value(var: &Var, dice: &mut Dice) -> Term {
    let sort = var.sort();
    let whole = Rational::from(dice.between(if sort.is_nonnegative() { 0 } else { -1 }, 3));
    if sort.is_finite() {
        dice.pick(&sort.values())
    } else if sort.is_integer() || dice.one_in(2) {
        Term::number(whole)
    } else {
        Term::number(&whole / &2.into())
    }
}
