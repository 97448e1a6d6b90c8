//! The tokens of `.net`.

use logos::Logos;
use tmcrl_base::source::{FileId, Span, braced_length};

use super::KEYWORDS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
#[logos(skip r"[\s\u{feff}\u{200b}]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub enum Kind {
    /// A name or a number.
    #[regex(r"[\p{L}0-9_']+")]
    Word,
    #[token("{", close_brace)]
    Braced,
    #[regex(r"->|\?-|!-|[\[\]():,*?!<>]")]
    Symbol,
    Keyword,
    Stray,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// Where a word such as `tr` starts a declaration. Elsewhere it is a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keywords {
    FirstOnLine,
    Anywhere,
}

/// A brace that is never closed takes the rest of the text with it.
fn close_brace(lexer: &mut logos::Lexer<'_, Kind>) -> bool {
    let length = braced_length(lexer.remainder());
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.is_some()
}

pub fn tokenise(text: &str, file: FileId, keywords: Keywords) -> impl Iterator<Item = Token<'_>> {
    let mut last_end = 0;
    Kind::lexer(text).spanned().map(move |(kind, range)| {
        let is_first = last_end == 0 || text[last_end..range.start].contains('\n');
        last_end = range.end;
        let span = Span {
            file,
            start: range.start,
            end: range.end,
        };
        let text = &text[range];
        let is_keyword = (is_first || keywords == Keywords::Anywhere) && KEYWORDS.contains(&text);
        Token {
            kind: if is_keyword {
                Kind::Keyword
            } else {
                kind.unwrap_or(Kind::Stray)
            },
            text,
            span,
        }
    })
}
