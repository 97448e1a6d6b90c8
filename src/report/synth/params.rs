//! The values of parameters for which claims hold, spelt out.

use serde_json::{Value, json};
use tmcrl_base::source::counted;
use tmcrl_engine::reach::Shortcuts;
use tmcrl_synth::params::{Confirmation, Region, Stated};
use tmcrl_term::logic::Term;

use crate::Spell;
use crate::picture::{Note, NoteKind, Picture, Plot};
use crate::search::{Search, reason};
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
    /// `regions` are those of the claims, which `stated` puts together.
    pub fn state(&mut self, stated: &Stated, regions: &[Region], spell: Spell<'_>) {
        let mut either = |pieces: &[Term]| union(pieces, spell);
        [self.admissible, self.holds, self.fails] =
            [&stated.admissible, &stated.holds, &stated.fails].map(|pieces| either(pieces));
        let undecided = either(&stated.undecided);
        let unmet = self.holds.clone().filter(|_| !stated.is_inhabited);
        let reason = match regions.iter().find_map(|region| region.stop.as_ref()) {
            Some(stop) => reason(stop, spell),
            None if stated.divides_by_zero => "a quotient by zero has no known value".to_owned(),
            None => {
                "the condition is beyond linear arithmetic, and may have no solution".to_owned()
            }
        };
        self.doubt = undecided.or(unmet).map(|values| Doubt { values, reason });
        let effort = |region: &Region| Effort {
            search: Search {
                figures: region.figures,
                method: Some(region.method),
            },
            shortcuts: region.shortcuts,
            confirmation: region.confirmation,
        };
        self.efforts = regions.iter().map(effort).collect();
        self.plot = Plot::new(stated, spell);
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
        doubt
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
        lines.extend(match (&self.doubt, &self.fails) {
            (Some(_), fails) => fails.as_ref().map(|fails| format!("fails when {fails}")),
            (None, None) => Some("that is every admissible value".to_owned()),
            (None, Some(_)) => self
                .admissible
                .as_ref()
                .filter(|all| *all != "true")
                .map(|all| format!("the admissible values are {all}")),
        });
        lines.extend(self.remarks.iter().cloned());
        for (claim, effort) in self.claims.iter().zip(&self.efforts) {
            let shortcuts: String = effort
                .shortcuts()
                .map(|name| format!(" and {name}"))
                .collect();
            let own = [
                format!("searched {}{shortcuts}", effort.search.text()),
                effort.checks(),
            ];
            match self.claims.len() {
                1 => lines.extend(own),
                _ => lines.push(format!(
                    "{claim}:\n{}",
                    indented(&own.join("\n"), "  ").trim_end()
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
            (result["undecided"], result["reason"]) =
                (values.as_str().into(), reason.as_str().into());
        }
        if !self.remarks.is_empty() {
            result["remarks"] = self.remarks.clone().into();
        }
        let claim = |(at, name): (usize, &String)| {
            let mut entry = json!({ "name": name });
            self.efforts
                .get(at)
                .into_iter()
                .for_each(|effort| effort.add_to(&mut entry));
            entry
        };
        result["claims"] = self.claims.iter().enumerate().map(claim).collect();
        result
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
                .filter(|own| is_shared(own) == shared)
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
