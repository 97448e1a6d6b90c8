//! Names in braces, as nets and the queries about them have. A backslash escapes `{`, `}` and itself.

use super::{Diagnostic, Span};

/// Whether a query means something else by this name, unless it is in braces.
pub fn is_reserved_in_queries(name: &str) -> bool {
    matches!(
        name,
        "deadlock" | "timelock" | "true" | "false" | "div" | "mod"
    )
}

/// For a `kind` of thing, such as a place, that a query can name only in braces.
pub fn reserved_name_warning(
    kind: &str,
    name: &str,
    span: impl Into<Option<Span>>,
) -> Option<Diagnostic> {
    is_reserved_in_queries(name).then(|| {
        Diagnostic::warning(
            span,
            format!("in a query, `{name}` does not mean the {kind} of that name"),
        )
        .help(format!("write `{}`", braced(name)))
    })
}

/// The length of what follows an opening brace, up to and with the closing one.
pub fn braced_length(rest: &str) -> Option<usize> {
    let mut is_escaped = false;
    let closing = rest.bytes().position(|byte| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = byte == b'\\' && !was_escaped;
        byte == b'}' && !was_escaped
    });
    closing.map(|offset| offset + 1)
}

/// The name that `text` stands for, if it is in braces.
pub fn unbraced(text: &str) -> Option<String> {
    let mut characters = text
        .strip_prefix('{')?
        .strip_suffix('}')?
        .chars()
        .peekable();
    let mut name = String::new();
    while let Some(character) = characters.next() {
        let escaped =
            characters.next_if(|next| character == '\\' && matches!(next, '{' | '}' | '\\'));
        name.push(escaped.unwrap_or(character));
    }
    Some(name)
}

pub fn braced(name: &str) -> String {
    format!(
        "{{{}}}",
        name.replace('\\', "\\\\")
            .replace('{', "\\{")
            .replace('}', "\\}")
    )
}
