//! Pieces of HTML. Text gets into one only through an escape.

use tmcrl_base::source::escaped;

use crate::picture::{NoteKind, Opening, Picture};

/// Of one block of text, so that a browser can still open the page.
const MAX_BYTES: usize = 500_000;

#[derive(Clone, Debug, Default)]
pub struct Html(pub(super) String);

/// The start of a long text, and a remark on the rest.
fn cut(text: &str) -> (&str, Html) {
    if text.len() <= MAX_BYTES {
        return (text, Html::default());
    }
    let end = (0..=MAX_BYTES)
        .rev()
        .find(|&offset| text.is_char_boundary(offset))
        .unwrap_or(0);
    (
        &text[..end],
        Html::remark(&format!(
            "Cut down to the first {end} of {} bytes.",
            text.len()
        )),
    )
}

impl Html {
    pub fn text(text: &str) -> Self {
        Self(escaped(text))
    }

    /// `opening` is a tag's name, and perhaps attributes.
    pub fn within(self, opening: &'static str) -> Self {
        let name = opening.split(' ').next().unwrap_or(opening);
        Self(format!("<{opening}>{}</{name}>", self.0))
    }

    pub fn then(mut self, next: Self) -> Self {
        self.0 += &next.0;
        self
    }

    pub fn code(text: &str) -> Self {
        Self::text(text).within("code")
    }

    pub fn remark(text: &str) -> Self {
        Self::text(text).within("p class=\"faint\"")
    }

    pub fn block(text: &str) -> Self {
        let (text, remark) = cut(text.trim_end());
        if text.is_empty() {
            remark
        } else {
            Self::text(text).within("pre").then(remark)
        }
    }

    /// With its lines numbered.
    pub fn listing(text: &str) -> Self {
        let (text, remark) = cut(text);
        let lines = text
            .lines()
            .map(|line| Self::text(line).within("span").then(Self::text("\n")));
        Self::from_iter(lines)
            .within("pre class=\"listing\"")
            .then(remark)
    }

    /// Its notes are text of the page, which no zoom makes small. What the reader must know first stands
    /// above the drawing.
    pub fn figure(picture: &Picture) -> Self {
        let notes = |kind: NoteKind, opening: &'static str| {
            let notes = picture.notes().iter().filter(|note| note.kind == kind);
            Self::from_iter(notes.map(|note| Self::text(&note.text).within(opening)))
        };
        let view = match picture.opening() {
            Opening::Legible => "div class=\"view\" tabindex=\"0\"",
            Opening::Whole => "div class=\"view whole\" tabindex=\"0\"",
        };
        let parts = [
            notes(NoteKind::Heading, "p class=\"heading\""),
            notes(NoteKind::Omission, "p class=\"omission\""),
            Self(picture.svg_without_notes()).within(view),
            notes(NoteKind::Statement, "p")
                .then(notes(NoteKind::Legend, "p class=\"faint\""))
                .within("figcaption"),
        ];
        Self::from_iter(parts).within("figure")
    }

    /// With nothing to unfold, it is only the summary.
    pub fn folded(summary: Self, body: Self) -> Self {
        if body.0.is_empty() {
            summary.within("p")
        } else {
            summary
                .within("summary")
                .then(body)
                .within("details")
                .then(Self::text("\n"))
        }
    }

    pub fn unfolded(summary: Self, body: Self) -> Self {
        summary
            .within("summary")
            .then(body)
            .within("details open")
            .then(Self::text("\n"))
    }
}

impl FromIterator<Self> for Html {
    fn from_iter<I: IntoIterator<Item = Self>>(pieces: I) -> Self {
        pieces.into_iter().fold(Self::default(), Self::then)
    }
}
