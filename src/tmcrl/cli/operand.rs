//! What `explore` and `compare` read: a system in any format, or a state space.

use std::io::{Cursor, Read};
use std::path::Path;

use tmcrl::{Format, Operand, SilentLabel, Specification, StateSpace};

use super::arguments::Common;
use super::memory::watched;
use super::{Failure, input, output};

/// A file that may hold a state space in place of a specification.
pub struct Input {
    name: String,
    content: Content,
    head: Vec<u8>,
    rest: Box<dyn Read>,
}

#[derive(Clone, Copy)]
enum Content {
    StateSpace,
    /// With its format, unless it is a pipe, which has no extension to go by.
    Specification(Option<Format>),
}

pub enum Loaded {
    Specification(Box<Specification>),
    StateSpace(StateSpace),
}

impl Input {
    pub fn open(file: &Path, format: Option<Format>, common: &Common) -> Result<Self, Failure> {
        let (name, mut rest) = input::open(file, common)?;
        if file
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("aut"))
        {
            return Ok(Self {
                name,
                content: Content::StateSpace,
                head: Vec::new(),
                rest,
            });
        }
        let head = input::head(&name, &mut rest)?;
        // In any encoding, the letters of `des (` are the first printable ones.
        let is_aut = head
            .iter()
            .filter(|byte| byte.is_ascii_graphic())
            .take(4)
            .eq(b"des(");
        let content = match format {
            None if is_aut => Content::StateSpace,
            None if file.is_file() => {
                let known = input::extensions();
                let message = format!(
                    "`{name}` does not end in `.aut` or {known}; name its format with `--format`"
                );
                return Err(Failure::Usage(message));
            }
            format => Content::Specification(format),
        };
        Ok(Self {
            name,
            content,
            head,
            rest,
        })
    }

    /// Those for its own parameters; all, if it cannot be read without them.
    pub fn applicable_settings(&self, settings: &[(String, String)]) -> Vec<(String, String)> {
        let (Content::Specification(format), [_, ..]) = (self.content, settings) else {
            return Vec::new();
        };
        let bare = Specification::read_as(
            format.unwrap_or_default(),
            &self.name,
            self.head.as_slice(),
            &[],
        )
        .ok();
        settings
            .iter()
            .filter(|(name, _)| bare.as_ref().is_none_or(|spec| spec.has_parameter(name)))
            .cloned()
            .collect()
    }

    pub fn load(
        self,
        settings: &[(String, String)],
        silent: SilentLabel,
        common: &Common,
    ) -> Result<Loaded, Failure> {
        let name = &self.name;
        let reader = Cursor::new(self.head).chain(self.rest);
        match (self.content, settings.first()) {
            (Content::Specification(format), _) => Ok(Loaded::Specification(
                input::read(format, name, reader, settings, common)?.into(),
            )),
            (Content::StateSpace, None) => {
                let space = watched(common, || StateSpace::read_with(silent, name, reader))?;
                output::warn(space.warnings());
                Ok(Loaded::StateSpace(space))
            }
            (Content::StateSpace, Some((parameter, _))) => Err(Failure::Usage(format!(
                "there is no parameter `{parameter}` to set"
            ))),
        }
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
