//! Checking a log against the system.

use std::io::Read;

use indexmap::IndexSet;
use tmcrl_base::source::decode;
use tmcrl_base::source::limits::FILE_BYTES;
use tmcrl_engine::simulate::replay;
use tmcrl_front::equations::{Source, read_values};
use tmcrl_front::log;
use tmcrl_model::log::{Row, resolve_names};
use tmcrl_process::Theory;
use tmcrl_report::claim::Evidence;
use tmcrl_report::simulation;

use super::input::read_bytes;
use super::limits::Call;
use super::{Claim, Error, Limits, Report, Specification, Variant};

/// What to check a log against. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// The system that must have the run.
    pub variant: Variant,
    /// A replay that they cut short is unknown.
    pub limits: Limits,
}

impl Specification {
    /// Decides whether the system has a run with the times and actions of a CSV log, which may
    /// leave out `tau`. The report has one claim, called `name` as the log is in messages.
    ///
    /// ```
    /// # use tmcrl::{ReplayOptions, Specification, Verdict};
    /// let net = Specification::parse("pump.net", "tr fill [1,2] empty -> full\npl empty (1)", &[])?;
    /// let report = net.replay("log", "time,action\n3,fill".as_bytes(), &ReplayOptions::default())?;
    /// assert_eq!(report.claims()[0].verdict(), Verdict::Fails);
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn replay(
        &self,
        name: &str,
        log: impl Read,
        options: &ReplayOptions,
    ) -> Result<Report, Error> {
        let text = decode(&read_bytes(name, log, FILE_BYTES)?);
        let mut sources = self.sources.clone();
        let file = sources.add(name, text);
        let outcome = Call::start(&options.limits).attempt(|limits| {
            let mut rows = log::read(sources.text(file), file).map_err(|error| vec![error])?;
            let system = self
                .subject
                .system(&options.variant.for_front(), &limits.budget)?;
            resolve_names(&mut rows, &system.model);
            evaluate_arguments(&self.subject.spec, &system.theory, &mut rows);
            let replayed = replay(
                &system.model,
                &system.theory.prover,
                &rows,
                limits,
                &mut system.spell(),
            );
            let replayed = replayed.map_err(|error| vec![error])?;
            Ok(simulation::replay(&replayed, &rows, &mut system.spell()))
        });
        let evidence = match outcome.map_err(|errors| Error::new(&errors, &sources))? {
            Ok(finding) => Evidence::from(finding),
            Err(unanswered) => Evidence::unknown(unanswered.reason),
        };
        Ok(Report::of(Claim::new(name.to_owned(), evidence)))
    }
}

/// So that `put(2)` stands for `put(succ(succ(0)))`, and gives a sum over its sort a value.
fn evaluate_arguments(source: &Source, theory: &Theory, rows: &mut [Row]) {
    if theory.spec.functions.is_empty() {
        return;
    }
    let mut arguments = Vec::from_iter(rows.iter_mut().flat_map(|row| row.action.arguments()));
    let texts: IndexSet<String> = arguments
        .iter()
        .map(|argument| argument.text.clone())
        .collect();
    let values = read_values(source, theory, texts.iter().map(String::as_str));
    for argument in &mut arguments {
        let position = texts.get_index_of(&argument.text);
        argument.value = position.and_then(|position| values[position].clone());
    }
}
