//! The bytes of a file, within a limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use tmcrl_base::source::{Diagnostic, foreign_format};

use super::Error;

pub(super) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|cause| unreadable(&path.display().to_string(), &cause))
}

/// Reads no further than one byte beyond `most`.
pub(super) fn read_bytes(name: &str, reader: impl Read, most: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    reader
        .take(most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(name, &cause))?;
    let error = match foreign_format(&bytes) {
        Some(kind) => Diagnostic::error(None, format!("`{name}` is {kind}"))
            .help("save it as plain text, in UTF-8"),
        None if bytes.len() > most => Diagnostic::error(
            None,
            format!(
                "`{name}` is larger than {} MiB, which is the limit",
                most >> 20
            ),
        ),
        None => return Ok(bytes),
    };
    Err(Error::plain(error))
}

fn unreadable(name: &str, cause: &io::Error) -> Error {
    Error::plain(Diagnostic::error(
        None,
        format!("cannot read `{name}`: {cause}"),
    ))
}
