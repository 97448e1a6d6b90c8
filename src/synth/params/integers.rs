//! The integers of timed automata as parameters.

use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, FileId, Sources};
use tmcrl_front::automata::{Automata, with_symbolic_parameters};
use tmcrl_model::Model;
use tmcrl_process::{Expr, Query, Theory};
use tmcrl_term::logic::{Sort, Term};

use super::problem::{IntegerRange, Problem};

/// The automata with the values set. Each of `free` must be a parameter.
pub fn reopen(
    automata: &Automata,
    free: &[String],
    settings: &[(String, FileId)],
    sources: &Sources,
) -> Result<Automata, Diagnostic> {
    if free.is_empty() {
        return Err(
            automata.parameter_error("name the integers to solve for with `--free`".to_owned())
        );
    }
    for name in free {
        automata.parameter(name)?;
    }
    let mut opened = automata.clone();
    for (name, file) in settings {
        opened.set(name, sources.text(*file), *file)?;
    }
    Ok(opened)
}

/// `model` is that of the automata, in which the parameters of these `names` still have values.
pub fn problem(
    automata: &Automata,
    model: &Model,
    theory: Rc<Theory>,
    names: &[String],
    queries: &[Query<Expr>],
) -> Result<Problem, Diagnostic> {
    let mut free = Vec::new();
    let mut ranges = Vec::new();
    for name in names {
        let parameter = automata.parameter(name)?;
        let var = model.variables.declare(&parameter.name, Sort::Int);
        ranges.push(IntegerRange {
            var: var.clone(),
            low: (*parameter.range.start()).into(),
            high: (*parameter.range.end()).into(),
        });
        free.push((parameter, var));
    }
    let model = with_symbolic_parameters(model, &free);
    let mut goals = Vec::new();
    for query in queries {
        goals.push((model.clone(), theory.question(query)?));
    }
    Ok(Problem {
        theory,
        goals,
        chosen: ranges.iter().map(|range| range.var.term()).collect(),
        others: Vec::new(),
        admissible: Term::all(ranges.iter().map(IntegerRange::condition)),
        ranges,
        remarks: Vec::new(),
    })
}
