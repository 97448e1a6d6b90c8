//! Results for a person to read.

use tmcrl_base::source::counted;
use tmcrl_front::equations::write::{Derivation, Linearised};

/// A longer invariant is shown in the derivation only.
const MAX_INVARIANT_LINES: usize = 8;
const WIDTH: usize = 104;

pub(crate) fn verdict_word<P, R, U>(verdict: &tmcrl_base::Verdict<P, R, U>) -> &'static str {
    match verdict {
        tmcrl_base::Verdict::Holds(_) => "holds",
        tmcrl_base::Verdict::Fails(_) => "fails",
        tmcrl_base::Verdict::Unknown(_) => "unknown",
    }
}

pub fn indented(text: &str, indent: &str) -> String {
    text.lines()
        .map(|line| format!("{indent}{line}").trim_end().to_owned() + "\n")
        .collect()
}

/// Breaks a long term before an operator that joins its parts.
pub(crate) fn wrapped(text: &str) -> String {
    let mut lines = vec![String::new()];
    let mut rest = text;
    while !rest.is_empty() {
        let breaks = [" && ", " || ", " <| "]
            .iter()
            .filter_map(|operator| rest.get(1..)?.find(operator));
        let (piece, after) = rest.split_at(breaks.min().map_or(rest.len(), |offset| offset + 1));
        match lines
            .last_mut()
            .filter(|line| line.is_empty() || line.len() + piece.len() <= WIDTH)
        {
            Some(line) => line.push_str(piece),
            None => lines.push(format!("     {piece}")),
        }
        rest = after;
    }
    lines.join("\n")
}

pub fn assignments(values: &[(String, String)]) -> String {
    values
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Aligns the columns, those in `numeric` to the right, and leaves out the empty ones.
pub fn table<Row: AsRef<[String]>>(rows: &[Row], numeric: &[usize]) -> String {
    let mut widths = vec![0; rows.first().map_or(0, |row| row.as_ref().len())];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = cell.chars().count().max(*width);
        }
    }
    let line = |row: &Row| {
        let mut cells = Vec::new();
        for (column, (cell, &width)) in row.as_ref().iter().zip(&widths).enumerate() {
            if width == 0 {
                continue;
            }
            let gap = || " ".repeat(width - cell.chars().count());
            cells.push(if numeric.contains(&column) {
                gap() + cell
            } else if column + 1 < widths.len() {
                cell.clone() + &gap()
            } else {
                // Padding would be trimmed again, and one very wide cell would make that quadratic.
                cell.clone()
            });
        }
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn invariant(result: &Linearised) -> String {
    let lines = result.invariant_claim.as_ref().unwrap_or(&result.invariant);
    let condition = String::from_iter(lines.iter().map(|line| wrapped(line) + "\n"));
    if lines.is_empty() {
        return String::new();
    }
    if condition.lines().count() > MAX_INVARIANT_LINES {
        let cases = counted(result.invariant.len() as u64, "case");
        return format!("An invariant has {cases}; --explain shows what is used.\n");
    }
    let mut words = condition.split(|c: char| !c.is_alphanumeric() && c != '_');
    let now = words
        .any(|word| word == "now")
        .then_some("now is the time of the last action");
    let heading = match (&result.invariant_claim, now) {
        (Some(_), Some(now)) => format!("invariant reachable of {}: % {now}", result.name),
        (Some(_), None) => format!("invariant reachable of {}:", result.name),
        (None, Some(now)) => format!("Invariant before parameters were removed ({now}):"),
        (None, None) => "Invariant before parameters were removed:".to_owned(),
    };
    format!("{heading}\n{condition}")
}

/// Comments to stand above a linear form; `%` starts one in all three output formats.
pub fn preamble(result: &Linearised) -> String {
    let parameters = counted(result.parameters.len() as u64, "parameter");
    let mut text = format!("Linear form: {}, {parameters}.\n", result.counts);
    if !result.settings.is_empty() {
        text += &format!("It is for {}.\n", assignments(&result.settings));
    }
    text += &invariant(result);
    if result.has_namesakes {
        text +=
            "A parameter may have other values than in the source where no action depends on it.\n";
    }
    indented(&text, "% ") + "\n"
}

/// As comments, so that the output still reads back.
pub fn derivation(derivation: &Derivation) -> String {
    indented(&crate::document::text(&derivation.before_result()), "% ") + "\n"
}
