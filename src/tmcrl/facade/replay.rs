//! Checking a log against the system.

use std::io::Read;

use indexmap::IndexSet;
use tmcrl_base::source::limits::FILE_BYTES;
use tmcrl_base::source::{FileId, decode};
use tmcrl_engine::simulate::replay;
use tmcrl_front::equations;
use tmcrl_front::equations::Source;
use tmcrl_front::log;
use tmcrl_model::log::{Row, resolve_names};
use tmcrl_process::{self as spec, Theory};
use tmcrl_syntax::Expr;

use super::claim::Evidence;
use super::input::read_bytes;
use super::limits::Supervisor;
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
        let file = sources.add(name, text.clone());
        let subject = self.subject.clone();
        let variant = options.variant.clone();
        let outcome = Supervisor::start(&options.limits).run(move |limits| {
            let mut rows = log::read(&text, file).map_err(|error| vec![error])?;
            let system = subject.system(&variant)?;
            resolve_names(&mut rows, &system.model);
            evaluate_arguments(&subject.spec, &system.theory, &mut rows);
            let replayed = replay(
                &system.model,
                &system.theory.prover,
                &rows,
                limits,
                &mut system.spell(),
            );
            let replayed = replayed.map_err(|error| vec![error])?;
            Ok(tmcrl_report::simulation::replay(
                &replayed,
                &rows,
                &mut system.spell(),
            ))
        });
        let evidence = match outcome {
            Ok(finding) => finding.map(Evidence::from).or_else(Evidence::of_limits),
            Err(abandoned) => Ok(abandoned.into()),
        };
        let evidence = evidence.map_err(|errors| Error::new(&errors, &sources))?;
        Ok(Report::of(Claim {
            name: name.to_owned(),
            evidence,
        }))
    }
}

/// So that `put(2)` stands for `put(succ(succ(0)))`, and gives a sum over its sort a value.
fn evaluate_arguments(source: &Source, theory: &Theory, rows: &mut [Row]) {
    if theory.spec.functions.len() == 0 {
        return;
    }
    let mut arguments = Vec::from_iter(rows.iter_mut().flat_map(|row| row.action.arguments()));
    let mut texts = IndexSet::new();
    let positions = Vec::from_iter(
        arguments
            .iter()
            .map(|own| texts.insert_full(own.text.clone()).0),
    );
    let parse = |text: &String| source.dialect.parse_value(text, FileId::default());
    let parsed = Vec::from_iter(
        texts
            .iter()
            .map(|text| parse(text).unwrap_or_else(|_| Expr::named("", Vec::new()))),
    );
    let evaluate = |expr: Option<spec::Expr>| theory.term(&expr?, &mut Default::default()).ok();
    let values = Vec::from_iter(
        equations::check_values(source, &parsed)
            .into_iter()
            .map(evaluate),
    );
    arguments
        .iter_mut()
        .zip(positions)
        .for_each(|(argument, at)| argument.value.clone_from(&values[at]));
}
