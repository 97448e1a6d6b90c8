//! Colour for verdicts and errors, on a terminal only.

use std::io::{self, Write};

use anstream::stream::{AsLockedWrite, RawStream};
use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

const RED: Style = AnsiColor::Red.on_default().bold();
const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
const GREEN: Style = AnsiColor::Green.on_default().bold();
const SEVERITIES: [(&str, Style); 3] = [
    ("error", RED),
    ("warning", YELLOW),
    ("note", Style::new().bold()),
];
const VERDICTS: [(&str, Style); 3] = [("holds", GREEN), ("fails", RED), ("unknown", YELLOW)];

/// A pipe or a file gets the text as it is. A terminal gets no control character of the input.
pub fn write(mut stream: impl RawStream + AsLockedWrite, text: &str) -> io::Result<()> {
    if !stream.is_terminal() {
        return stream
            .write_all(text.as_bytes())
            .and_then(|()| stream.flush());
    }
    let mut text = text.replace(
        |c: char| c.is_control() && !matches!(c, '\n' | '\t'),
        "\u{fffd}",
    );
    // This heeds `NO_COLOR` and `TERM`.
    if AutoStream::choice(&stream) != ColorChoice::Never {
        text = text.split_inclusive('\n').map(painted).collect();
    }
    let mut stream = AutoStream::auto(stream);
    stream
        .write_all(text.as_bytes())
        .and_then(|()| stream.flush())
}

/// Colours the `error` that starts a line, or the verdict that follows a name.
fn painted(line: &str) -> String {
    let severity = SEVERITIES.iter().find_map(|(word, style)| {
        line.strip_prefix(word)
            .filter(|rest| rest.starts_with(": "))
            .map(|rest| ("", word, style, rest))
    });
    let verdict = || {
        let (name, answer) =
            line.split_at(line.find(": ").filter(|_| !line.starts_with([' ', '%']))? + 2);
        VERDICTS
            .iter()
            .find_map(|(word, style)| Some((name, word, style, answer.strip_prefix(word)?)))
    };
    match severity.or_else(verdict) {
        Some((before, word, style, after)) => format!("{before}{style}{word}{style:#}{after}"),
        None => line.to_owned(),
    }
}
