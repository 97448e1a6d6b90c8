//! The Aldebaran format: `des (initial, transitions, states)`, then `(source, label, target)` on
//! each line.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{LabelId, Labels, Lts, MOST, StateId, Transition};
use crate::source::pasted::is_invisible;
use crate::source::{Diagnostic, Span, is_digits};
use crate::spec::TableIndex;

/// What CADP calls the silent action.
const INTERNAL: &str = "i";
/// Word processors curl them.
const QUOTES: [char; 3] = ['"', '“', '”'];
const HEADER: &str = "`des (initial state, number of transitions, number of states)`";

/// The initial state is 0, which CADP requires. The format cannot say that a state has terminated.
pub fn write(lts: &Lts) -> String {
    let mut text = format!("des (0,{},{})\n", lts.transitions().count(), lts.states().len());
    for Transition { source, label, target } in lts.transitions() {
        _ = match lts.labels().text(label) {
            INTERNAL => writeln!(text, "({},\"{INTERNAL}()\",{})", source.0, target.0),
            label => writeln!(text, "({},\"{label}\",{})", source.0, target.0),
        };
    }
    text
}

/// What the initial state leads to, and the warnings. Places are in the first file of the sources.
pub fn read(text: &str) -> Result<(Lts, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader { text, labels: Labels::default(), spellings: FxHashMap::default() };
    let mut lines = text.lines().map(trimmed).filter(|line| !line.is_empty());
    let first = lines.next().unwrap_or(&text[..0]);
    let header = first.strip_prefix("des").and_then(|rest| fields(trimmed(rest)));
    let [initial, transitions, states] =
        header.ok_or_else(|| reader.error(first, format!("expected {HEADER}")))?;
    let (declared, count) = (reader.size(transitions, "transitions")?, reader.size(states, "states")?);
    let state = |reader: &Reader<'_>, field: &str| match reader.number(field, "a state's number")? {
        number if number < count => Ok(StateId::new(number)),
        _ => Err(reader
            .error(field, format!("there is no state {field}, since states are numbered from 0"))
            .related(reader.span(states), format!("there are {count} states"))),
    };
    let (mut root, mut found) = (state(&reader, initial)?, Vec::new());
    for line in lines {
        let malformed = || reader.error(line, "expected a transition, as `(0, \"a\", 1)`".to_owned());
        let [source, label, target] = fields(line).ok_or_else(malformed)?;
        let (source, target) = (state(&reader, source)?, state(&reader, target)?);
        found.push(Transition { source, label: reader.label(label)?, target });
    }
    if found.len() != declared {
        let message = format!("the header declares {declared} transitions, but the file has {}", found.len());
        return Err(reader.error(transitions, message));
    }
    // Nothing is allocated for states that are only declared.
    let count = if count > 2 * found.len() + 1 { compact(&mut root, &mut found) } else { count };
    let warnings = Vec::from_iter(reader.two_silent_names().into_iter().chain(reader.greek_tau()));
    Ok((Lts::new(reader.labels, count, &[root], found), warnings))
}

/// The three parts of `(a, b, c)`, of which only the second may hold commas.
fn fields(text: &str) -> Option<[&str; 3]> {
    let (first, rest) = text.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let (second, third) = rest.rsplit_once(',')?;
    Some([first, second, third].map(trimmed))
}

fn trimmed(text: &str) -> &str {
    text.trim_matches(|own: char| own.is_whitespace() || is_invisible(own))
}

/// Numbers the states that occur without gaps, and returns how many there are.
fn compact(root: &mut StateId, transitions: &mut [Transition]) -> usize {
    let mut numbers = FxHashMap::default();
    for state in transitions.iter_mut().flat_map(|own| [&mut own.source, &mut own.target]).chain([root]) {
        let next = StateId::new(numbers.len());
        *state = *numbers.entry(*state).or_insert(next);
    }
    numbers.len()
}

struct Reader<'a> {
    text: &'a str,
    labels: Labels,
    /// Each label as it was first written, without its quotes.
    spellings: FxHashMap<&'a str, LabelId>,
}

impl<'a> Reader<'a> {
    /// Of a slice of the text.
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Span { start, end: start + part.len(), ..Span::default() }
    }

    fn error(&self, part: &str, message: String) -> Diagnostic {
        Diagnostic::error(self.span(part), message)
    }

    /// One that is too large for a word is the largest that fits.
    fn number(&self, field: &str, what: &str) -> Result<usize, Diagnostic> {
        if is_digits(field) {
            return Ok(field.parse().unwrap_or(usize::MAX));
        }
        let error = self.error(field, format!("expected {what}"));
        Err(if field.contains('/') { error.help("probabilistic systems are not read") } else { error })
    }

    fn size(&self, field: &str, what: &str) -> Result<usize, Diagnostic> {
        match self.number(field, &format!("the number of {what}"))? {
            size if size <= MOST => Ok(size),
            _ => Err(self.error(field, format!("there are more than {MOST} {what}, which is the limit"))),
        }
    }

    fn label(&mut self, field: &'a str) -> Result<LabelId, Diagnostic> {
        let unclosed = || self.error(field, "this label has no closing quote".to_owned());
        let label = match field.strip_prefix(QUOTES) {
            Some(rest) => rest.strip_suffix(QUOTES).ok_or_else(unclosed)?.trim(),
            None => field,
        };
        if label.is_empty() {
            return Err(self.error(field, "the label is empty".to_owned()).help("a silent step is `tau`"));
        }
        let intern = || if label == INTERNAL { LabelId::TAU } else { self.labels.intern(label) };
        Ok(*self.spellings.entry(label).or_insert_with(intern))
    }

    fn greek_tau(&self) -> Option<Diagnostic> {
        let (first, _) = self.spellings.get_key_value("τ")?;
        Some(
            Diagnostic::warning(self.span(first), "`τ` is read as a visible action")
                .help("a silent step is `tau`"),
        )
    }

    /// A tool that writes `tau` means an ordinary action by `i`.
    fn two_silent_names(&self) -> Option<Diagnostic> {
        let (first, _) =
            self.spellings.get_key_value(INTERNAL).filter(|_| self.spellings.contains_key("tau"))?;
        let warning =
            Diagnostic::warning(self.span(first), "both `i` and `tau` are read as the silent action");
        Some(warning.help("write `i()` for a visible action of that name"))
    }
}
