//! Words that are keywords only in their context, and otherwise ordinary names.

use super::lexer::Lexeme;
use super::lexer::Token::{self, *};

pub fn find_keywords(lexemes: &mut [Lexeme<'_>]) {
    // Within a DEVS model, the number of open braces.
    let mut braces: Option<usize> = None;
    let mut section = None;
    for index in 0..lexemes.len() {
        let in_model = || in_model(braces?, lexemes[index - 1].1, &lexemes[index..]);
        let is_using = section == Some(Equal) && starts_lemmas(&lexemes[index - 1..]);
        let token = anywhere(&lexemes[index..])
            .or_else(in_model)
            .or(is_using.then_some(Using))
            .unwrap_or(lexemes[index].1);
        if token.starts_section() {
            section = Some(token);
        }
        braces = match token {
            Atomic | Coupled => Some(0),
            _ if token.starts_section() => None,
            OpenBrace => braces.map(|open| open + 1),
            CloseBrace => braces.map(|open| open.saturating_sub(1)),
            _ => braces,
        };
        lexemes[index].1 = token;
    }
}

fn anywhere(lexemes: &[Lexeme<'_>]) -> Option<Token<'static>> {
    let token = |index: usize| lexemes.get(index).map(|lexeme| lexeme.1);
    let Name(word) = token(0)? else { return None };
    match (word, token(1)?, token(2)?, token(3)) {
        ("sum", Open, Name(_), Some(Colon)) => Some(Sum),
        ("par", Open, Name(_), Some(Colon)) => Some(Par),
        ("encap", Open, OpenBrace, _) => Some(Encap),
        ("hide", Open, OpenBrace, _) => Some(Hide),
        ("rename", Open, OpenBrace, _) => Some(Rename),
        ("atomic", Name(_), ..) if opens_body(&lexemes[2..]) => Some(Atomic),
        ("coupled", Name(_), ..) if opens_body(&lexemes[2..]) => Some(Coupled),
        _ => None,
    }
}

/// Whether the second is a `using` between the head of a claim and a name.
fn starts_lemmas(lexemes: &[Lexeme<'_>]) -> bool {
    matches!(
        lexemes,
        [
            (_, Name(_) | Close, _),
            (_, Name("using"), _),
            (_, Name(_), _),
            ..
        ]
    )
}

/// Whether a brace comes first, or after one pair of brackets.
fn opens_body(lexemes: &[Lexeme<'_>]) -> bool {
    let mut tokens = lexemes.iter().map(|lexeme| lexeme.1);
    match tokens.next() {
        Some(Open) => {
            tokens.find(|token| matches!(token, Open | Close)) == Some(Close)
                && tokens.next() == Some(OpenBrace)
        }
        first => first == Some(OpenBrace),
    }
}

/// A word of DEVS is a keyword where no name could continue what stands before it.
fn in_model<'text>(
    braces: usize,
    before: Token<'_>,
    lexemes: &[Lexeme<'text>],
) -> Option<Token<'text>> {
    let (Name(word), next) = (lexemes[0].1, lexemes.get(1)?.1) else {
        return None;
    };
    if next == Becomes {
        return Some(Assigned(word));
    }
    let is_complete = matches!(
        before,
        Name(_) | Number(_) | Close | CloseSquare | OpenBrace | CloseBrace | Semicolon | Keep
    );
    match (braces, word) {
        _ if !is_complete || matches!(next, Receives | Not) => None,
        (1, "input") => Some(Input),
        (1, "output") => Some(Output),
        (1, "local") => Some(Local),
        (1, "state") => Some(State),
        (1, "part") => Some(Part),
        (1, "link") => Some(Link),
        (2, "keep") => Some(Keep),
        (2, "do") => Some(Do),
        _ => None,
    }
}
