//! The words of the guards, invariants and statements in attributes.

use logos::Logos;
use tmcrl_base::source::{Diagnostic, Span};

use super::declaration::Field;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub enum Kind {
    #[regex("[A-Za-z_$][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex("if|then|else|end|while|do|local|nop", priority = 10)]
    #[regex(r"[-+*/%!;()\[\]]|[<>=]=?|!=|&&|\|\|")]
    Symbol,
    Stray,
    End,
}

pub struct Tokens<'a> {
    lexer: logos::Lexer<'a, Kind>,
    origin: Span,
    pub kind: Kind,
    pub next: Field<'a>,
    previous: Span,
}

impl<'a> Tokens<'a> {
    pub fn new(value: Field<'a>) -> Self {
        let lexer = Kind::lexer(value.text);
        let origin = value.span;
        let mut tokens = Self {
            lexer,
            origin,
            kind: Kind::End,
            next: value,
            previous: origin,
        };
        tokens.advance();
        tokens
    }

    /// Returns the word that was next.
    pub fn advance(&mut self) -> Field<'a> {
        self.kind = self
            .lexer
            .next()
            .map_or(Kind::End, |kind| kind.unwrap_or(Kind::Stray));
        let range = self.lexer.span();
        let start = self.origin.start;
        let span = Span {
            start: start + range.start,
            end: start + range.end,
            ..self.origin
        };
        self.previous = self.next.span;
        std::mem::replace(
            &mut self.next,
            Field {
                text: self.lexer.slice(),
                span,
            },
        )
    }

    pub fn accept(&mut self, symbol: &str) -> bool {
        let is_next = self.next.text == symbol;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Diagnostic> {
        if self.accept(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let error = self.next.expected(what);
        match self.next.text {
            "||" => error.help("the format has no disjunction; write one edge for each case"),
            "=" => error.help("equality is `==`"),
            "." => error.help("numbers are whole, and a variable in an expression has no dot"),
            _ => error,
        }
    }

    /// From `start` to the last word read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }
}
