//! What a classic specification must declare itself, and what those declarations then mean.

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_process::{Conventions, Sort};
use tmcrl_syntax::Dialect;

use super::data::BUILT_IN;
use super::{Checker, DataName};

impl Checker {
    pub(super) fn is_classic(&self) -> bool {
        self.dialect == Dialect::Classic
    }

    /// The built-in sort that a declaration of `name` stands for.
    pub(super) fn classic_sort(&self, name: &str) -> Option<Sort> {
        match name {
            "Bool" if self.is_classic() => Some(Sort::Bool),
            "Time" if self.spec.conventions.has_own_time => Some(Sort::Time),
            _ => None,
        }
    }

    /// The built-in value that a declaration of the constant `name` stands for.
    pub(super) fn classic_constant(&self, name: &str, sort: Sort) -> Option<DataName> {
        match (name, sort) {
            ("T" | "F", Sort::Bool) if self.is_classic() => Some(DataName::Truth(name == "T")),
            ("time0", Sort::Time) if self.spec.conventions.has_own_time => Some(DataName::TimeZero),
            _ => None,
        }
    }

    fn declares(&self, name: &str, domain: &[Sort], result: Sort) -> bool {
        let overloads = self.data.overloads(name);
        overloads
            .iter()
            .any(|overload| overload.domain == domain && self.sort_of(overload.meaning) == result)
    }

    pub(super) fn require_truth_values(&mut self) {
        let declared = self
            .sorts
            .overloads("Bool")
            .first()
            .map(|overload| overload.span);
        let missing = ["T", "F"]
            .into_iter()
            .find(|name| !self.declares(name, &[], Sort::Bool));
        let message = match (declared, missing) {
            (None, _) => "the sort `Bool` is not declared".to_owned(),
            (_, Some(name)) => format!("`Bool` has no constant `{name}`"),
            _ => return,
        };
        let help = "every classic specification declares `sort Bool func T, F: -> Bool`";
        self.errors
            .push(Diagnostic::error(declared, message).help(help));
    }

    pub(super) fn require_time(&mut self, timing: Span) {
        let needed = [
            ("sort Time", !self.sorts.overloads("Time").is_empty()),
            (
                "func time0: -> Time",
                self.declares("time0", &[], Sort::Time),
            ),
            (
                "map le: Time # Time -> Bool",
                self.declares("le", &[Sort::Time; 2], Sort::Bool),
            ),
        ];
        let missing = Vec::from_iter(
            needed
                .iter()
                .filter(|(_, is_there)| !is_there)
                .map(|(declaration, _)| *declaration),
        );
        if !missing.is_empty() {
            let message = "a classic specification that uses `@` or `<<` must declare `Time`, `time0` and `le`";
            let help = format!(
                "add `{}`, or use a `.tmcrl` file, where time is built in",
                missing.join(" ")
            );
            self.errors
                .push(Diagnostic::error(timing, message).help(help));
        }
    }

    /// For a name that the other dialect would have known.
    pub(super) fn advice_on_undeclared(&self, name: &str) -> Option<&'static str> {
        let is_built_in = Sort::BUILT_IN
            .iter()
            .any(|(sort_name, _)| *sort_name == name)
            || BUILT_IN.iter().any(|(function, ..)| *function == name);
        match name {
            _ if !self.is_classic() => None,
            "true" | "false" => Some("in classic µCRL the truth values are `T` and `F`"),
            _ if name.bytes().all(|byte| byte.is_ascii_digit()) => Some(
                "classic µCRL has no numerals: declare this one as a constant, with `func` or `map`",
            ),
            _ if is_built_in => {
                Some("nothing is built in to classic µCRL: declare it, or use a `.tmcrl` file")
            }
            _ => None,
        }
    }
}

/// Those of the µCRL toolset of CWI. A specification has its own time if it uses `@` or `<<`.
pub(super) fn conventions(has_own_time: bool) -> Conventions {
    Conventions {
        lacks_arithmetic: true,
        matches_stuck_terms: true,
        eq_is_equality: true,
        has_multi_actions: false,
        resets_dead_parameters: true,
        has_own_time,
        truth_names: ["F", "T"],
    }
}
