//! The values of parameters that make a divisor zero, which no region includes.

use tmcrl_model::{Model, Question};
use tmcrl_term::logic::{Node, Operator, Prover, Term, Var};

/// That nothing in the model, and nothing that the question depends on, is divided by a zero that
/// the parameters alone decide.
pub fn are_nonzero(model: &Model, question: &Question, prover: &Prover) -> Term {
    let is_parameter = |var: &Var| {
        model.role(var).is_none()
            && question
                .observed
                .iter()
                .all(|observed| observed.var != *var)
    };
    let zeros = |formula: &Term| {
        let mut found = Vec::new();
        formula.visit(&mut |term| {
            if let Node::Apply(Operator::Quotient | Operator::Div | Operator::Mod, parts) =
                term.node()
                && parts[1].variables().iter().all(is_parameter)
                && !parts[1].is_value()
            {
                found.push(parts[1].equals_number(&Term::zero()));
            }
        });
        found
    };
    let formulas = model.formulas.values().chain(
        question
            .observed
            .iter()
            .flat_map(|observed| &observed.arguments),
    );
    let mut excluded = Vec::from_iter(formulas.flat_map(zeros));
    question.query.map(|condition| {
        let matters = |zero: &Term| {
            let [best, worst] = [true, false].map(|value| {
                let divides = |literal: &Term| zeros(literal).contains(zero);
                condition.map_literals(&mut |literal| {
                    if divides(literal) {
                        Term::truth(value)
                    } else {
                        literal.clone()
                    }
                })
            });
            !prover.refutes(&Term::all([zero.clone(), best, worst.not()]))
        };
        excluded.extend(zeros(condition).into_iter().filter(matters));
    });
    Term::any(excluded).not()
}
