//! A document as LaTeX. Each formula is a ragged paragraph, so TeX itself breaks lines and pages,
//! and no term runs off the page.

use tmcrl_front::equations::write::document::{
    Block, Content, Inline, NumberedEquation, Prose, Row,
};

use crate::latex::{Setting, escaped};

/// The preamble, unless the file is `\input` by another, and the macros.
const FRAME: &str = include_str!("frame.tex");
/// A longer label runs into its row.
const MAX_LABEL_LENGTH: usize = 20;
/// A longer note may go on in the next line.
const MAX_UNBROKEN_NOTE: usize = 50;
/// TeX reads a line into a buffer of fixed size.
const SOURCE_WIDTH: usize = 110;

/// It compiles as it is, and also as the `\input` of a document that loads `amsmath` and `amssymb`.
pub fn latex(blocks: &[Block]) -> String {
    let mut body = String::new();
    write_blocks(blocks, &mut body);
    let body = String::from_iter(body.lines().map(folded));
    format!("{FRAME}{body}\\par\n\\tmcrlend\n")
}

fn folded(line: &str) -> String {
    let mut text = String::new();
    let mut start = 0;
    for word in line.split(' ').filter(|word| !word.is_empty()) {
        if text.len() > start && text.len() - start + word.len() >= SOURCE_WIDTH {
            text += "\n ";
            start = text.len() - 1;
        }
        if !text.is_empty() {
            text.push(' ');
        }
        text += word;
    }
    text + "\n"
}

fn write_blocks(blocks: &[Block], text: &mut String) {
    for block in blocks {
        match block {
            Block::Heading(heading) => {
                *text += &format!("\n\\tmcrlheading{{{}}}\n", prose(heading))
            }
            Block::Paragraph(words) => *text += &format!("{}\\par\n", prose(words)),
            Block::Rows(all) => *text += &rows(all, |_| ""),
            Block::Equation(numbered) => *text += &equation(numbered),
            Block::Step(step) => {
                let colon = if step.summary.is_empty() { "" } else { ": " };
                *text += &format!(
                    "\n\\tmcrlstep{{{}. {}}}{{{colon}{}}}\n",
                    step.number,
                    escaped(&step.rule),
                    escaped(&step.summary)
                );
                write_blocks(&step.body, text);
            }
        }
    }
}

fn equation(equation: &NumberedEquation) -> String {
    let head = Setting::Paragraph.declaration(&equation.name, &equation.formals);
    let sign = |index| {
        if index == 0 {
            "$\\phantom{+}$~"
        } else {
            "$+$~"
        }
    };
    format!(
        "\\hangindent=4em \\textbf{{proc}} ${head} =$\\par\\nopagebreak\n{}",
        rows(&equation.summands, sign)
    )
}

/// `sign` gives what stands between the label and the content of the row at each position.
fn rows(rows: &[Row], sign: impl Fn(usize) -> &'static str) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let labels = rows.iter().map(|row| row.label.as_str());
    let widest = labels.max_by_key(|label| label.len()).unwrap_or_default();
    let has_column = widest.len() <= MAX_LABEL_LENGTH;
    let widest = if has_column {
        escaped(widest)
    } else {
        String::new()
    };
    let mut text = format!("{{\\tmcrlrows{{{widest}}}\n");
    for (index, row) in rows.iter().enumerate() {
        let label = escaped(&row.label);
        text += &if has_column {
            format!("\\item[{{{label}}}] ")
        } else {
            format!("\\item[] {label} ")
        };
        text += sign(index);
        text += &content(&row.content);
        if !row.note.is_empty() {
            let space = if row.note.len() <= MAX_UNBROKEN_NOTE {
                "~"
            } else {
                " "
            };
            text += &format!("\\tmcrlnote{{{}}}", escaped(&row.note).replace(' ', space));
        }
        text.push('\n');
    }
    text + "\\endlist}\n"
}

fn content(content: &Content) -> String {
    let setting = Setting::Paragraph;
    match content {
        Content::Prose(words) => prose(words),
        Content::Formula(formula) => format!("${}$", setting.data(formula)),
        Content::Definition(name, meaning) => {
            format!("${} \\equiv {}$", setting.data(name), setting.data(meaning))
        }
        Content::Processes(terms) => {
            let sides = Vec::from_iter(terms.iter().map(|term| setting.process(term)));
            format!("${}$", sides.join(" \\penalty0 =\\nobreak "))
        }
    }
}

fn prose(prose: &Prose) -> String {
    let inline = |inline: &Inline| match inline {
        Inline::Text(text) => escaped(text),
        Inline::Data(term) => format!("${}$", Setting::Paragraph.data(term)),
        Inline::Process(term) => format!("${}$", Setting::Paragraph.process(term)),
    };
    prose.0.iter().map(inline).collect()
}
