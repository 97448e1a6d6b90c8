//! From bytes to a tree of XML elements.

use encoding_rs::{Encoding, UTF_8};
use roxmltree::{Document, Error, Node, ParsingOptions};
use rustc_hash::FxHashSet;
use tmcrl_base::source::{self, Diagnostic, FileId, Span, limits};

/// Heeds the declared encoding, unless the bytes are valid UTF-8 or plainly UTF-16: editors save a
/// file in another encoding and leave its declaration as it was.
pub fn decode(bytes: &[u8]) -> String {
    let text = match declared_encoding(bytes).filter(|_| std::str::from_utf8(bytes).is_err()) {
        Some(encoding) => source::decode(encoding.decode_without_bom_handling(bytes).0.as_bytes()),
        None => source::decode(bytes),
    };
    // XML allows nothing before its declaration, so blank lines go after it, and lines keep their numbers.
    let (blanks, rest) = text.split_at(text.len() - text.trim_start().len());
    match rest
        .split_once("?>")
        .filter(|_| !blanks.is_empty() && rest.starts_with("<?xml"))
    {
        Some((declaration, body)) => format!("{declaration}?>{blanks}{body}"),
        None => text,
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = bytes
        .strip_prefix(b"<?xml")?
        .split(|byte| *byte == b'>')
        .next()?;
    let label = std::str::from_utf8(head)
        .ok()?
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

pub fn parse(text: &str, file: FileId) -> Result<Document<'_>, Diagnostic> {
    // Entities can make a small file stand for a huge one, and PNML has no use for them.
    if let Some(doctype) = text.find("<!DOCTYPE")
        && let Some(start) = text[doctype..]
            .find("<!ENTITY")
            .map(|offset| doctype + offset)
    {
        let span = Span {
            file,
            start,
            end: start + "<!ENTITY".len(),
        };
        return Err(Diagnostic::error(
            span,
            "declarations of XML entities are not supported",
        ));
    }
    // An element that declares a namespace gets a copy of all those in scope.
    let mut prefixes = FxHashSet::default();
    for (start, mark) in text.match_indices("xmlns:") {
        prefixes.insert(text[start + mark.len()..].split(['=', ':']).next());
        if prefixes.len() > limits::XML_NAMESPACES {
            let message = format!(
                "there are more than {} XML namespaces, which is the limit",
                limits::XML_NAMESPACES
            );
            return Err(Diagnostic::error(
                Span {
                    file,
                    start,
                    end: start + "xmlns".len(),
                },
                message,
            ));
        }
    }
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|error| {
        let start = match error {
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => text.trim_end().len(),
            _ => offset(text, error.pos().row as usize, error.pos().col as usize),
        };
        let cause = error
            .to_string()
            .replace(&format!(" at {}", error.pos()), "");
        Diagnostic::error(
            Span {
                file,
                start,
                end: start,
            },
            format!("this is not well-formed XML: {cause}"),
        )
    })
}

fn offset(text: &str, line: usize, column: usize) -> usize {
    let start: usize = text
        .split_inclusive('\n')
        .take(line.saturating_sub(1))
        .map(str::len)
        .sum();
    text[start..]
        .char_indices()
        .nth(column.saturating_sub(1))
        .map_or(text.len(), |(offset, _)| start + offset)
}

/// An element, known by its name in any namespace.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    file: FileId,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, file: FileId) -> Self {
        Self {
            node: document.root_element(),
            file,
        }
    }

    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> {
        self.node
            .children()
            .filter(Node::is_element)
            .map(move |node| Self { node, ..self })
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.children_named(tag).next()
    }

    pub fn children_named(self, tag: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    /// Their names and values.
    pub fn attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.node
            .attributes()
            .map(|attribute| (attribute.name(), attribute.value()))
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name)
    }

    pub fn required(self, name: &str) -> Result<&'a str, Diagnostic> {
        self.attribute(name)
            .ok_or_else(|| self.error(format!("this `{}` has no `{name}`", self.tag())))
    }

    /// The text directly within it, on one line and without blanks around it.
    pub fn content(self) -> String {
        let text = String::from_iter(
            self.node
                .children()
                .filter(Node::is_text)
                .filter_map(|node| node.text()),
        );
        let lines = text
            .split(char::is_control)
            .map(str::trim)
            .filter(|line| !line.is_empty());
        Vec::from_iter(lines).join(" ")
    }

    /// What an annotation says: the standard has it in `text`, and its drafts in `value`.
    pub fn annotation_text(self) -> Option<String> {
        let holder = self
            .child("text")
            .or_else(|| self.child("value"))
            .unwrap_or(self);
        Some(holder.content()).filter(|text| !text.is_empty())
    }

    /// Of its start tag.
    pub fn span(self) -> Span {
        let range = self.node.range();
        let length = self.node.document().input_text()[range.clone()]
            .find('>')
            .map_or(0, |offset| offset + 1);
        Span {
            file: self.file,
            start: range.start,
            end: range.start + length,
        }
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(), message)
    }
}
