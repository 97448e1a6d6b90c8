//! The operators that stay around their operands: merges, `par` and relabellings.

use tmcrl_base::operator::Merge;
use tmcrl_base::source::{Diagnostic, limits};
use tmcrl_process::{Expr, Process, ProcessKind, Relabelling};
use tmcrl_term::logic::Term;

use super::{Lowered, Lowering};
use crate::terms::{Node, NodeId, Parallel};

impl Lowering<'_> {
    /// A term of which the rules are to find a linear form.
    pub(super) fn whole(&mut self, process: &Process) -> Lowered {
        let node = match &process.kind {
            ProcessKind::Merge(..) | ProcessKind::Par(..) => {
                self.merge(process, Relabelling::UNRESTRICTED)?
            }
            ProcessKind::Relabel(restriction, p)
                if restriction.is_restriction()
                    && matches!(p.kind, ProcessKind::Merge(..) | ProcessKind::Par(..)) =>
            {
                self.merge(p, restriction.clone())?
            }
            ProcessKind::Relabel(relabelling, p) => {
                Node::Relabel(relabelling.clone(), self.whole(p)?)
            }
            _ => {
                let id = self.head(process)?;
                Node::Whole(self.lift_sequential(id))
            }
        };
        Ok(self.add(node))
    }

    fn merge(&mut self, process: &Process, restriction: Relabelling) -> Lowered<Node> {
        let mut operands = Vec::new();
        let kind = match &process.kind {
            ProcessKind::Merge(kind @ (Merge::Left | Merge::Communication), both) => {
                operands.extend([self.whole(&both[0])?, self.whole(&both[1])?]);
                *kind
            }
            _ => {
                self.operands(process, true, &mut operands)?;
                Merge::Full
            }
        };
        let is_pairwise = self.pairwise == Some(process.span) && operands.len() > 1;
        if is_pairwise && operands.len() > 2 {
            let others = Node::Merge(
                Parallel {
                    kind,
                    restriction: Relabelling::UNRESTRICTED,
                    is_pairwise: false,
                },
                operands.split_off(1),
            );
            operands.push(self.add(others));
        }
        Ok(Node::Merge(
            Parallel {
                kind,
                restriction,
                is_pairwise,
            },
            operands,
        ))
    }

    /// A list of operands nests to the right, so one further left is spliced in only if
    /// communication is associative.
    fn operands(
        &mut self,
        process: &Process,
        is_last: bool,
        into: &mut Vec<NodeId>,
    ) -> Lowered<()> {
        match &process.kind {
            ProcessKind::Merge(Merge::Full, both) if is_last || self.is_associative => {
                self.operands(&both[0], false, into)?;
                self.operands(&both[1], is_last, into)
            }
            ProcessKind::Par(index, range, body) if is_last || self.is_associative => {
                let [low, high] = [self.index(&range[0])?, self.index(&range[1])?];
                if low > high {
                    return Err(Diagnostic::error(
                        range[0].span.to(range[1].span),
                        format!("`par` needs at least one copy, but the range is {low}..{high}"),
                    ));
                }
                (low..=high).try_for_each(|value| {
                    self.scope.values.insert(*index, Term::number(value));
                    self.operands(body, is_last && value == high, into)
                })
            }
            _ => {
                self.merges += 1;
                if into.len() >= limits::COMPONENTS || self.merges > 10 * limits::COMPONENTS {
                    return Err(Diagnostic::error(
                        process.span,
                        format!(
                            "more than {} components in parallel, which is the limit",
                            limits::COMPONENTS
                        ),
                    ));
                }
                into.push(self.whole(process)?);
                Ok(())
            }
        }
    }

    fn index(&mut self, end: &Expr) -> Lowered<i64> {
        match self.term(end)?.as_rational() {
            Some(value) => value.to_i64().ok_or_else(|| {
                Diagnostic::error(end.span, "this is too large for the range of `par`")
            }),
            None => Err(
                Diagnostic::error(end.span, "the range of `par` must be known")
                    .help("give the parameter a value, or use `--set`"),
            ),
        }
    }
}
