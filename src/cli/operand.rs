//! What `explore` and `compare` read: a system in any format, or a state space.

use std::io::{Cursor, Read};
use std::path::Path;

use tmcrl::{Format, Operand, Specification, StateSpace};

use super::arguments::Common;
use super::memory::watched;
use super::{Failure, input, output};

/// Enough of a pipe to tell an `.aut` file by, and more than any specification may have.
const HEAD_BYTES: u64 = 128 << 20;

/// A file that may hold a state space in place of a specification.
pub struct Input {
    name: String,
    /// `None` for a state space.
    format: Option<Format>,
    head: Vec<u8>,
    rest: Box<dyn Read>,
}

pub enum Loaded {
    Specification(Box<Specification>),
    StateSpace(StateSpace),
}

impl Input {
    pub fn open(file: &Path, format: Option<Format>, common: &Common) -> Result<Self, Failure> {
        let ((name, mut rest), mut head) = (input::open(file, common)?, Vec::new());
        if file.extension().is_some_and(|own| own.eq_ignore_ascii_case("aut")) {
            return Ok(Self { name, format: None, head, rest });
        }
        if let Err(cause) = rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head) {
            return Err(Failure::Usage(format!("cannot read `{name}`: {cause}")));
        }
        // In any encoding, the letters of `des (` are the first printable ones.
        let is_aut = head.iter().filter(|byte| byte.is_ascii_graphic()).take(4).eq(b"des(");
        let format = match format {
            None if is_aut => None,
            None if file.is_file() => {
                let known = input::extensions();
                let message =
                    format!("`{name}` does not end in `.aut` or {known}; name its format with `--format`");
                return Err(Failure::Usage(message));
            }
            // A pipe has no extension to go by.
            format => Some(format.unwrap_or_default()),
        };
        Ok(Self { name, format, head, rest })
    }

    /// Those for its own parameters; all, if it cannot be read without them.
    pub fn own_settings(&self, settings: &[(String, String)]) -> Vec<(String, String)> {
        let Some(format) = self.format.filter(|_| !settings.is_empty()) else { return Vec::new() };
        let bare = Specification::read_as(format, &self.name, self.head.as_slice(), &[]).ok();
        settings
            .iter()
            .filter(|(name, _)| bare.as_ref().is_none_or(|spec| spec.has_parameter(name)))
            .cloned()
            .collect()
    }

    pub fn load(self, settings: &[(String, String)], common: &Common) -> Result<Loaded, Failure> {
        let (name, reader) = (&self.name, Cursor::new(self.head).chain(self.rest));
        let settings = Vec::from_iter(settings.iter().map(|(name, value)| (name.as_str(), value.as_str())));
        let loaded = match (self.format, settings.first()) {
            (Some(format), _) => Loaded::Specification(
                watched(common, || Specification::read_as(format, name, reader, &settings))?.into(),
            ),
            (None, None) => Loaded::StateSpace(watched(common, || StateSpace::read(name, reader))?),
            (None, Some((own, _))) => {
                return Err(Failure::Usage(format!("there is no parameter `{own}` to set")));
            }
        };
        output::warn(match &loaded {
            Loaded::Specification(spec) => spec.warnings(),
            Loaded::StateSpace(space) => space.warnings(),
        });
        Ok(loaded)
    }
}

impl Loaded {
    pub fn operand(&self) -> Operand<'_> {
        match self {
            Self::Specification(spec) => Operand::Specification(spec),
            Self::StateSpace(space) => Operand::StateSpace(space),
        }
    }
}
