mod faults;
mod generate;
mod motion;
mod random;
mod reading;
mod reference;
mod shunting;

use tmcrl_base::source::FileId;

use super::{Entry, Layout, Session, read};

/// Engines of 100 mm that run at 10 mm/s for each level, and cars of 50 mm.
const STOCK: &str = r#"
[engines.plain]
length = 100
speeds = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140]
functions = ["lights", "uncouple"]
[engines.heavy]
length = 100
speeds = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140]
acceleration_interval = 2
[cars.box]
length = 50
"#;

/// One piece of 1,000 mm, `line`, from `w` to `e`.
const LINE: &str = r#"
nodes = { w = [0, 0], e = [1000, 0] }
pieces.line = { from = "w", to = "e", length = 1000 }
"#;

const OVAL: &str = include_str!("../../../specs/oval.toml");

#[track_caller]
fn layout(text: &str) -> Layout {
    read(text, FileId::default()).unwrap_or_else(|error| panic!("{} in\n{text}", error.sentence()))
}

pub fn oval() -> Layout {
    layout(OVAL)
}

/// The key `commands`, from text as `0 a(5); 3 a(0)`.
fn commands(timetable: &str) -> String {
    let commands = timetable
        .split(';')
        .filter_map(|command| command.trim().split_once(' '));
    let commands =
        commands.map(|(time, action)| format!(r#"{{ time = "{time}", action = "{action}" }}"#));
    format!("commands = [{}]\n", Vec::from_iter(commands).join(", "))
}

fn entries(session: &mut Session<'_>, until: i64) -> Vec<Entry> {
    while session.is_due_by(&until.into()) {
        session.step(&until.into());
    }
    session.take_entries().collect()
}

/// All that happens but the commands, as `2 s1(on); 3 s1(off)`, with the cause of a critical state.
#[track_caller]
fn story(text: &str, timetable: &str) -> String {
    let layout = layout(&format!("{}{text}{STOCK}", commands(timetable)));
    let mut session = Session::start(&layout, None, 0);
    let mut entries = entries(&mut session, 1000);
    entries.retain(|entry| !matches!(entry.event, super::event::Event::Command(..)));
    let lines = entries
        .iter()
        .map(|entry| format!("{} {}", entry.time, entry.action(&layout)));
    Vec::from_iter(lines.chain(session.ending().map(|ending| ending.cause(&layout)))).join("; ")
}
