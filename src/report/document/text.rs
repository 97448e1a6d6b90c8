//! A document as plain text.

use tmcrl_front::equations::write::document::{
    Block, Content, Inline, NumberedEquation, Prose, Row, Step,
};
use tmcrl_syntax::{Expr, ExprKind, print};
use unicode_width::UnicodeWidthStr;

use crate::text::indented;

/// Of the whole, which may still be made a comment.
const WIDTH: usize = 102;
/// What is left for a formula, however long the labels are.
const MIN_WIDTH: usize = 50;
const STEP_INDENT: &str = "   ";
const ROW_INDENT: &str = "  ";
/// Of the further lines of a formula.
const HANGING_INDENT: &str = "    ";

pub fn text(blocks: &[Block]) -> String {
    blocks_within(blocks, WIDTH)
}

fn blocks_within(blocks: &[Block], width: usize) -> String {
    let mut text = String::new();
    for block in blocks {
        if matches!(block, Block::Heading(_) | Block::Step(_)) && !text.is_empty() {
            text.push('\n');
        }
        text += &match block {
            Block::Heading(prose) | Block::Paragraph(prose) => paragraph(prose, width, "") + "\n",
            Block::Rows(all) => rows(all, width, |_| ""),
            Block::Equation(numbered) => equation(numbered, width),
            Block::Step(numbered) => step(numbered, width),
        };
    }
    text
}

fn step(step: &Step, width: usize) -> String {
    let colon = if step.summary.is_empty() { "" } else { ": " };
    let heading = format!("{}. {}{colon}{}", step.number, step.rule, step.summary);
    let heading = filled(heading.split(' '), width, HANGING_INDENT);
    let body = blocks_within(&step.body, width - STEP_INDENT.len());
    heading + "\n" + &indented(&body, STEP_INDENT)
}

fn equation(equation: &NumberedEquation, width: usize) -> String {
    let mut words = vec![format!("proc {}", equation.name)];
    for (index, formal) in equation.formals.iter().enumerate() {
        let end = if index + 1 == equation.formals.len() {
            ')'
        } else {
            ','
        };
        let declaration = format!("{}: {}{end}", formal.name.value, formal.sort.value);
        if index == 0 {
            words[0] += &format!("({declaration}");
        } else {
            words.push(declaration);
        }
    }
    let last = words.len() - 1;
    words[last] += " =";
    let head = filled(words.iter().map(String::as_str), width, HANGING_INDENT);
    let sign = |index| if index == 0 { "  " } else { "+ " };
    head + "\n" + &rows(&equation.summands, width, sign)
}

/// `sign` gives what stands between the label and the content of the row at each position.
fn rows(rows: &[Row], width: usize, sign: impl Fn(usize) -> &'static str) -> String {
    let label_width = rows.iter().map(|row| row.label.width()).max().unwrap_or(0);
    let gap = usize::from(label_width > 0);
    let mut text = String::new();
    for (index, row) in rows.iter().enumerate() {
        let padding = " ".repeat(label_width - row.label.width() + gap);
        let lead = format!("{ROW_INDENT}{}{padding}{}", row.label, sign(index));
        let margin = " ".repeat(lead.width());
        let room = width.saturating_sub(margin.len()).max(MIN_WIDTH);
        let lines = with_note(content(&row.content, room), &row.note, room);
        text += &(lead + &indented(&lines, &margin)[margin.len()..]);
    }
    text
}

/// The note ends at the right margin, of the last line that has room for it.
fn with_note(mut lines: String, note: &str, width: usize) -> String {
    if note.is_empty() {
        return lines;
    }
    let note = format!("[{note}]");
    let mut end = lines.len();
    for line in lines.rsplit('\n') {
        if let Some(gap @ 2..) = width.checked_sub(line.width() + note.width()) {
            return [&lines[..end], &" ".repeat(gap), &note, &lines[end..]].concat();
        }
        end = end.saturating_sub(line.len() + 1);
    }
    for line in filled(note.split(' '), width, " ").lines() {
        lines += &format!("\n{}{line}", " ".repeat(width.saturating_sub(line.width())));
    }
    lines
}

/// It is never empty.
fn content(content: &Content, width: usize) -> String {
    match content {
        Content::Prose(prose) if prose.is_empty() => "-".to_owned(),
        Content::Prose(prose) => paragraph(prose, width, HANGING_INDENT),
        Content::Formula(formula) => broken_formula("", formula, width),
        Content::Definition(name, meaning) => {
            broken_formula(&format!("{} = ", print::expr(name)), meaning, width)
        }
        Content::Processes(terms) => {
            let sides = terms
                .iter()
                .map(|term| print::process_within(term, width - 2));
            let sides = Vec::from_iter(sides);
            let joined = sides.join(" = ");
            if sides.len() == 1 || joined.width() <= width && !joined.contains('\n') {
                return joined;
            }
            let sides = sides.iter().map(|side| side.replace('\n', "\n  "));
            format!("  {}", Vec::from_iter(sides).join("\n= "))
        }
    }
}

/// `lead` and then the formula, which breaks before its connectives.
fn broken_formula(lead: &str, formula: &Expr, width: usize) -> String {
    let mut pieces = formula_pieces(formula, width.saturating_sub(HANGING_INDENT.len()));
    pieces[0].insert_str(0, lead);
    filled(pieces.iter().map(String::as_str), width, HANGING_INDENT)
}

/// The parts between which a line may break. A disjunct stays whole if it fits in `width`.
fn formula_pieces(formula: &Expr, width: usize) -> Vec<String> {
    let ExprKind::Or(cases) = &formula.kind else {
        return pieces(&print::expr(formula), width);
    };
    let mut all = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let sign = if index == 0 { "" } else { "|| " };
        let text = sign.to_owned() + &print::PLAIN.write(case, print::Precedence::And);
        if text.width() <= width {
            all.push(text);
        } else {
            all.extend(pieces(&text, width));
        }
    }
    all
}

/// Splits a term before its loosest operators, and a part that is still too wide at any space.
fn pieces(term: &str, width: usize) -> Vec<String> {
    let mut parts = Vec::<Vec<&str>>::new();
    for word in term.split(' ') {
        match parts.last_mut() {
            Some(part) if !matches!(word, "&&" | "||" | "=>" | "<|") => part.push(word),
            _ => parts.push(vec![word]),
        }
    }
    let mut pieces = Vec::new();
    for words in parts {
        let whole = words.join(" ");
        if whole.width() <= width {
            pieces.push(whole);
        } else {
            pieces.extend(words.into_iter().map(str::to_owned));
        }
    }
    pieces
}

/// A formula is given without its quotes.
pub fn inline_text(inline: &Inline) -> String {
    match inline {
        Inline::Text(text) => text.clone(),
        Inline::Data(term) => print::expr(term),
        Inline::Process(term) => print::process(term),
    }
}

fn paragraph(prose: &Prose, width: usize, indent: &str) -> String {
    let mut words = vec![String::new()];
    for inline in &prose.0 {
        let text = inline_text(inline);
        let parts = match inline {
            Inline::Text(_) => Vec::from_iter(text.split(' ').map(str::to_owned)),
            _ if text.width() <= width * 3 / 4 => vec![format!("`{text}`")],
            _ => pieces(&format!("`{text}`"), width * 3 / 4),
        };
        let mut parts = parts.into_iter();
        let last = words.len() - 1;
        words[last].extend(parts.next());
        words.extend(parts);
    }
    filled(words.iter().map(String::as_str), width, indent)
}

/// As many words on each line as fit. The lines after the first start with `indent`.
fn filled<'a>(words: impl Iterator<Item = &'a str>, width: usize, indent: &str) -> String {
    let mut text = String::new();
    let mut used = 0;
    for word in words.filter(|word| !word.is_empty()) {
        if used > 0 && used + 1 + word.width() > width {
            text += &format!("\n{indent}");
            used = indent.len();
        } else if used > 0 {
            text.push(' ');
            used += 1;
        }
        text += word;
        used += word.width();
    }
    text
}
