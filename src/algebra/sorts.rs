//! Terms that are not of the sort that they are declared to have.

use tmcrl_term::logic::{Node, Operator, Term};

/// The condition under which a constructor in `term` has an argument outside its sort.
pub fn misfit(term: &Term) -> Term {
    match term.node() {
        Node::Apply(Operator::If, parts) => {
            Term::if_else(&parts[0], &misfit(&parts[1]), &misfit(&parts[2]))
        }
        Node::Apply(Operator::Function(function), arguments) if function.result.is_opaque() => {
            let sorts = function.arguments.iter().filter(|_| function.is_free);
            let outside = sorts
                .zip(arguments)
                .map(|(sort, argument)| sort.admits(argument).not());
            Term::any(outside.chain(arguments.iter().map(misfit)))
        }
        _ => Term::truth(false),
    }
}
