//! Lines of a bounded length, from a peer that may send anything.

use std::io;

use tokio::io::{AsyncBufReadExt, AsyncRead, BufReader};

pub const LONGEST_LINE: usize = 1024;

#[derive(Debug, PartialEq, Eq)]
pub enum Line {
    /// Without its line break.
    Whole(Vec<u8>),
    /// Its first bytes. The rest is skipped.
    TooLong(Vec<u8>),
    /// The peer stopped sending in the middle of it.
    Unfinished,
}

pub struct Lines<Source> {
    source: BufReader<Source>,
    line: Vec<u8>,
    is_skipping: bool,
}

impl<Source: AsyncRead + Unpin> Lines<Source> {
    pub fn new(source: Source) -> Self {
        Self {
            source: BufReader::new(source),
            line: Vec::new(),
            is_skipping: false,
        }
    }

    /// `None` at the end. Nothing is lost if the future is dropped.
    pub async fn next(&mut self) -> io::Result<Option<Line>> {
        loop {
            let bytes = self.source.fill_buf().await?;
            if bytes.is_empty() {
                return Ok((!std::mem::take(&mut self.line).is_empty()).then_some(Line::Unfinished));
            }
            let end = bytes.iter().position(|byte| *byte == b'\n');
            if !self.is_skipping {
                self.line.extend(&bytes[..end.unwrap_or(bytes.len())]);
            }
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.source.consume(used);
            let is_too_long = self.line.len() > LONGEST_LINE;
            let was_skipping = self.is_skipping;
            self.is_skipping = end.is_none() && (was_skipping || is_too_long);
            if is_too_long {
                return Ok(Some(Line::TooLong(std::mem::take(&mut self.line))));
            } else if end.is_some() && !was_skipping {
                return Ok(Some(Line::Whole(std::mem::take(&mut self.line))));
            }
        }
    }
}
