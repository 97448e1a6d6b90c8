//! TOML values with their places, read as the types that a layout has.

use indexmap::IndexMap;
use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, FileId, Span};
use tmcrl_front::log;
use toml::Spanned;
use toml::de::DeValue;

const LONGEST_NAME: usize = 100;
const LONGEST_NUMERAL: usize = 100;
const NUMBER_BITS: u64 = 256;

/// A value under a key. The items of an array have the array's key.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub key: &'a str,
    pub key_span: Span,
    pub span: Span,
    value: &'a DeValue<'a>,
}

/// A table with fixed keys.
pub struct Record<'a> {
    whole: Field<'a>,
    fields: Vec<Field<'a>>,
}

/// The things of one kind, by name.
pub struct Names<'a, T> {
    kind: &'static str,
    known: IndexMap<&'a str, T>,
}

/// Reads `12`, `2.5`, `1e-3` or `5/2` exactly, if it is of a moderate size.
pub fn number(text: &str) -> Option<Rational> {
    let term = log::number(Some(text).filter(|text| text.len() <= LONGEST_NUMERAL)?)?;
    term.as_rational()
        .filter(|number| number.bits() <= NUMBER_BITS)
        .cloned()
}

fn span<T>(file: FileId, item: &Spanned<T>) -> Span {
    Span {
        file,
        start: item.span().start,
        end: item.span().end,
    }
}

impl<'a> Field<'a> {
    pub fn root(document: &'a DeValue<'a>, file: FileId) -> Self {
        let span = Span {
            file,
            start: 0,
            end: 0,
        };
        Self {
            key: "layout",
            key_span: span,
            span,
            value: document,
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span, message)
    }

    /// Gives this place to an error that has none.
    pub fn blame(&self, mut error: Diagnostic) -> Diagnostic {
        error.span.get_or_insert(self.span);
        error
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        self.error(format!("`{:.100}` must be {wanted}", self.key))
    }

    /// The fields of a table with any keys.
    pub fn entries(&self) -> Result<Vec<Self>, Diagnostic> {
        let DeValue::Table(table) = self.value else {
            return Err(self.expected("a table"));
        };
        let file = self.span.file;
        let fields = table.iter().map(|(key, value)| Self {
            key: key.get_ref(),
            key_span: span(file, key),
            span: span(file, value),
            value: value.get_ref(),
        });
        Ok(fields.collect())
    }

    pub fn record(&self, keys: &[&str]) -> Result<Record<'a>, Diagnostic> {
        let fields = self.entries()?;
        if let Some(stray) = fields.iter().find(|field| !keys.contains(&field.key)) {
            let error =
                Diagnostic::error(stray.key_span, format!("unknown key `{:.100}`", stray.key));
            let known = format!("the keys here are `{}`", keys.join("`, `"));
            return Err(error.help(known).suggest(stray.key, keys.iter().copied()));
        }
        Ok(Record {
            whole: *self,
            fields,
        })
    }

    pub fn items(&self) -> Result<Vec<Self>, Diagnostic> {
        let DeValue::Array(items) = self.value else {
            return Err(self.expected("a list"));
        };
        let item = |item: &'a Spanned<DeValue<'a>>| {
            let span = span(self.span.file, item);
            Self {
                key: self.key,
                key_span: span,
                span,
                value: item.get_ref(),
            }
        };
        Ok(items.iter().map(item).collect())
    }

    pub fn pair(&self, wanted: &str) -> Result<[Self; 2], Diagnostic> {
        self.items()
            .ok()
            .and_then(|items| items.try_into().ok())
            .ok_or_else(|| self.expected(wanted))
    }

    pub fn text(&self) -> Result<&'a str, Diagnostic> {
        self.value
            .as_str()
            .ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Diagnostic> {
        let chosen = choices
            .iter()
            .find(|(word, _)| self.value.as_str() == Some(word));
        chosen.map(|(_, value)| *value).ok_or_else(|| {
            self.expected(
                &Vec::from_iter(choices.iter().map(|(word, _)| format!("\"{word}\""))).join(" or "),
            )
        })
    }

    pub fn number(&self) -> Result<Rational, Diagnostic> {
        let value = match self.value {
            DeValue::Integer(integer) if integer.radix() != 10 => {
                i64::from_str_radix(integer.as_str(), integer.radix())
                    .ok()
                    .map(Rational::from)
            }
            DeValue::Integer(integer) => number(integer.as_str()),
            DeValue::Float(float) => number(float.as_str()),
            DeValue::String(text) => number(text),
            _ => None,
        };
        value.ok_or_else(|| {
            self.expected(&format!(
                "a number of up to {NUMBER_BITS} bits, as 12, 2.5 or \"1/3\""
            ))
        })
    }

    pub fn positive(&self) -> Result<Rational, Diagnostic> {
        Some(self.number()?)
            .filter(|number| number.sign().is_gt())
            .ok_or_else(|| self.expected("more than 0"))
    }

    pub fn not_negative(&self) -> Result<Rational, Diagnostic> {
        Some(self.number()?)
            .filter(|number| number.sign().is_ge())
            .ok_or_else(|| self.expected("0 or more"))
    }

    /// The key, as the name of a thing.
    pub fn name(&self) -> Result<String, Diagnostic> {
        name(self.key, self.key_span)
    }
}

/// Any text that fits in a line of the protocol.
pub fn name(text: &str, span: Span) -> Result<String, Diagnostic> {
    let fault = match text {
        "" => "a name cannot be empty".to_owned(),
        _ if text.trim() != text => "a name cannot start or end with a space".to_owned(),
        _ if text.contains(char::is_control) => "a name cannot have control characters".to_owned(),
        _ if text.chars().count() > LONGEST_NAME => {
            format!("a name has at most {LONGEST_NAME} characters")
        }
        _ => return Ok(text.to_owned()),
    };
    Err(Diagnostic::error(span, fault))
}

impl<'a> Record<'a> {
    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.fields.iter().find(|field| field.key == key).copied()
    }

    pub fn require(&self, key: &str) -> Result<Field<'a>, Diagnostic> {
        let Field {
            key: name,
            key_span,
            ..
        } = self.whole;
        self.get(key)
            .ok_or_else(|| Diagnostic::error(key_span, format!("`{name:.100}` needs `{key}`")))
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The fields of a table that may be left out.
    pub fn section(&self, key: &str) -> Result<Vec<Field<'a>>, Diagnostic> {
        Ok(self.optional(key, Field::entries)?.unwrap_or_default())
    }

    /// The items of a list that may be left out.
    pub fn list(&self, key: &str) -> Result<Vec<Field<'a>>, Diagnostic> {
        Ok(self.optional(key, Field::items)?.unwrap_or_default())
    }
}

impl<'a, T> Names<'a, T> {
    pub fn new(kind: &'static str) -> Self {
        Self {
            kind,
            known: IndexMap::new(),
        }
    }

    pub fn insert(&mut self, name: &'a str, named: T) {
        self.known.insert(name, named);
    }

    /// What the text of `field` names.
    pub fn find(&self, field: Field<'_>) -> Result<&T, Diagnostic> {
        let name = field.text()?;
        self.known.get(name).ok_or_else(|| {
            let error = field.error(format!("there is no {} `{name:.100}`", self.kind));
            error.suggest(name, self.known.keys().copied())
        })
    }
}
