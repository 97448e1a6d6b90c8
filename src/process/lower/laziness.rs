//! When a lazy function rewrites one of its arguments, as a condition on its selector.

use tmcrl_term::logic::Term;

use super::{Scope, Theory};
use crate::{Expr, ExprKind, FunctionId, Rule};

impl Theory {
    /// The condition under which `id(arguments)` comes to the argument at `position`. It is true
    /// where the patterns do not show that: the rewriter cannot be asked, since the argument's fault
    /// may be simplified away by then.
    pub(super) fn needs_argument(
        &self,
        id: FunctionId,
        arguments: &[Term],
        position: usize,
    ) -> Term {
        let Some(selector) = self
            .data
            .selector(id)
            .filter(|selector| *selector != position)
        else {
            return Term::truth(true);
        };
        let mut needed = Term::truth(false);
        let mut unmatched = Term::truth(true);
        // The rules whose pattern for the selector has variables, so that no condition states it.
        let mut open_rules = Vec::new();
        for rule in self.rules_of(id) {
            let is_sparing = spares(rule, selector, position);
            let Some(selects) =
                self.equals_pattern(&arguments[selector], &rule.left.arguments[selector])
            else {
                if looks_further(rule, selector) {
                    return needed.or(&unmatched);
                }
                open_rules.push(rule);
                continue;
            };
            if !is_sparing {
                needed = needed.or(&unmatched.and(&selects));
            }
            unmatched = unmatched.and(&selects.not());
        }
        let is_rest_spared = !open_rules.is_empty()
            && open_rules
                .iter()
                .all(|rule| spares(rule, selector, position));
        if is_rest_spared {
            needed
        } else {
            needed.or(&unmatched)
        }
    }

    /// `None` for a pattern with variables.
    fn equals_pattern(&self, term: &Term, pattern: &Expr) -> Option<Term> {
        if pattern.find(&is_variable).is_some() {
            return None;
        }
        Some(
            self.rewriter()
                .equals(term, &self.term(pattern, &mut Scope::of_rule()).ok()?),
        )
    }
}

fn is_variable(pattern: &Expr) -> bool {
    matches!(pattern.kind, ExprKind::Local(_))
}

/// Whether other arguments than the selector must be rewritten to see if the rule matches.
fn looks_further(rule: &Rule, selector: usize) -> bool {
    let mut patterns = rule.left.arguments.iter().enumerate();
    patterns.any(|(position, pattern)| position != selector && !is_variable(pattern))
}

fn spares(rule: &Rule, selector: usize, position: usize) -> bool {
    let variable = &rule.left.arguments[position].kind;
    !looks_further(rule, selector) && rule.right.find(&|part| part.kind == *variable).is_none()
}
