//! Characters that come with text pasted from a paper or a web page, and what to type for them.

use super::{Diagnostic, Span};

/// The languages that spell a symbol in different ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Tmcrl,
    Classic,
    Net,
    Tck,
    Xml,
    Toml,
    /// Logs and paths, which have no comments.
    Plain,
}

/// It takes no room, so nobody can see that it is there.
pub fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn spelling(character: char, notation: Notation) -> Option<&'static str> {
    const DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];
    let digit = |zero: char| Some(DIGITS[character as usize - zero as usize]);
    Some(match (character, notation) {
        ('∞' | 'ω', Notation::Net) => "w",
        ('×', Notation::Classic) => "#",
        ('·' | '⋅', Notation::Net | Notation::Tck) => "*",
        ('≔' | '←', Notation::Tck) => "=",
        ('δ', _) => "delta",
        ('τ', _) => "tau",
        ('µ' | 'μ', _) => "mu",
        ('Σ' | '∑', _) => "sum",
        ('∂', _) => "encap",
        ('ρ', _) => "rename",
        ('∞', _) => "inf",
        ('⊤', _) => "true",
        ('⊥', _) => "false",
        ('ℕ', _) => "Nat",
        ('ℤ', _) => "Int",
        ('ℝ', _) => "Real",
        ('≤' | '⩽' | '≦', _) => "<=",
        ('≥' | '⩾' | '≧', _) => ">=",
        ('≠', _) => "!=",
        ('≡', _) => "==",
        ('≔' | '←', _) => ":=",
        ('∧' | '&', _) => "&&",
        ('∨' | '∥' | '‖', _) => "||",
        ('⌊' | '⫽' | '╙', _) => "||_",
        ('∣', _) => "|",
        ('¬' | '~', _) => "!",
        ('◁' | '⊲' | '◃' | '◀', _) => "<|",
        ('▷' | '⊳' | '▹' | '▶', _) => "|>",
        ('≪' | '«', _) => "<<",
        ('∀', _) => "A",
        ('∃', _) => "E",
        ('□' | '◻' | '☐', _) => "[]",
        ('◇' | '◊' | '⋄', _) => "<>",
        ('⇝' | '↝', _) => "-->",
        ('·' | '⋅' | '∙' | '•', _) => ".",
        ('…', _) => "..",
        ('×' | '∗', _) => "*",
        ('÷' | '⁄' | '∕', _) => "/",
        ('→' | '⟶' | '↦', _) => "->",
        ('⇒' | '⟹', _) => "=>",
        ('−' | '–' | '—' | '‐' | '‑', _) => "-",
        ('′' | '’' | '‘' | '´', _) => "'",
        ('“' | '”' | '„', _) => "\"",
        ('ﬀ', _) => "ff",
        ('ﬁ', _) => "fi",
        ('ﬂ', _) => "fl",
        ('₀'..='₉', _) => return digit('₀'),
        ('０'..='９', _) => return digit('０'),
        _ => return None,
    })
}

/// What to do about a character that is not allowed, if it is a well-known one.
pub fn advice(character: char, notation: Notation) -> Option<String> {
    match spelling(character, notation) {
        Some(spelling) => Some(format!("write `{spelling}`")),
        None if character == '\u{ad}' || is_invisible(character) => Some("delete it".to_owned()),
        None => (character.is_whitespace() && !character.is_ascii())
            .then(|| "write a plain space".to_owned()),
    }
}

impl Diagnostic {
    /// Names a pasted character at the place of this error, or further along its line, as the cause.
    pub fn blaming_pasted(self, text: &str, notation: Notation) -> Self {
        const FURTHEST: usize = 400;
        let Some(span) = self.span else { return self };
        let has_comments = matches!(notation, Notation::Net | Notation::Tck | Notation::Toml);
        let has_plain_spaces = matches!(notation, Notation::Xml | Notation::Toml);
        let rest = text
            .get(span.start..)
            .unwrap_or_default()
            .char_indices()
            .take(FURTHEST);
        let mut line = rest
            .take_while(|&(_, character)| character != '\n' && !(has_comments && character == '#'));
        let is_suspect = |character: char| {
            !character.is_ascii() && (has_plain_spaces || !character.is_whitespace())
        };
        let found = line.find_map(|(offset, character)| {
            Some((
                offset,
                character,
                advice(character, notation).filter(|_| is_suspect(character))?,
            ))
        });
        let Some((offset, character, advice)) = found else {
            return self;
        };
        let start = span.start + offset;
        let shown = character.escape_debug();
        let place = Span {
            start,
            end: start + character.len_utf8(),
            ..span
        };
        match character.is_alphabetic() {
            // Nets and logs may have such a letter in a name, so the error may have another cause.
            true if start < span.end && self.help.is_none() => {
                self.help(format!("for `{shown}`, {advice}"))
            }
            true => self,
            false
                if text
                    .get(span.end..start)
                    .is_none_or(|between| between.trim().is_empty())
                    || offset <= 1 =>
            {
                Self::error(place, format!("unexpected character `{shown}`")).help(advice)
            }
            false => self.related(place, format!("for `{shown}`, {advice}")),
        }
    }
}
