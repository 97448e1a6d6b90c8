//! Why the processes of a run cannot go on together.

use serde::{Deserialize, Serialize};
use tmcrl_base::source::Diagnostic;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    pub process: usize,
    pub address: String,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    /// With the system's reason.
    CannotListen(String),
    CannotStart(String),
    /// It was waited for so many milliseconds.
    Absent(u64),
    Silent(u64),
    /// The wait for it was interrupted.
    Unawaited,
    Lost,
    Left,
    OtherVersion,
    OtherHosts,
    OtherWork,
}

impl Failure {
    /// Whether process 0 has its result, which ends the run for the others.
    pub fn is_dismissal(&self) -> bool {
        self.process == 0 && self.cause == Cause::Left
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let seconds = |milliseconds: &u64| *milliseconds as f64 / 1000.0;
        let same = "start every process with the same file and options, but for `--host-index`";
        let (what, help) = match &self.cause {
            Cause::CannotListen(cause) => (
                format!("cannot listen there: {cause}"),
                "`--host-index` must be the line of this machine, counted from 0",
            ),
            Cause::CannotStart(cause) => (
                format!("cannot start its threads: {cause}"),
                "there is no result",
            ),
            Cause::Absent(wait) => (
                format!("did not join within {} s", seconds(wait)),
                "start a process for each host, or raise `--host-wait`",
            ),
            Cause::Silent(wait) => (
                format!("has not been heard from for {} s", seconds(wait)),
                "its states are missing, so there is no result",
            ),
            Cause::Unawaited => (
                "had not joined when the run was interrupted".to_owned(),
                "there is no result",
            ),
            Cause::Lost => (
                "was lost".to_owned(),
                "its states are missing, so there is no result",
            ),
            Cause::Left => (
                "left before the search was over".to_owned(),
                "its own output may say why",
            ),
            Cause::OtherVersion => (
                "runs another version of tmcrl".to_owned(),
                "every process needs the same version and kind of processor",
            ),
            Cause::OtherHosts => ("has a different list of hosts".to_owned(), same),
            Cause::OtherWork => ("has a different model, query or limit".to_owned(), same),
        };
        Diagnostic::error(
            None,
            format!("process {} at {} {what}", self.process, self.address),
        )
        .help(help)
    }
}
