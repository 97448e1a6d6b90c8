//! Bounds of intervals by name, as `T5.min`, and values given for them beside the file.

use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, FileId, Span};
use tmcrl_syntax::{self as syntax, Binary, Expr, ExprKind};

use super::{End, Limit, Net, TransitionId};

impl Net {
    /// The bound that `T5.min` or `{go.1}.max` names.
    pub fn bound(&self, name: &str) -> Result<(TransitionId, End), Diagnostic> {
        match name.rsplit_once('.') {
            Some((transition, "min")) => Ok((self.transition(transition)?, End::Min)),
            Some((transition, "max")) => Ok((self.transition(transition)?, End::Max)),
            _ => {
                let example = self
                    .transitions
                    .values()
                    .next()
                    .map_or("t", |transition| &transition.name);
                Err(Diagnostic::error(None, format!("there is no parameter `{name}`")).help(format!(
                    "those of a net are the bounds of its intervals, as `{example}.min` and `{example}.max`"
                )))
            }
        }
    }

    /// Each setting is the name of a bound, and the text of its value with the file that holds it.
    /// A bound stays open or closed as it was, but one that was infinite is closed.
    pub fn set(&mut self, settings: &[(&str, &str, FileId)]) -> Result<(), Diagnostic> {
        for &(name, text, file) in settings {
            let (id, end) = self.bound(name)?;
            let interval = &mut self.transitions[id].interval;
            match end {
                End::Min => interval.min.value = value(text, file)?,
                End::Max if matches!(text.trim(), "w" | "inf") => interval.max = None,
                End::Max => {
                    let is_open = interval.max.as_ref().is_some_and(|max| max.is_open);
                    interval.max = Some(Limit {
                        value: value(text, file)?,
                        is_open,
                    });
                }
            }
        }
        self.transitions
            .values()
            .find(|transition| transition.interval.is_empty())
            .map_or(Ok(()), |transition| {
                let message = format!(
                    "the values set leave `{}` the empty interval {}",
                    transition.name, transition.interval
                );
                Err(Diagnostic::error(None, message))
            })
    }
}

fn value(text: &str, file: FileId) -> Result<Rational, Diagnostic> {
    fraction(&syntax::parse_value(text, file)?).ok_or_else(|| {
        let span = Span {
            file,
            start: 0,
            end: text.len(),
        };
        Diagnostic::error(
            span,
            "a bound of an interval is a number that is not negative",
        )
        .help("write it as 4, 4.5 or 9/2; an upper bound may also be `w`")
    })
}

fn fraction(expr: &Expr) -> Option<Rational> {
    match &expr.kind {
        ExprKind::Number(digits) => Rational::from_decimal(digits),
        ExprKind::Binary(Binary::Over, a, b) => {
            Some(&fraction(a)? / &fraction(b).filter(|b| !b.is_zero())?)
        }
        _ => None,
    }
}
