//! Names and words as LaTeX that pdflatex sets with its standard fonts. No character of them
//! becomes a command.

/// After so many characters, a word may break.
const MAX_UNBROKEN: usize = 24;

/// For a formula. A character that the fonts may lack is given by its code point.
fn symbol(character: char) -> String {
    match character {
        '_' => "\\_".to_owned(),
        '-' => "\\text{-}".to_owned(),
        '^' => "\\text{\\textasciicircum}".to_owned(),
        '\\' => "\\backslash{}".to_owned(),
        'µ' => "\\mu{}".to_owned(),
        _ if character.is_ascii_alphanumeric() || character == '\'' => character.to_string(),
        _ => format!(
            "\\langle\\mathrm{{{:04X}}}\\rangle{{}}",
            u32::from(character)
        ),
    }
}

fn italic(word: &str) -> String {
    if word.len() == 1 && word.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
        return word.to_owned();
    }
    let characters = Vec::from_iter(word.chars());
    let piece = |piece: &[char]| {
        format!(
            "\\mathit{{{}}}",
            String::from_iter(piece.iter().copied().map(symbol))
        )
    };
    Vec::from_iter(characters.chunks(MAX_UNBROKEN).map(piece)).join("\\penalty900 ")
}

/// For a formula. One letter or a number after the last `_` is a subscript, as in the paper.
pub fn name(identifier: &str) -> String {
    let bare = identifier.trim_end_matches('\'');
    let is_index = |suffix: &str| match suffix.as_bytes() {
        [only] => only.is_ascii_alphanumeric(),
        digits => {
            (1..=MAX_UNBROKEN).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit)
        }
    };
    match bare.rsplit_once('_') {
        Some((stem, suffix)) if !stem.is_empty() && is_index(suffix) => {
            format!("{}_{{{suffix}}}{}", italic(stem), &identifier[bare.len()..])
        }
        _ => italic(identifier),
    }
}

/// For running text.
pub fn escaped(text: &str) -> String {
    let mut written = String::new();
    let mut unbroken = 0;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        unbroken = if character == ' ' { 0 } else { unbroken + 1 };
        if unbroken > MAX_UNBROKEN {
            written += "\\allowbreak{}";
            unbroken = 0;
        }
        match character {
            '<' if characters.next_if_eq(&'<').is_some() => written += "\\ensuremath{\\ll}",
            '<' | '>' | '|' => written += &format!("\\ensuremath{{{character}}}"),
            '#' | '$' | '%' | '&' | '_' => written += &format!("\\{character}"),
            '{' | '}' => written += &format!("\\ensuremath{{\\{character}}}"),
            '~' => written += "\\ensuremath{\\sim}",
            '"' => written += "\\texttt{\"}",
            // These would join the next character in a ligature.
            '-' if characters.peek() == Some(&'-') => written += "-{}",
            '`' => written += "{`}",
            _ if character.is_control() => written.push(' '),
            '^' | '\\' => written += &format!("\\ensuremath{{{}}}", symbol(character)),
            _ if character.is_ascii() => written.push(character),
            _ => written += &format!("\\ensuremath{{{}}}", symbol(character)),
        }
    }
    written
}

#[test]
fn no_character_of_a_text_becomes_a_command() {
    assert_eq!(escaped("50% of $a_b & #1"), r"50\% of \$a\_b \& \#1");
    assert_eq!(
        escaped(r"\x{"),
        r"\ensuremath{\backslash{}}x\ensuremath{\{}"
    );
    assert_eq!(
        escaped("a\n\n数"),
        r"a  \ensuremath{\langle\mathrm{6570}\rangle{}}"
    );
}
