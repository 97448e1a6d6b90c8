//! Reads the files of mCRL2, CADP and the µCRL toolset.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tmcrl_base::TableIndex;
use tmcrl_base::source::pasted::is_invisible;
use tmcrl_base::source::{Diagnostic, Span, is_digits};

use super::{INTERNAL, SilentLabel};
use crate::lts::{
    LabelId, Labels, Lts, MOST, StateId, TAU, Transition, VISIBLE_TAU, first_merges, merge_warning,
};

/// Word processors curl them.
const QUOTES: [char; 3] = ['"', '“', '”'];
const HEADER: &str = "`des (initial state, number of transitions, number of states)`";

/// What the initial state leads to, and the warnings. Places are in the first file of the sources.
pub fn read(text: &str, silent: SilentLabel) -> Result<(Lts, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader {
        text,
        silent,
        labels: Labels::default(),
        spellings: IndexMap::default(),
    };
    let mut lines = text.lines().map(trimmed).filter(|line| !line.is_empty());
    let first = lines.next().unwrap_or(&text[..0]);
    let header = first
        .strip_prefix("des")
        .and_then(|rest| fields(trimmed(rest)));
    let [initial, transitions, states] =
        header.ok_or_else(|| reader.error(first, format!("expected {HEADER}")))?;
    let declared = reader.size(transitions, "transitions")?;
    let count = reader.size(states, "states")?;
    let state = |reader: &Reader<'_>, field: &str| match reader.number(field, "a state's number")? {
        number if number < count => Ok(StateId::new(number)),
        _ => Err(reader
            .error(
                field,
                format!("there is no state {field}, since states are numbered from 0"),
            )
            .related(reader.span(states), format!("there are {count} states"))),
    };
    let mut root = state(&reader, initial)?;
    let mut found = Vec::new();
    for line in lines {
        let malformed =
            || reader.error(line, "expected a transition, as `(0, \"a\", 1)`".to_owned());
        let [source, label, target] = fields(line).ok_or_else(malformed)?;
        let source = state(&reader, source)?;
        let target = state(&reader, target)?;
        found.push(Transition {
            source,
            label: reader.label(label)?,
            target,
        });
    }
    if found.len() != declared {
        let message = format!(
            "the header declares {declared} transitions, but the file has {}",
            found.len()
        );
        return Err(reader.error(transitions, message));
    }
    // Nothing is allocated for states that are only declared.
    let count = if count > 2 * found.len() + 1 {
        compact(&mut root, &mut found)
    } else {
        count
    };
    let warnings = reader.warnings();
    Ok((Lts::new(reader.labels, count, &[root], found), warnings))
}

/// The three parts of `(a, b, c)`, of which only the second may hold commas.
fn fields(text: &str) -> Option<[&str; 3]> {
    let (first, rest) = text.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let (second, third) = rest.rsplit_once(',')?;
    Some([first, second, third].map(trimmed))
}

fn trimmed(text: &str) -> &str {
    text.trim_matches(|character: char| character.is_whitespace() || is_invisible(character))
}

/// Numbers the states that occur without gaps, and returns how many there are.
fn compact(root: &mut StateId, transitions: &mut [Transition]) -> usize {
    let mut numbers = FxHashMap::default();
    for state in transitions
        .iter_mut()
        .flat_map(|transition| [&mut transition.source, &mut transition.target])
        .chain([root])
    {
        let next = StateId::new(numbers.len());
        *state = *numbers.entry(*state).or_insert(next);
    }
    numbers.len()
}

struct Reader<'a> {
    text: &'a str,
    silent: SilentLabel,
    labels: Labels,
    /// Each way in which a label is written, at its first place and without its quotes.
    spellings: IndexMap<&'a str, LabelId, FxBuildHasher>,
}

impl<'a> Reader<'a> {
    /// Of a slice of the text.
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Span {
            start,
            end: start + part.len(),
            ..Span::default()
        }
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
        Err(if field.contains('/') {
            error.help("probabilistic systems are not read")
        } else {
            error
        })
    }

    fn size(&self, field: &str, what: &str) -> Result<usize, Diagnostic> {
        match self.number(field, &format!("the number of {what}"))? {
            size if size <= MOST => Ok(size),
            _ => Err(self.error(
                field,
                format!("there are more than {MOST} {what}, which is the limit"),
            )),
        }
    }

    fn label(&mut self, field: &'a str) -> Result<LabelId, Diagnostic> {
        let unclosed = || self.error(field, "this label has no closing quote".to_owned());
        let spelling = match field.strip_prefix(QUOTES) {
            Some(rest) => rest.strip_suffix(QUOTES).ok_or_else(unclosed)?,
            None => field,
        };
        let label = spelling.trim();
        if label.is_empty() {
            return Err(self
                .error(field, "the label is empty".to_owned())
                .help("a silent step is `tau`"));
        }
        let intern = || match (label, self.silent) {
            (INTERNAL, SilentLabel::Either | SilentLabel::I) => LabelId::TAU,
            (TAU, SilentLabel::I) => self.labels.intern(VISIBLE_TAU),
            _ => self.labels.intern(label),
        };
        Ok(*self.spellings.entry(spelling).or_insert_with(intern))
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::from_iter(
            self.spellings
                .keys()
                .filter_map(|spelling| self.silence_warning(spelling)),
        );
        warnings.dedup_by(|later, earlier| later.message == earlier.message);
        warnings.extend(first_merges(self.merges()));
        warnings
    }

    /// For a label that its writer may have meant otherwise, as silent or as visible.
    fn silence_warning(&self, spelling: &str) -> Option<Diagnostic> {
        let (message, help) = match (spelling.trim(), self.silent) {
            (INTERNAL, SilentLabel::Either) => (
                "`i` is read as the silent action, as in CADP; for mCRL2 it is visible",
                "`--silent i` confirms that, and `--silent tau` makes it visible",
            ),
            (TAU, SilentLabel::I) => (
                "`tau` is read as a visible action, as in CADP",
                "without `--silent`, both `i` and `tau` are silent",
            ),
            ("τ", SilentLabel::I) => ("`τ` is read as a visible action", "a silent step is `i`"),
            ("τ", _) => ("`τ` is read as a visible action", "a silent step is `tau`"),
            _ => return None,
        };
        Some(Diagnostic::warning(self.span(spelling), message).help(help))
    }

    /// A warning for each further spelling of a label.
    fn merges(&self) -> impl Iterator<Item = Diagnostic> {
        let mut first_spellings = FxHashMap::default();
        self.spellings
            .iter()
            .filter_map(move |(&spelling, &label)| {
                // A silent step has two names, each of which has one right spelling.
                let usual = if label == LabelId::TAU {
                    spelling.trim()
                } else {
                    *first_spellings.entry(label).or_insert(spelling)
                };
                merge_warning(usual, spelling, Some(self.span(spelling)))
            })
    }
}
