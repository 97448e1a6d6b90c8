//! Percent-encoding, for the characters of a label that another tool would refuse or misread.

use std::fmt::Write;

use super::action_parts;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repertoire {
    Unicode,
    /// All that CADP accepts.
    Ascii,
}

/// mCRL2 ends a label at its first quote and refuses a `)` that closes nothing. It sorts what the
/// outermost bars part, which drops an empty part and would reorder a string.
///
/// A `%` stays as it is, so a second application changes nothing.
pub fn escaped(label: &str, repertoire: Repertoire) -> String {
    let mut text = String::with_capacity(label.len());
    let mut depth = 0_usize;
    let mut is_in_string = false;
    for character in label.chars() {
        let is_misread = match character {
            '"' => true,
            ')' => depth == 0,
            '|' => depth == 0 && is_in_string,
            _ => character.is_control() || repertoire == Repertoire::Ascii && !character.is_ascii(),
        };
        match character {
            '"' => is_in_string = !is_in_string,
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if character.is_whitespace() {
            text.push(' ');
        } else if is_misread {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                _ = write!(text, "%{byte:02X}");
            }
        } else {
            text.push(character);
        }
    }
    let has_empty_part =
        text.ends_with('|') || action_parts(&text).any(|part| part.trim().is_empty());
    if has_empty_part {
        text.replace('|', "%7C")
    } else {
        text
    }
}
