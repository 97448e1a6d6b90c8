//! TINA's `.net` format.

mod read;
mod token;
mod write;

use std::borrow::Cow;

pub use read::read;
pub use write::write;

use tmcrl_base::source::braced;

const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "pr", "lb", "nt"];

/// A name as it is written, in braces unless it is one plain word.
pub fn spell(name: &str) -> Cow<'_, str> {
    let is_word = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'');
    if is_word && !KEYWORDS.contains(&name) {
        name.into()
    } else {
        braced(name).into()
    }
}
