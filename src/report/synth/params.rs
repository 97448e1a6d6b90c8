//! The values of parameters for which claims hold, spelt out.

use serde_json::{Value, json};
use tmcrl_base::source::{Diagnostic, counted};
use tmcrl_engine::reach::Shortcuts;
use tmcrl_synth::params::{ClaimRegion, Confirmation, Outcome, Reason, Remark, Timelock};
use tmcrl_term::logic::Term;

use crate::Spell;
use crate::picture::{Note, NoteKind, Picture, Plot};
use crate::refinement::stops_time;
use crate::search::{self, Search};
use crate::text::indented;

/// A condition is `None` if no value meets it.
#[derive(Clone, Debug, Default)]
pub struct Finding {
    pub parameters: Vec<String>,
    pub claims: Vec<String>,
    pub admissible: Option<String>,
    pub holds: Option<String>,
    pub fails: Option<String>,
    /// `None` if the region is exact.
    pub doubt: Option<Doubt>,
    pub remarks: Vec<String>,
    /// One for each claim that was searched.
    pub efforts: Vec<Effort>,
    pub plot: Option<Plot>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Doubt {
    pub values: String,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct Effort {
    search: Search,
    shortcuts: Shortcuts,
    confirmation: Confirmation,
}

impl Finding {
    /// Of a run that ended for this reason before it could say anything about any value.
    pub fn undecided(parameters: Vec<String>, claims: Vec<String>, reason: String) -> Self {
        Self {
            parameters,
            claims,
            doubt: Some(Doubt {
                values: "true".to_owned(),
                reason,
            }),
            ..Self::default()
        }
    }

    /// `parameters` and `claims` are the names of those that were asked for.
    pub fn new(
        parameters: Vec<String>,
        claims: Vec<String>,
        outcome: &Outcome,
        spell: Spell<'_>,
    ) -> Self {
        let region = match outcome {
            Outcome::Found(region) => region,
            Outcome::Stopped(stop) => {
                return Self::undecided(parameters, claims, search::reason(stop, spell));
            }
        };
        let projection = &region.projection;
        let mut finding = Self {
            parameters,
            claims,
            admissible: union(&projection.admissible, spell),
            holds: union(&projection.holds, spell),
            fails: union(&projection.fails, spell),
            doubt: region.doubt.as_ref().map(|doubt| Doubt {
                values: union(&doubt.values, spell).unwrap_or_default(),
                reason: reason(&doubt.reason, spell),
            }),
            remarks: region.remarks.iter().map(|&known| remark(known)).collect(),
            efforts: region.claims.iter().map(Effort::new).collect(),
            plot: Plot::new(projection, spell),
            warnings: region.warnings.clone(),
        };
        for Timelock { span, values } in &region.timelocks {
            let circumstances = format!("when {}", union(values, spell).unwrap_or_default());
            let help = "with that side as `init`, `-q 'A[] !timelock'` beside `--claim` leaves those values out";
            finding
                .warnings
                .push(Diagnostic::warning(*span, stops_time(&circumstances)).help(help));
        }
        let others = Vec::from_iter(region.others.iter().map(spell));
        let names = Vec::from_iter(others.iter().map(|name| format!("`{name}`"))).join(", ");
        if projection.has_others {
            finding.remarks.push(format!(
                "the region also mentions {names}, which could not be eliminated"
            ));
            finding.parameters.extend(others);
        } else if !others.is_empty() {
            finding.remarks.push(format!(
                "this is for all admissible values of {names}, which `--free` and `--set` do not name"
            ));
        }
        finding
    }

    pub fn region(&self) -> &str {
        self.holds.as_deref().unwrap_or("false")
    }

    pub fn picture(&self) -> Option<Picture> {
        Some(
            self.plot
                .as_ref()?
                .picture(&self.headline())
                .with_notes(self.notes()),
        )
    }

    /// What the headline must be read with.
    pub fn notes(&self) -> Vec<Note> {
        let doubt = self
            .doubt
            .iter()
            .map(|doubt| NoteKind::Omission.note(format!("not exact: {}", doubt.reason)));
        let warnings = self
            .warnings
            .iter()
            .map(|warning| NoteKind::Statement.note(&warning.message));
        doubt
            .chain(warnings)
            .chain(
                self.remarks
                    .iter()
                    .map(|remark| NoteKind::Statement.note(remark)),
            )
            .collect()
    }

    pub fn headline(&self) -> String {
        let (subject, verb) = match self.claims.as_slice() {
            [only] => (only.clone(), "holds"),
            all => (format!("{} claims", all.len()), "hold"),
        };
        let names = self.parameters.join(", ");
        match (&self.holds, &self.doubt) {
            (Some(region), None) => format!("{subject}: {verb} exactly when {region}"),
            (Some(region), Some(_)) => format!("{subject}: {verb} at least when {region}"),
            (None, None) => format!("{subject}: {verb} for no value of {names}"),
            (None, Some(_)) => format!("{subject}: unknown, and proved for no value of {names}"),
        }
    }

    /// The answer on a line of its own, and the evidence below it.
    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        if let Some(Doubt { values, reason }) = &self.doubt {
            lines.extend([
                format!("not exact: {reason}"),
                format!("undecided when {values}"),
            ]);
        }
        match (&self.doubt, &self.fails, &self.admissible) {
            (Some(_), Some(fails), _) => lines.push(format!("fails when {fails}")),
            (None, None, _) => lines.push("that is every admissible value".to_owned()),
            (None, Some(_), Some(all)) if all != "true" => {
                lines.push(format!("the admissible values are {all}"))
            }
            _ => {}
        }
        lines.extend(self.remarks.iter().cloned());
        for (claim, effort) in self.claims.iter().zip(&self.efforts) {
            let shortcuts: String = effort
                .shortcuts()
                .map(|name| format!(" and {name}"))
                .collect();
            let details = [
                format!("searched {}{shortcuts}", effort.search.text()),
                effort.checks(),
            ];
            match self.claims.len() {
                1 => lines.extend(details),
                _ => lines.push(format!(
                    "{claim}:\n{}",
                    indented(&details.join("\n"), "  ").trim_end()
                )),
            }
        }
        format!("{}\n{}", self.headline(), indented(&lines.join("\n"), "  "))
    }

    pub fn json(&self) -> Value {
        let mut result = json!({
            "region": self.region(),
            "exact": self.doubt.is_none(),
            "parameters": self.parameters,
            "fails": self.fails.as_deref().unwrap_or("false"),
        });
        if let Some(admissible) = &self.admissible {
            result["admissible"] = admissible.as_str().into();
        }
        if let Some(Doubt { values, reason }) = &self.doubt {
            result["undecided"] = values.as_str().into();
            result["reason"] = reason.as_str().into();
        }
        if !self.remarks.is_empty() {
            result["remarks"] = self.remarks.clone().into();
        }
        let claim = |(index, name): (usize, &String)| {
            let mut entry = json!({ "name": name });
            if let Some(effort) = self.efforts.get(index) {
                effort.add_to(&mut entry);
            }
            entry
        };
        result["claims"] = self.claims.iter().enumerate().map(claim).collect();
        result
    }
}

fn reason(reason: &Reason, spell: Spell<'_>) -> String {
    let sentence = match reason {
        Reason::Stopped(stop) => return search::reason(stop, spell),
        Reason::FailedCheck => {
            "the region that was found did not pass its check, which is a fault of tmcrl"
        }
        Reason::Nondeterministic => {
            "the right side may have several ways to take a trace, and only some of them go on; make it deterministic"
        }
        Reason::NoMonitor => {
            "a variable of the claim is of a data type, which a search cannot keep symbolic"
        }
        Reason::Unsimulated => {
            "no simulation was found for the values that samples of the data do not refute"
        }
        Reason::ZeroDivisor => "a quotient by zero has no known value",
        Reason::Nonlinear => "the condition is beyond linear arithmetic, and may have no solution",
    };
    sentence.to_owned()
}

fn remark(remark: Remark) -> String {
    match remark {
        Remark::ZeroDivisorsLeftOut => "values that make a divisor zero are left out".to_owned(),
        Remark::Sampled => {
            "the search had only samples of the data, and so found only values that fail".to_owned()
        }
        Remark::Simulated => "a simulation proved values that the search had left open".to_owned(),
        Remark::EachLoss => "this is for losses on any one port".to_owned(),
        Remark::Enumerated(points) => {
            format!(
                "polyhedra left some values open, so zones decided {} one by one",
                counted(points as u64, "point")
            )
        }
    }
}

/// What all pieces have in common is written once.
fn union(pieces: &[Term], spell: Spell<'_>) -> Option<String> {
    let (first, others) = pieces.split_first()?;
    let is_shared = |part: &Term| {
        !others.is_empty() && pieces.iter().all(|piece| piece.conjuncts().contains(part))
    };
    let part = |piece: &Term, shared: bool| {
        Term::all(
            piece
                .conjuncts()
                .iter()
                .filter(|conjunct| is_shared(conjunct) == shared)
                .cloned(),
        )
    };
    let cases = Vec::from_iter(pieces.iter().map(|piece| spell(&part(piece, false)))).join(" || ");
    Some(match part(first, true) {
        none if none.is_true() => cases,
        shared => format!("{} && ({cases})", spell(&shared)),
    })
}

impl Effort {
    fn new(claim: &ClaimRegion) -> Self {
        Self {
            search: Search {
                figures: claim.figures,
                method: Some(claim.method),
            },
            shortcuts: claim.shortcuts,
            confirmation: claim.confirmation,
        }
    }

    fn shortcuts(&self) -> impl Iterator<Item = &'static str> {
        let Shortcuts {
            widening,
            acceleration,
        } = self.shortcuts;
        widening
            .then_some("widening")
            .into_iter()
            .chain(acceleration.then_some("acceleration"))
    }

    fn checks(&self) -> String {
        let Confirmation {
            is_assumed,
            inside,
            outside,
            with_polyhedra,
        } = self.confirmation;
        let mut checks =
            Vec::from_iter(is_assumed.then(|| "with the region as an assumption".to_owned()));
        let method = match with_polyhedra {
            0 => "zones",
            all if all == inside + outside => "polyhedra",
            _ => "zones or polyhedra",
        };
        if inside + outside > 0 {
            checks.push(format!(
                "with {method} at {} inside and {outside} outside",
                counted(inside, "point")
            ));
        }
        if checks.is_empty() {
            "no second check came to an end".to_owned()
        } else {
            format!("checked {}", checks.join(", and "))
        }
    }

    fn add_to(&self, result: &mut Value) {
        let Confirmation {
            is_assumed,
            inside,
            outside,
            ..
        } = self.confirmation;
        self.search.add_to(result);
        result["shortcuts"] = self.shortcuts().collect();
        result["checked"] =
            json!({ "as_assumption": is_assumed, "inside": inside, "outside": outside });
    }
}
