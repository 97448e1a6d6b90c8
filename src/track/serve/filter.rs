//! What a line from a controlling program asks for, and the lines that need not trouble the hub.

use std::sync::Arc;

use super::Server;
use super::lines::{LONGEST_LINE, Line};
use super::protocol::{Request, first_word};

/// For the lines of one connection.
pub struct LineFilter {
    server: Arc<Server>,
    is_first_line: bool,
}

/// What to do about a line.
pub enum Response {
    Forward(Request),
    Reply(String),
    /// With these last words.
    Close(&'static str),
}

/// A web page can make the browser send HTTP to any port, with lines of its own choice in the body.
fn is_http(line: &[u8]) -> bool {
    let starts_with = |start: &str| {
        line.get(..start.len())
            .is_some_and(|head| head.eq_ignore_ascii_case(start.as_bytes()))
    };
    ["GET /", "POST /", "HEAD /", "OPTIONS /", "Host:"]
        .into_iter()
        .any(starts_with)
}

fn as_text(line: &[u8]) -> Option<&str> {
    let text = std::str::from_utf8(line)
        .ok()?
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\r');
    Some(text).filter(|text| !text.contains(|c: char| c.is_control() && c != '\t'))
}

impl LineFilter {
    pub(super) fn new(server: Arc<Server>) -> Self {
        Self {
            server,
            is_first_line: true,
        }
    }

    /// Whether this first line gives the right token.
    pub fn admits(&mut self, line: &[u8]) -> bool {
        self.is_first_line = false;
        matches!(as_text(line).map(first_word), Some(("token", token)) if self.server.admits(token))
    }

    pub fn respond(&mut self, line: &Line) -> Response {
        let error = |cause: &str| Response::Reply(format!("error {cause}\n"));
        let (Line::Whole(bytes) | Line::TooLong(bytes)) = line else {
            return error(
                "the last line has no line break, so it may be cut short, and is ignored",
            );
        };
        // The other protocols that a page can make a browser speak, TLS and STUN, start with such a byte.
        let is_binary = bytes
            .first()
            .is_some_and(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
        if std::mem::take(&mut self.is_first_line) && is_binary || is_http(bytes) {
            return Response::Close("error this port speaks the track protocol only; closing\n");
        }
        if matches!(line, Line::TooLong(_)) {
            return error(&format!("a line has at most {LONGEST_LINE} bytes"));
        }
        let Some(text) = as_text(bytes) else {
            return error("a line must be UTF-8 text");
        };
        match first_word(text) {
            ("quit", "") => Response::Close("ok\n"),
            ("token", token) if self.server.admits(token) => Response::Reply("ok\n".to_owned()),
            _ => Request::parse(text, &self.server.layout)
                .map_or_else(|refusal| error(&refusal.sentence()), Response::Forward),
        }
    }
}
