//! Small matters of text that readers and writers share.

/// One or more.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Help for a name that is near none of the known ones.
pub fn listed(kind: &str, names: &[impl AsRef<str>]) -> String {
    const MAX_LISTED: usize = 12;
    let shown = Vec::from_iter(
        names
            .iter()
            .take(MAX_LISTED)
            .map(|name| format!("`{}`", name.as_ref())),
    );
    let rest = if names.len() > MAX_LISTED {
        " and more"
    } else {
        ""
    };
    format!("the {kind} are {}{rest}", shown.join(", "))
}

/// For XML and HTML, as content and as the value of an attribute.
/// XML cannot hold most control characters at all.
pub fn escaped(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => result.push_str("&amp;"),
            '<' => result.push_str("&lt;"),
            '>' => result.push_str("&gt;"),
            '"' => result.push_str("&quot;"),
            '\n' | '\t' => result.push(character),
            '\u{fffe}' | '\u{ffff}' => result.push('\u{fffd}'),
            _ => result.push(if character.is_control() {
                '\u{fffd}'
            } else {
                character
            }),
        }
    }
    result
}
