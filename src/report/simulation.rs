//! How a random run ended, and what the replay of a log found, in words.

use tmcrl_base::source::counted;
use tmcrl_base::{Exhaustion, Verdict};
use tmcrl_engine::reach::Stop;
use tmcrl_engine::simulate::{Alternatives, Cause, Finish, Mismatch, NoLoss, Replayed, Undecided};
use tmcrl_model::log::Row;
use tmcrl_term::logic::Spell;

use crate::query::Finding;
use crate::stop;

const MAX_LISTED_ALTERNATIVES: usize = 12;

pub fn finish(finish: &Finish, spell: Spell<'_>) -> String {
    match finish {
        Finish::LongEnough => "the run could go on".to_owned(),
        Finish::Terminated => "the system has terminated".to_owned(),
        Finish::Deadlock => "deadlock: nothing more can happen".to_owned(),
        Finish::Timelock(time) => format!(
            "timelock: nothing more can happen, and time stops at {}",
            spell(time)
        ),
        Finish::Zeno { stalled_steps } => {
            format!("the run looks Zeno: its last {stalled_steps} steps took next to no time")
        }
        Finish::Stopped(Stop::Exhausted(Exhaustion::States(limit))) => {
            format!("the run reached its limit of {limit} steps")
        }
        Finish::Stopped(stop) => stop::describe(stop, spell),
    }
}

pub fn replay(replayed: &Replayed, rows: &[Row], spell: Spell<'_>) -> Finding {
    match replayed {
        Verdict::Holds(()) => {
            let rows = counted(rows.len() as u64, "row");
            Finding {
                remarks: vec![format!("the system has a run with the log's {rows}")],
                ..Verdict::Holds(()).into()
            }
        }
        Verdict::Fails(found) => Verdict::Fails(mismatch(found, rows, spell)).into(),
        Verdict::Unknown(found) => Verdict::Unknown(undecided(found, rows, spell)).into(),
    }
}

fn place(index: usize, rows: &[Row], spell: Spell<'_>) -> String {
    let row = &rows[index];
    format!(
        "row {} (line {}), `{:.200}` at {}",
        index + 1,
        row.line,
        row.action.text,
        spell(&row.time)
    )
}

fn mismatch(Mismatch { row, cause }: &Mismatch, rows: &[Row], spell: Spell<'_>) -> String {
    let place = place(*row, rows, spell);
    let cause = match cause {
        Cause::TimeIsPast(now) => format!("the time is already {}", spell(now)),
        Cause::Impossible(found) => alternatives(found, &rows[*row], spell),
    };
    let departure = departure(&rows[..=*row]).unwrap_or_default();
    format!("{place}, cannot happen; {cause}{departure}")
}

fn undecided(Undecided { row, stop }: &Undecided, rows: &[Row], spell: Spell<'_>) -> String {
    let Some(row) = *row else {
        return stop::describe(stop, spell);
    };
    let place = place(row, rows, spell);
    match stop {
        Stop::Exhausted(Exhaustion::States(limit)) => format!(
            "before {place}, the model can be in more than {limit} states; \
             log all of its steps, or raise `--max-states`"
        ),
        _ => format!("{place}, is undecided: {}", stop::describe(stop, spell)),
    }
}

fn alternatives(found: &Alternatives, row: &Row, spell: Spell<'_>) -> String {
    let mut possible = Vec::from_iter(&found.possible);
    // The row's own action is the likeliest to be meant.
    possible.sort_by_key(|alternative| alternative.action != row.action.text);
    let is_complete = found.is_complete && possible.len() <= MAX_LISTED_ALTERNATIVES;
    possible.truncate(MAX_LISTED_ALTERNATIVES);

    let mut listed = Vec::new();
    for alternative in possible {
        let lost = if alternative.is_lost { " (lost)" } else { "" };
        let action = format!("`{}`{lost}", alternative.action);
        listed.push(match &alternative.windows {
            Some(windows) => format!("{action} {}", windows.text(spell)),
            None => action,
        });
    }
    let list = match (listed.is_empty(), is_complete) {
        (true, true) => "no action is possible there".to_owned(),
        (true, false) => "no action was found that is possible there".to_owned(),
        (false, true) => format!("possible there: {}", listed.join("; ")),
        (false, false) => format!("possible there, among others: {}", listed.join("; ")),
    };
    let unknown = if found.is_action_unknown {
        "the model has no such action; "
    } else {
        ""
    };
    let loss = match found.no_loss {
        None => "",
        Some(NoLoss::NoMessages) => "; this system has no messages to lose",
        Some(NoLoss::NoLossyPort) => "; no message is lost without `--lose`",
    };
    format!("{unknown}{list}{loss}")
}

/// A clause on the first of the rows that is marked as a command from outside the model.
fn departure(rows: &[Row]) -> Option<String> {
    let (number, origin) = (1..)
        .zip(rows)
        .find_map(|(number, row)| Some((number, row.given_by.as_ref()?)))?;
    Some(format!(
        "; the run left the model at row {number}, which was given by {origin:.40}"
    ))
}
