//! The terms that only claims need.

use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::{Check, Head, Label};
use tmcrl_process::{Claim, ClaimKind, Expr, LocalId, Process};
use tmcrl_term::logic::{Term, Var};

use super::{Faults, Lowered, Lowering};
use crate::terms::{Lemma, Node, NodeId};

impl<'a> Lowering<'a> {
    /// Adds `tau . p` for the one of `processes` whose position is the value of `selector`.
    pub fn alternatives(
        &mut self,
        processes: &[&Process],
        selector: &Var,
    ) -> Result<NodeId, Vec<Diagnostic>> {
        let mut alternative = |(position, process): (i64, &&Process)| {
            let body = self.head(process)?;
            let step = self.add(Node::Atom(Head::Action(Label::TAU)));
            let sequence = Node::Then(vec![self.lift_sequential(body)], step);
            let guarded = Node::Guard(
                selector.term().equals_number(&Term::number(position)),
                self.add(sequence),
            );
            Ok(self.add(guarded))
        };
        let root = (0..)
            .zip(processes)
            .map(&mut alternative)
            .collect::<Lowered<_>>()
            .map(|parts| {
                let choice = self.add(Node::Choice(parts));
                let whole = Node::Whole(self.lift_sequential(choice));
                self.add(whole)
            });
        self.finish(root)
    }

    /// Adds a check of an `invariant` claim to the body of its process.
    pub fn watch(&mut self, claim: &'a Claim) {
        if let ClaimKind::Invariant {
            process,
            now,
            condition,
        } = &claim.kind
        {
            self.scope.values.insert(*now, self.theory.now.term());
            self.watched
                .push((*process, condition, Check::Violation(claim.span)));
        }
    }

    /// The equations of `equal` claims, which must have been proved.
    pub fn lemmas(&mut self, claims: &[&Claim]) -> Result<Vec<Lemma>, Vec<Diagnostic>> {
        let mut lemmas = Vec::new();
        for claim in claims {
            let ClaimKind::Equal {
                formals,
                equations,
                when,
                ..
            } = &claim.kind
            else {
                continue;
            };
            let (variables, condition) = self
                .quantified(formals, when.as_ref())
                .map_err(|error| vec![error])?;
            self.owner = claim.name.clone();
            for [left, right] in equations {
                lemmas.push(Lemma {
                    name: claim.name.clone(),
                    variables: variables.clone(),
                    condition: condition.clone(),
                    sides: [self.side_of_lemma(left)?, self.side_of_lemma(right)?],
                });
            }
        }
        Ok(lemmas)
    }

    /// Its proof has shown that it meets no fault, so none is marked in it.
    fn side_of_lemma(&mut self, side: &Process) -> Result<NodeId, Vec<Diagnostic>> {
        let faults = std::mem::replace(&mut self.faults, Faults::Ignored);
        let root = self.whole(side);
        self.faults = faults;
        self.finish(root)
    }

    /// Binds the variables of a claim, and gives them with its condition.
    pub fn quantified(
        &mut self,
        formals: &[LocalId],
        when: Option<&Expr>,
    ) -> Lowered<(Vec<Var>, Term)> {
        let bind = |&local: &LocalId| self.theory.bind(local, &mut self.scope);
        let variables = formals.iter().map(bind).collect();
        let condition = when.map_or(Ok(Term::truth(true)), |when| self.term(when))?;
        Ok((variables, condition))
    }
}
