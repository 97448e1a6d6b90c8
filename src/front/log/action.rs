//! Reads the action of a row, as `M(appr)` or `P@a|Q@b`.

use tmcrl_model::log::{Argument, LoggedAction, LoggedPart};

use super::number;

/// `text` is what is left of `cell` without the marks that an editor may have put around it.
pub fn parse_action(text: &str, cell: &str) -> LoggedAction {
    // Messages quote the text, and must not carry terminal escapes.
    LoggedAction {
        text: text.replace(char::is_control, "\u{fffd}"),
        parts: outside_brackets(text, '|').map(parse_part).collect(),
        untrimmed: (cell != text).then(|| cell.to_owned()),
    }
}

fn parse_part(text: &str) -> LoggedPart {
    let call = text.strip_suffix(')').and_then(|rest| rest.split_once('('));
    let (head, arguments) = call.unwrap_or((text, ""));
    let (owner, name) = head
        .split_once('@')
        .map_or((None, head), |(owner, name)| (Some(owner), name));
    let arguments = outside_brackets(arguments, ',').filter(|_| !arguments.trim().is_empty());
    LoggedPart {
        owner: owner.map(|owner| owner.trim().to_owned()),
        name: name.trim().to_owned(),
        arguments: arguments
            .map(|argument| Argument {
                text: argument.to_owned(),
                value: None,
                number: number(argument),
            })
            .collect(),
    }
}

fn outside_brackets(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let pieces = text.split(move |c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        depth == 0 && c == separator
    });
    pieces.map(str::trim)
}
