//! Cuts a file into declarations: fields between colons, and then attributes in braces.

use tmcrl_base::source::pasted::is_invisible;
use tmcrl_base::source::{Diagnostic, FileId, Span};

/// A part of the file, without the blanks around it.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub struct Declaration<'a> {
    pub keyword: Field<'a>,
    pub fields: Vec<Field<'a>>,
    pub attributes: Vec<(Field<'a>, Field<'a>)>,
    /// Without the attributes.
    pub span: Span,
}

impl<'a> Field<'a> {
    fn part(self, start: usize, end: usize) -> Self {
        let rest = self.text[start..end].trim_start();
        let start = self.span.start + end - rest.len();
        let text = rest.trim_end();
        Self {
            text,
            span: Span {
                start,
                end: start + text.len(),
                ..self.span
            },
        }
    }

    pub fn split(self, separator: char) -> Vec<Self> {
        let ends = self
            .text
            .match_indices(separator)
            .map(|(offset, _)| offset)
            .chain([self.text.len()]);
        ends.scan(0, |start, end| {
            Some(self.part(std::mem::replace(start, end + 1), end))
        })
        .collect()
    }

    pub fn strip_suffix(self, suffix: char) -> Option<Self> {
        Some(self.part(0, self.text.strip_suffix(suffix)?.len()))
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span, message)
    }

    pub fn expected(self, what: &str) -> Diagnostic {
        match self.text.lines().next() {
            None => self.error(format!("expected {what} here")),
            Some(line) => self.error(format!("expected {what}, found `{line:.40}`")),
        }
    }

    pub fn name(self) -> Result<&'a str, Diagnostic> {
        let is_name = self
            .text
            .starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && self
                .text
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
        if is_name {
            Ok(self.text)
        } else {
            Err(self.expected("a name"))
        }
    }
}

/// Replaces comments and invisible characters by blanks, so that every other byte keeps its place.
pub fn without_comments(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let (code, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
        // Each of those characters has three bytes.
        result.push_str(&code.replace(is_invisible, "   "));
        result.extend(
            comment
                .bytes()
                .map(|byte| if byte == b'\n' { '\n' } else { ' ' }),
        );
    }
    result
}

pub fn declarations(
    text: &str,
    file: FileId,
) -> impl Iterator<Item = Result<Declaration<'_>, Diagnostic>> {
    let whole = Field {
        text,
        span: Span {
            file,
            start: 0,
            end: text.len(),
        },
    };
    let mut cursor = 0;
    std::iter::from_fn(move || {
        cursor = text.len() - text[cursor..].trim_start().len();
        (cursor < text.len()).then(|| declaration(whole, &mut cursor))
    })
}

/// Moves `at` past the declaration, also if that is malformed.
fn declaration<'a>(whole: Field<'a>, cursor: &mut usize) -> Result<Declaration<'a>, Diagnostic> {
    let text = whole.text;
    let next = |from: usize, stops: &[char]| {
        text[from..]
            .find(stops)
            .map_or(text.len(), |found| from + found)
    };
    let open = next(*cursor, &['{', '\n']);
    let head = whole.part(std::mem::replace(cursor, open), open);
    let mut attributes = Vec::new();
    if text[open..].starts_with('{') {
        let close = next(open + 1, &['{', '}']);
        if !text[close..].starts_with('}') {
            *cursor = next(open, &['\n']).max(text[..close].rfind('\n').unwrap_or(0));
            return Err(whole
                .part(open, open + 1)
                .error("this brace is never closed"));
        }
        *cursor = next(close, &['\n']);
        let rest = whole.part(close + 1, *cursor);
        if !rest.text.is_empty() {
            return Err(rest.expected("the end of the line"));
        }
        attributes = pairs(whole.part(open + 1, close))?;
    }
    let mut fields = head.split(':');
    Ok(Declaration {
        keyword: fields.remove(0),
        fields,
        attributes,
        span: head.span,
    })
}

fn pairs(list: Field<'_>) -> Result<Vec<(Field<'_>, Field<'_>)>, Diagnostic> {
    let parts = if list.text.is_empty() {
        Vec::new()
    } else {
        list.split(':')
    };
    let help = "attributes are pairs with colons between, as in `{initial: : invariant: x <= 2}`";
    let pairs = parts
        .chunks(2)
        .map(|pair| match (pair[0].name(), pair.get(1)) {
            (Err(_), _) => Err(pair[0].expected("the name of an attribute").help(help)),
            (Ok(key), None) => Err(pair[0]
                .error(format!("expected `:` after `{key}`"))
                .help(help)),
            (Ok(_), Some(value)) => Ok((pair[0], *value)),
        });
    pairs.collect()
}
