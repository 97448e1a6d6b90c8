//! Opening and reading files, with the library's errors.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use tmcrl_base::source::{self, unreadable};

use super::Error;

pub(super) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|cause| Error::plain(unreadable(&path.display().to_string(), &cause)))
}

pub(super) fn read_bytes(name: &str, reader: impl Read, most: usize) -> Result<Vec<u8>, Error> {
    source::read_bytes(name, reader, most).map_err(Error::plain)
}
