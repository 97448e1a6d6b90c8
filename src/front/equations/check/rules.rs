//! Rewrite rules, of which only those that can be used from left to right are kept.

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_process::{Expr, ExprKind, Rule, Sort};
use tmcrl_syntax as syntax;

use super::Checker;

impl Checker {
    pub(super) fn rule(&mut self, rule: &syntax::Rule) {
        let mut left = self.expr(&rule.left);
        let right = self.expect(&rule.right, left.sort);
        let head = match left.kind {
            _ if left.find(&|part| part.sort == Sort::Unknown).is_some() => return,
            ExprKind::Function(head) => head,
            // `time0` is the least time, whatever term it stands for.
            ExprKind::Number(_) if self.spec.conventions.has_own_time => return,
            ExprKind::Local(_) if self.is_classic() => {
                return self.leave_out(left.span, "its left side is only a variable");
            }
            _ if self.is_classic() => {
                return self.leave_out(left.span, "`T` and `F` cannot be rewritten");
            }
            _ => {
                let message =
                    "the left side of a rule must start with a name declared by `func` or `map`";
                return self.error(left.span, message.to_owned());
            }
        };
        self.pattern(&mut left);
        let is_unbound = |part: &Expr| {
            matches!(part.kind, ExprKind::Local(_))
                && left.find(&|pattern| pattern.kind == part.kind).is_none()
        };
        if let Some(&Expr {
            kind: ExprKind::Local(local),
            span,
            ..
        }) = right.find(&is_unbound)
        {
            let name = &self.spec.locals[local].name;
            return self.leave_out(
                span,
                &format!("its left side does not have the variable `{name}`"),
            );
        }
        if let Sort::Data(sort) = left.sort
            && self.spec.functions[head].is_constructor
        {
            // A constructor that is rewritten need not differ from the others.
            self.spec.sorts[sort]
                .constants
                .take_if(|constants| constants.contains(&head));
        }
        self.spec.rules.push(Rule { left, right });
    }

    fn leave_out(&mut self, span: Span, cause: &str) {
        self.warnings.push(Diagnostic::warning(
            span,
            format!("this rule is not used: {cause}"),
        ));
    }

    /// Makes one number of each negative numeral, and refuses what cannot be matched.
    fn pattern(&mut self, pattern: &mut Expr) {
        match (&pattern.kind, pattern.arguments.first().map(|operand| &operand.kind)) {
            (ExprKind::Local(_) | ExprKind::Number(_) | ExprKind::Bool(_), _) => {}
            (ExprKind::Function(_), _) => {for argument in pattern.arguments.iter_mut() {
self.pattern(argument);
}},
            (ExprKind::Negative, Some(ExprKind::Number(value))) => {
                pattern.kind = ExprKind::Number(-value);
                pattern.arguments.clear();
            }
            _ => self.errors.push(Diagnostic::error(pattern.span, "a rule cannot match this").help(
                "a left side has only variables, declared functions, numerals and truth values; \
                     use a variable here, and `if` on the right",
            )),
        }
    }
}
