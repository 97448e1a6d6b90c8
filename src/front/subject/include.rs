//! Puts the declarations of each included file in the place of the first `include` that names it.

use std::fs::{File, Metadata};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use tmcrl_base::source::{
    Diagnostic, FileId, Sources, Spanned, decode, limits, read_bytes, unreadable,
};
use tmcrl_syntax::{Dialect, Section};

/// A file that was read for an `include`.
#[derive(Clone, Debug)]
pub struct IncludedFile {
    /// As the including files lead to it.
    pub path: PathBuf,
    pub text: FileId,
}

/// What two paths to one file have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    #[cfg(unix)]
    Inode { device: u64, number: u64 },
    #[cfg(not(unix))]
    Path(PathBuf),
}

impl Identity {
    #[cfg(unix)]
    fn of(_: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self::Inode {
            device: metadata.dev(),
            number: metadata.ino(),
        }
    }

    #[cfg(not(unix))]
    fn of(path: &Path, _: &Metadata) -> Self {
        Self::Path(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
    }
}

/// A file whose `include`s are being followed.
struct Including {
    text: FileId,
    /// `None` for a text that was not read from a file.
    identity: Option<Identity>,
    /// Where its paths start.
    folder: PathBuf,
}

struct Includer<'a> {
    sources: &'a mut Sources,
    /// From the first file to the one that is being read.
    chain: Vec<Including>,
    seen: FxHashSet<Identity>,
    files: Vec<IncludedFile>,
    bytes_left: usize,
    errors: Vec<Diagnostic>,
    has_met_a_limit: bool,
}

/// The name of `text` stands for its path. The files are added to `sources`, also if there is an error.
pub fn follow(
    sections: Vec<Section>,
    text: FileId,
    sources: &mut Sources,
) -> Result<(Vec<Section>, Vec<IncludedFile>), Vec<Diagnostic>> {
    if !sections
        .iter()
        .any(|each| matches!(each, Section::Include(_)))
    {
        return Ok((sections, Vec::new()));
    }
    let path = PathBuf::from(sources.name(text));
    let mut includer = Includer {
        bytes_left: limits::FILE_BYTES.saturating_sub(sources.text(text).len()),
        sources,
        chain: vec![Including::at(&path, text)],
        seen: FxHashSet::default(),
        files: Vec::new(),
        errors: Vec::new(),
        has_met_a_limit: false,
    };
    let sections = includer.spliced(sections);
    if includer.errors.is_empty() {
        Ok((sections, includer.files))
    } else {
        Err(includer.errors)
    }
}

impl Including {
    fn at(path: &Path, text: FileId) -> Self {
        let metadata = path.metadata().ok();
        // A file means the same by whatever link it is reached. A pipe lies in no folder.
        let place = match &metadata {
            Some(metadata) if !metadata.is_file() => PathBuf::new(),
            Some(_) if path.is_symlink() => path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            _ => path.to_owned(),
        };
        Self {
            text,
            identity: metadata.map(|metadata| Identity::of(path, &metadata)),
            folder: place.parent().map(Path::to_owned).unwrap_or_default(),
        }
    }
}

impl Includer<'_> {
    fn spliced(&mut self, sections: Vec<Section>) -> Vec<Section> {
        let mut all = Vec::new();
        for section in sections {
            let Section::Include(written) = section else {
                all.push(section);
                continue;
            };
            match self.include(&written) {
                Ok(included) if included.is_empty() => {}
                Ok(mut included) => {
                    // A `var` is for the next `rew` of its own file.
                    take_waiting_variables(&mut included);
                    let waiting = take_waiting_variables(&mut all);
                    all.extend(included.into_iter().chain(waiting));
                }
                Err(errors) => self.errors.extend(errors),
            }
        }
        all
    }

    /// Nothing, for a file that has been included before.
    fn include(&mut self, written: &Spanned<String>) -> Result<Vec<Section>, Vec<Diagnostic>> {
        if self.has_met_a_limit {
            return Ok(Vec::new());
        }
        let located = |error: Diagnostic| vec![error.at(written.span)];
        let path = self.resolve(&written.value).map_err(located)?;
        let Some(text) = self.read(&path).map_err(located)? else {
            return Ok(Vec::new());
        };
        let sections = Dialect::Tmcrl.parse(self.sources.text(text), text)?;
        self.chain.push(Including::at(&path, text));
        let sections = self.spliced(sections);
        self.chain.pop();
        Ok(sections)
    }

    fn resolve(&self, written: &str) -> Result<PathBuf, Diagnostic> {
        if written.is_empty() {
            return Err(Diagnostic::error(None, "the path is empty"));
        }
        let folder = self
            .chain
            .last()
            .map(|including| including.folder.as_path());
        let path = folder.unwrap_or(Path::new("")).join(written);
        let parts = path.components().filter(|part| *part != Component::CurDir);
        let path = PathBuf::from_iter(parts);
        Ok(if path.as_os_str().is_empty() {
            PathBuf::from(".")
        } else {
            path
        })
    }

    /// `None` if it has been read before.
    fn read(&mut self, path: &Path) -> Result<Option<FileId>, Diagnostic> {
        let name = path.display().to_string();
        let metadata = path.metadata().map_err(|cause| {
            unreadable(&name, &cause).help("a path starts from the folder of the file that has it")
        })?;
        // Opening a pipe or reading a device might never end.
        if !metadata.is_file() {
            let message = format!("`{name}` is not a plain file, so it cannot be included");
            return Err(Diagnostic::error(None, message));
        }
        let identity = Identity::of(path, &metadata);
        self.refuse_circle(&identity)?;
        if !self.seen.insert(identity) {
            return Ok(None);
        }
        refuse_other_format(path)?;
        self.refuse_excess(&metadata)?;

        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        let bytes = read_bytes(&name, file, limits::FILE_BYTES)?;
        self.bytes_left = self.bytes_left.saturating_sub(bytes.len());
        let text = self.sources.add(&name, decode(&bytes));
        let path = path.to_owned();
        self.files.push(IncludedFile { path, text });
        Ok(Some(text))
    }

    fn refuse_circle(&self, identity: &Identity) -> Result<(), Diagnostic> {
        let is_it = |including: &Including| including.identity.as_ref() == Some(identity);
        let Some(start) = self.chain.iter().position(is_it) else {
            return Ok(());
        };
        let name = |including: &Including| format!("`{}`", self.sources.name(including.text));
        let first = name(&self.chain[start]);
        let others = Vec::from_iter(self.chain[start + 1..].iter().map(name));
        let message = match others.as_slice() {
            [] => format!("{first} includes itself"),
            _ => format!(
                "{first} includes itself, through {}",
                others.join(" and then ")
            ),
        };
        Err(Diagnostic::error(None, message)
            .help("a name may be used before it is declared, so one of these `include`s can go"))
    }

    /// One such error is enough, so no file is read after it.
    fn refuse_excess(&mut self, metadata: &Metadata) -> Result<(), Diagnostic> {
        let excess = if self.chain.len() > limits::INCLUDE_NESTING {
            format!("`include`s nest more than {} deep", limits::INCLUDE_NESTING)
        } else if self.files.len() >= limits::INCLUDED_FILES {
            format!("more than {} files are included", limits::INCLUDED_FILES)
        } else if metadata.len() > self.bytes_left as u64 {
            format!(
                "the files together are larger than {} MiB",
                limits::FILE_BYTES >> 20
            )
        } else {
            return Ok(());
        };
        self.has_met_a_limit = true;
        Err(Diagnostic::error(
            None,
            format!("{excess}, which is the limit"),
        ))
    }
}

fn refuse_other_format(path: &Path) -> Result<(), Diagnostic> {
    const OTHERS: [&str; 6] = ["mcrl", "tck", "net", "pnml", "aut", "toml"];
    let extension = path.extension().unwrap_or_default();
    match OTHERS
        .iter()
        .find(|other| extension.eq_ignore_ascii_case(other))
    {
        Some(other) => {
            let message = format!("a `.{other}` file cannot be included, since it is not `.tmcrl`");
            Err(Diagnostic::error(None, message))
        }
        None => Ok(()),
    }
}

/// Takes out the `var` sections that no `rew` has followed.
fn take_waiting_variables(sections: &mut Vec<Section>) -> Vec<Section> {
    let last_rules = sections
        .iter()
        .rposition(|each| matches!(each, Section::Rules(_)));
    let is_variables = |section: &mut Section| matches!(section, Section::Variables(_));
    sections
        .extract_if(last_rules.unwrap_or(0).., is_variables)
        .collect()
}
