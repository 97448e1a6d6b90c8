//! The values of parameters for which a claim holds.

mod bounds;
mod opening;
#[cfg(test)]
mod tests;

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use tmcrl_base::Budget;
use tmcrl_base::source::{Diagnostic, Sources};
use tmcrl_engine::reach;
use tmcrl_front::equations::write::Speller;
use tmcrl_process::{Claim, ClaimKind, Expr, Query, Spec, Theory};
use tmcrl_report::synth::params::{Doubt, Finding};
use tmcrl_synth::params::{self, Stated};
use tmcrl_term::logic::Term;

use crate::facade::limits::Supervisor;
use crate::facade::system::Subject;
use crate::facade::{Error, Limits, Message, Specification, Variant, on_deep_stack, query};
use opening::Opening;

/// Which parameters to solve for, and for which claims. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RegionOptions {
    /// The parameters, which lose any value that they have, or the bounds of a net, as `T5.min`.
    /// With none, the parameters that have no value.
    pub free: Vec<String>,
    /// Values for other parameters. Unlike those given on loading, they need not suit the values
    /// that the free parameters lose.
    pub settings: Vec<(String, String)>,
    /// The names of the claims that must all hold. With none, and no `queries` either, every `A[]`
    /// and `E<>` query of the specification.
    pub claims: Vec<String>,
    /// Further queries that must hold, as `A[] !deadlock`.
    pub queries: Vec<String>,
    /// The system that the claims are about.
    pub variant: Variant,
    /// A region that they cut short is not exact.
    pub limits: Limits,
}

/// Values of parameters for which claims are proved to hold. It displays as `tmcrl synth params`
/// prints it.
#[derive(Clone, Debug)]
pub struct Region {
    pub(in crate::facade) finding: Finding,
    warnings: Vec<Message>,
}

/// The systems in all of which claims must hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::facade) enum Systems {
    Variant,
    /// The variant, and the variant with losses on each port in turn.
    WithEachLoss,
}

const KINDS: &str = "regions are found for `A[]` and `E<>` queries";

impl Specification {
    /// Finds the values of parameters for which safety and reachability claims hold.
    ///
    /// ```
    /// # use tmcrl::{RegionOptions, Specification};
    /// let text = "param d: Time act a, b init a@d . b@3 query done: E<> after(b)";
    /// let region = Specification::parse("wait.tmcrl", text, &[])?.synthesise_region(&RegionOptions::default())?;
    /// assert_eq!((region.condition(), region.is_exact()), ("0 <= d <= 3", true));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn synthesise_region(&self, options: &RegionOptions) -> Result<Region, Error> {
        self.region_in(Systems::Variant, options)
    }

    pub(in crate::facade) fn region_in(
        &self,
        systems: Systems,
        options: &RegionOptions,
    ) -> Result<Region, Error> {
        let supervisor = Supervisor::start(&options.limits);
        let mut sources = self.sources.clone();
        let goals = self.goals(options, &mut sources)?;
        let opening = Opening::new(&self.subject, options, &mut sources);
        let opening = opening.map_err(|errors| Error::new(&errors, &sources))?;
        let (claims, queries): (Vec<String>, Vec<Query<Expr>>) = goals.into_iter().unzip();
        let warnings = query::blind_spots(&self.subject.spec, &queries, &sources);
        let blank = Finding {
            parameters: opening.names.clone(),
            claims,
            ..Finding::default()
        };
        let variant = options.variant.clone();
        let start = blank.clone();
        let outcome = supervisor.attempt(move |limits| {
            find(&opening, &queries, &variant, systems, limits, start.clone())
        });
        let finding = outcome
            .map_err(|errors| Error::new(&errors, &sources))?
            .unwrap_or_else(|abandoned| Finding {
                doubt: Some(Doubt {
                    values: "true".to_owned(),
                    reason: abandoned.reason,
                }),
                ..blank
            });
        Ok(Region { finding, warnings })
    }

    fn goals(
        &self,
        options: &RegionOptions,
        sources: &mut Sources,
    ) -> Result<Vec<(String, Query<Expr>)>, Error> {
        let Subject { spec, .. } = &self.subject;
        let files = Vec::from_iter(
            options
                .queries
                .iter()
                .map(|text| sources.add("the query", text.clone())),
        );
        let named = options
            .claims
            .iter()
            .map(|name| Ok(&spec.claims[self.subject.claim("claim", name, |_| true)?]));
        let mut chosen = named.collect::<Result<Vec<&Claim>, Error>>()?;
        if chosen.is_empty() && files.is_empty() {
            chosen.extend(spec.claims.iter().filter(|claim| query_of(claim).is_some()));
        }
        let refusal = |span, name: &str| {
            Diagnostic::error(span, format!("`{name}` is no safety or reachability claim"))
                .help(KINDS)
        };
        let goals = on_deep_stack(|| {
            let written = chosen.iter().map(|claim| match query_of(claim) {
                Some(query) => Ok((claim.name.clone(), query.clone())),
                None => Err(refusal(Some(claim.span), &claim.name)),
            });
            let given = options
                .queries
                .iter()
                .zip(query::read(spec, sources, &files)?);
            let given = given.map(|(text, query)| {
                if has_region(&query) {
                    Ok((text.clone(), query))
                } else {
                    Err(refusal(None, text))
                }
            });
            written
                .chain(given)
                .collect::<Result<Vec<_>, _>>()
                .map_err(|error| vec![error])
        });
        match goals.map_err(|errors| Error::new(&errors, sources))? {
            none if none.is_empty() => {
                let error = Diagnostic::error(None, "there is no safety or reachability claim");
                Err(Error::plain(error.help(format!("{KINDS}; `-q` asks one"))))
            }
            goals => Ok(goals),
        }
    }
}

fn has_region(query: &Query<Expr>) -> bool {
    matches!(query, Query::Invariantly(_) | Query::Possibly(_))
}

fn query_of(claim: &Claim) -> Option<&Query<Expr>> {
    let ClaimKind::Query(query) = &claim.kind else {
        return None;
    };
    has_region(query).then_some(query)
}

fn find(
    opening: &Opening,
    queries: &[Query<Expr>],
    variant: &Variant,
    systems: Systems,
    limits: &reach::Limits,
    mut finding: Finding,
) -> Result<Finding, Vec<Diagnostic>> {
    let mut problem = opening.problem(queries, variant)?;
    if systems == Systems::WithEachLoss {
        problem.add_each_loss()?;
    }
    let prover = &problem.theory.prover;
    let mut regions = Vec::new();
    let mut holds = Term::truth(true);
    let mut fails = Term::truth(false);
    for (model, question) in &problem.goals {
        let within = problem.admissible.and(&fails.not());
        if prover.refutes(&within) {
            break;
        }
        let region = params::region(model, question, prover, &within, limits);
        region
            .stop
            .iter()
            .try_for_each(reach::Stop::or_input_error)?;
        (holds, fails) = (holds.and(&region.holds), fails.or(&region.fails));
        regions.push(region);
    }
    let stated = Stated::new(
        prover,
        &problem.chosen,
        &problem.others,
        [&problem.admissible, &holds, &fails],
    );
    // In the specification's own theory the names are taken, and the twins would get primes.
    let speller = Speller::new(&Rc::new(Theory::new(
        &Arc::new(Spec::default()),
        &Budget::default(),
    )?));
    finding.state(&stated, &regions, &mut |term| speller.text(term));
    finding.remarks = problem.remarks;
    let others = Vec::from_iter(problem.others.iter().map(|own| speller.text(own)));
    let names = Vec::from_iter(others.iter().map(|name| format!("`{name}`"))).join(", ");
    if stated.has_others {
        finding.remarks.push(format!(
            "the region also mentions {names}, which could not be eliminated"
        ));
        finding.parameters.extend(others);
    } else if !others.is_empty() {
        finding.remarks.push(format!(
            "this is for all admissible values of {names}, which `--free` and `--set` do not name"
        ));
    }
    Ok(finding)
}

impl Region {
    /// A condition on the parameters, in the syntax of the language. It includes their sorts and
    /// assumptions, and is `false` if no value is in the region.
    pub fn condition(&self) -> &str {
        self.finding.region()
    }

    /// Whether the claims fail for every admissible value outside the region.
    pub fn is_exact(&self) -> bool {
        self.finding.doubt.is_none()
    }

    /// Whether no value is in the region.
    pub fn is_empty(&self) -> bool {
        self.finding.holds.is_none()
    }

    /// The condition for the values that are undecided, if the region is not exact.
    pub fn undecided(&self) -> Option<&str> {
        Some(&self.finding.doubt.as_ref()?.values)
    }

    /// Why the region is not exact.
    pub fn reason(&self) -> Option<&str> {
        Some(&self.finding.doubt.as_ref()?.reason)
    }

    /// What the claims seem to be about, but cannot see, such as a hidden action.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// A plot, if the region is about one or two parameters and the search was not given up.
    pub fn to_svg(&self) -> Option<String> {
        Some(self.finding.picture()?.to_svg())
    }

    /// The object that `tmcrl synth params --json` prints.
    pub fn to_json(&self) -> String {
        let mut object = self.finding.json();
        if !self.warnings.is_empty() {
            object["warnings"] = self.warnings.iter().map(Message::json).collect();
        }
        format!("{object:#}")
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.finding.text())
    }
}
