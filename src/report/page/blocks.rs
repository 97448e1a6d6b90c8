//! A derivation or a proof as HTML, with a fold for each step.

use tmcrl_front::equations::write::document::{Block, Content, Inline, Prose, Row, Step};

use super::html::Html;
use crate::document::{inline_text, text};

const MAX_STEPS: usize = 1_000;

/// `command` is the one that prints all of a document that is too long for a page.
pub fn blocks(document: &[Block], command: &str) -> Html {
    let is_step = |&position: &usize| matches!(document[position], Block::Step(_));
    let steps = Vec::from_iter((0..document.len()).filter(is_step));
    let Some(&end) = steps.get(MAX_STEPS) else {
        return document.iter().map(block).collect();
    };
    let all = steps.len();
    Html::from_iter(document[..end].iter().map(block)).then(Html::remark(&format!(
        "Cut down to the first {MAX_STEPS} of {all} steps; `{command}` has all."
    )))
}

fn block(block: &Block) -> Html {
    match block {
        Block::Heading(heading) => prose(heading).within("h3"),
        Block::Paragraph(words) => prose(words).within("p"),
        Block::Rows(rows) => {
            let sentences: Option<Html> = rows.iter().map(sentence).collect();
            sentences.unwrap_or_else(|| Html::block(&text(std::slice::from_ref(block))))
        }
        Block::Equation(_) => Html::block(&text(std::slice::from_ref(block))),
        Block::Step(numbered) => step(numbered),
    }
}

/// `None` for a row of formulas, which keeps the layout of the text.
fn sentence(row: &Row) -> Option<Html> {
    let Content::Prose(words) = &row.content else {
        return None;
    };
    let label = Html::text(format!("{} ", row.label).trim_start());
    row.note
        .is_empty()
        .then(|| label.then(prose(words)).within("p class=\"row\""))
}

fn step(step: &Step) -> Html {
    let rule = Html::text(&format!("{}. {} ", step.number, step.rule)).within("b");
    let heading = rule.then(Html::text(&step.summary).within("span class=\"faint\""));
    Html::folded(heading, step.body.iter().map(block).collect())
}

fn prose(prose: &Prose) -> Html {
    let inline = |inline: &Inline| match inline {
        Inline::Text(words) => Html::text(words),
        Inline::Data(_) | Inline::Process(_) => Html::code(&inline_text(inline)),
    };
    prose.0.iter().map(inline).collect()
}
