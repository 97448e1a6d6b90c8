//! Layouts of track, and runs on them.

mod run;
mod serve;

use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;

pub use run::TrackRun;
pub use serve::{ServeNotice, ServeOptions};

use tmcrl_base::Budget;
use tmcrl_base::number::Rational;
use tmcrl_base::source::pasted::is_invisible;
use tmcrl_base::source::{Diagnostic, Sources, decode};
use tmcrl_track::{self as track, Controller, Layout, Recorder, Session};

use super::effort::DEFAULT_MAX_TRACK_STEPS;
use super::input::read_bytes;
use super::limits::Call;
use super::{Error, Limits, Specification, on_deep_stack};

const MAX_LAYOUT_BYTES: usize = 16 << 20;
/// In seconds, for a run that is given no time.
const DEFAULT_DURATION: i64 = 3600;

/// A layout with its trains, read and checked.
///
/// ```
/// use tmcrl::{Track, TrackOptions};
///
/// let track = Track::read("oval.toml", std::fs::File::open("specs/oval.toml")?)?;
/// let run = track.run(None, &TrackOptions::default())?;
/// let last = run.events().last().expect("the trains collide");
/// assert_eq!((last.time.as_str(), last.action.as_str()), ("16", "collision(fast, slow)"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Track {
    name: String,
    layout: Arc<Layout>,
}

/// How far to run. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TrackOptions {
    /// The last time at which something may happen, in seconds, as `15/2`. Without it,
    /// [`Track::run`] goes on for an hour.
    pub until: Option<String>,
    /// Decides the faults, and what the controller leaves open.
    pub seed: u64,
    /// Each arrival of a train, command and step of the controller counts as a state, and the trace
    /// as memory.
    pub limits: Limits,
}

impl TrackOptions {
    fn until(&self) -> Result<Option<Rational>, Error> {
        let time = |text: &str| {
            track::number(text)
                .filter(|time| time.sign().is_ge())
                .ok_or_else(|| {
                    let message =
                        format!("expected a time such as `12`, `2.5` or `5/2`, found `{text:.40}`");
                    Error::plain(Diagnostic::error(None, message))
                })
        };
        self.until.as_deref().map(time).transpose()
    }
}

impl Track {
    /// Reads a layout in TOML. `name` stands for its path in messages.
    pub fn read(name: &str, reader: impl Read) -> Result<Self, Error> {
        let mut sources = Sources::default();
        // TOML knows no blanks but the space and the tab.
        let text = decode(&read_bytes(name, reader, MAX_LAYOUT_BYTES)?);
        let file = sources.add(
            name,
            text.replace(
                |character| character == '\u{a0}' || is_invisible(character),
                " ",
            ),
        );
        let layout = on_deep_stack(|| track::read(sources.text(file), file));
        Ok(Self {
            name: name.to_owned(),
            layout: Arc::new(layout.map_err(|error| Error::new(&[error], &sources))?),
        })
    }

    /// Runs as fast as it can, under a controller that is a DEVS model, if there is one. The same
    /// options give the same run.
    pub fn run(
        &self,
        controller: Option<&Specification>,
        options: &TrackOptions,
    ) -> Result<TrackRun, Error> {
        let until = options.until()?.unwrap_or_else(|| DEFAULT_DURATION.into());
        let mut budget = Call::start(&options.limits).limits_for_work().budget;
        budget.states.get_or_insert(DEFAULT_MAX_TRACK_STEPS);
        let run = self.with_session(controller, options, |session, recorder| {
            recorder.run(session, &until, &budget);
            Ok(())
        })?;
        match run.0.controller_fault() {
            Some(fault) => Err(blame(controller, &[fault])),
            None => Ok(run),
        }
    }

    /// A controller's theory cannot leave its thread, so all of a run happens within `drive`. A fault
    /// of the controller on the way is no error here, but the run's ending.
    fn with_session(
        &self,
        controller: Option<&Specification>,
        options: &TrackOptions,
        drive: impl for<'a> Fn(&mut Session<'a>, &mut Recorder) -> Result<(), Error> + Sync,
    ) -> Result<TrackRun, Error> {
        on_deep_stack(|| {
            let theory = controller
                .map(|spec| spec.subject.theory(&Budget::default()))
                .transpose()
                .map_err(|errors| blame(controller, &errors))?;
            let start = |theory| Controller::new(Rc::as_ref(theory), &self.layout, options.seed);
            let started = theory
                .as_ref()
                .map(start)
                .transpose()
                .map_err(|error| blame(controller, &[error]))?;
            let mut session = Session::start(&self.layout, started, options.seed);
            let mut recorder = Recorder::new(options.limits.memory);
            drive(&mut session, &mut recorder)?;
            Ok(TrackRun(recorder.finish(&self.layout, &session)))
        })
    }
}

fn blame(controller: Option<&Specification>, errors: &[Diagnostic]) -> Error {
    Error::new(
        errors,
        controller.map_or(&Sources::default(), |controller| &controller.sources),
    )
}
