//! The specification that a command is about, and the variant of it.

use std::io::Read;
use std::path::Path;

use tmcrl::{Format, Losses, Specification};

use super::arguments::{Common, Variant};
use super::memory::watched;
use super::values::Lose;
use super::{Failure, output};

/// The name for messages and a reader, of standard input for `-`. It may not be the output.
pub fn open(file: &Path, common: &Common) -> Result<(String, Box<dyn Read>), Failure> {
    if file == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(std::io::stdin().lock())));
    }
    let name = file.display().to_string();
    let output = common.output_file().and_then(|output| output.canonicalize().ok());
    if output.is_some() && output == file.canonicalize().ok() {
        return Err(Failure::Usage(format!("the output would replace the input `{name}`")));
    }
    match std::fs::File::open(file) {
        Ok(reader) => Ok((name, Box::new(reader))),
        Err(cause) => Err(Failure::Usage(format!("cannot read `{name}`: {cause}"))),
    }
}

pub fn extensions() -> String {
    let mut all = Vec::from_iter(Format::ALL.iter().map(|format| format!("`.{}`", format.extension())));
    let last = all.pop().unwrap_or_default();
    format!("{} or {last}", all.join(", "))
}

pub fn load(common: &Common) -> Result<Specification, Failure> {
    let (name, reader) = open(&common.file, common)?;
    let format = common.format.or_else(|| Format::of(&common.file));
    if format.is_none() && common.file.extension().is_some_and(|own| own.eq_ignore_ascii_case("toml")) {
        return Err(Failure::Usage(format!("`{name}` is a layout; give it to `track run` or `track serve`")));
    }
    // A pipe has no extension to go by.
    if format.is_none() && common.file.is_file() {
        let known = extensions();
        return Err(Failure::Usage(format!(
            "`{name}` does not end in {known}; name its format with `--format`"
        )));
    }
    let settings = Vec::from_iter(common.set.iter().map(|(name, value)| (name.as_str(), value.as_str())));
    let spec =
        watched(common, || Specification::read_as(format.unwrap_or_default(), &name, reader, &settings))?;
    output::warn(spec.warnings());
    Ok(spec)
}

impl Variant {
    pub fn loses_each(&self) -> bool {
        self.lose == [Lose::Each]
    }

    /// For a command that has no use for `--lose each`.
    pub fn single(&self) -> Result<tmcrl::Variant, Failure> {
        if self.loses_each() {
            return Err(Failure::Usage("only `check` takes `--lose each`; name ports, or `all`".to_owned()));
        }
        self.base()
    }

    /// With `--lose each`, what each loss is added to.
    pub fn base(&self) -> Result<tmcrl::Variant, Failure> {
        let port = |lose: &Lose| match lose {
            Lose::Port(name) => Ok(name.clone()),
            _ => Err(Failure::Usage("`--lose` takes ports, or `all` or `each` alone".to_owned())),
        };
        let mut variant = tmcrl::Variant::default();
        variant.untimed = self.untimed;
        variant.losses = match self.lose.as_slice() {
            [] | [Lose::Each] => Losses::None,
            [Lose::All] => Losses::All,
            ports => Losses::Ports(ports.iter().map(port).collect::<Result<_, _>>()?),
        };
        Ok(variant)
    }
}
