//! The bytes of a file, within a limit.

use std::io::{self, Read};

use super::{Diagnostic, foreign_format};

/// Reads no further than one byte beyond `most`.
pub fn read_bytes(name: &str, reader: impl Read, most: usize) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    reader
        .take(most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(name, &cause))?;
    match foreign_format(&bytes) {
        Some(kind) => Err(Diagnostic::error(None, format!("`{name}` is {kind}"))
            .help("save it as plain text, in UTF-8")),
        None if bytes.len() > most => {
            let mebibytes = most >> 20;
            let message = format!("`{name}` is larger than {mebibytes} MiB, which is the limit");
            Err(Diagnostic::error(None, message))
        }
        None => Ok(bytes),
    }
}

pub fn unreadable(name: &str, cause: &io::Error) -> Diagnostic {
    Diagnostic::error(None, format!("cannot read `{name}`: {cause}"))
}
