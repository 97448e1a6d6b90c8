//! Exact numbers as logs, layouts and options write them.

use tmcrl_base::number::Rational;
use tmcrl_base::source::{FileId, is_digits};
use tmcrl_syntax::{Binary, Expr, ExprKind, parse_value};
use tmcrl_term::logic::Term;

const LONGEST_NUMBER: usize = 10_000;
const LARGEST_EXPONENT: u32 = 1_000;

/// Reads `12`, `2.5`, `1e-3`, `5/2` or `3 + ln(3/2)`, exactly.
pub fn number(text: &str) -> Option<Term> {
    let text = text.trim().trim_start_matches('+');
    if text.len() > LONGEST_NUMBER || !text.chars().all(|c| "0123456789.+-*/() lneE".contains(c)) {
        return None;
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let digits = mantissa
        .strip_prefix('-')
        .unwrap_or(mantissa)
        .replacen('.', "", 1);
    if !is_digits(&digits) {
        return value(&parse_value(text, FileId::default()).ok()?).filter(Term::is_real_constant);
    }
    let exponent = exponent
        .parse::<i32>()
        .ok()
        .filter(|exponent| exponent.unsigned_abs() <= LARGEST_EXPONENT)?;
    let power = Rational::from_decimal(&format!(
        "1{}",
        "0".repeat(exponent.unsigned_abs() as usize)
    ))?;
    Some(Term::number(
        &Rational::from_decimal(mantissa)? * &if exponent < 0 { power.inverse() } else { power },
    ))
}

fn value(expr: &Expr) -> Option<Term> {
    let term = match &expr.kind {
        ExprKind::Number(digits) => Term::number(Rational::from_decimal(digits)?),
        ExprKind::Negative(inner) => value(inner)?.negated(),
        ExprKind::Named(name, arguments) if name.value == "ln" && arguments.len() == 1 => {
            value(&arguments[0])?.ln()
        }
        ExprKind::Binary(Binary::Plus, a, b) => value(a)?.plus(&value(b)?),
        ExprKind::Binary(Binary::Minus, a, b) => value(a)?.minus(&value(b)?),
        ExprKind::Binary(Binary::Times, a, b) => value(a)?.times(&value(b)?),
        ExprKind::Binary(Binary::Over, a, b) => value(a)?.over(&value(b)?),
        _ => return None,
    };
    Some(term).filter(Term::is_real_constant)
}
