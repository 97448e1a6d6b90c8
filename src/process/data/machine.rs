//! Rewriting to normal form: innermost, but for the arguments that a selector may make needless.
//! It keeps its own stack, so the depth of a term is no limit.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::{Table, TableIndex};
use tmcrl_term::logic::{Sort, Term};

use super::faults::FaultKind;
use super::symbols::{Meaning, Symbol};
use super::terms::{Flaws, SymbolId, TermId, Terms};
use crate::Dialect;

/// Rules applied for one normal form. What was rewritten before is remembered, and costs none.
pub const MOST_STEPS: usize = 1_000_000;
pub const MOST_TERMS: usize = 100_000_000;

#[derive(Default)]
pub struct Machine {
    pub dialect: Dialect,
    pub terms: Terms,
    pub symbols: Table<SymbolId, Symbol>,
    pub constructors: FxHashMap<Sort, Vec<SymbolId>>,
    /// The sorts that a sum of the system ranges over, with those inside their terms.
    pub summed: FxHashSet<Sort>,
    /// The `eq` of each sort, where that says what is equal, as in classic µCRL.
    pub equalities: FxHashMap<Sort, SymbolId>,
    /// Whether two rules of a symbol, by their positions, give the same term wherever both match.
    pub agreements: FxHashMap<(SymbolId, usize, usize), bool>,
    pub imported: FxHashMap<Term, TermId>,
    pub exported: FxHashMap<TermId, Term>,
    pub scratch: Vec<TermId>,
    failures: FxHashMap<TermId, Failure>,
}

/// Why a term has no normal form, with the term at which rewriting was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Its normal form needs its own normal form.
    Circular(TermId),
    Endless(TermId),
    HugeNumber(TermId),
    Fault(FaultKind, TermId),
    /// It is a constructor with a negative argument where `Nat` or `Time` is declared.
    NegativeArgument(TermId),
    /// There are `MOST_TERMS` already.
    Full,
}

impl Failure {
    pub fn fault_kind(self) -> Option<FaultKind> {
        if let Self::Fault(kind, _) = self {
            Some(kind)
        } else {
            None
        }
    }
}

enum Progress {
    /// The normal form of this argument comes first.
    Needs(TermId),
    Becomes(TermId),
    /// The same application, of the normal forms that are known.
    Tidied(TermId),
    Normal,
}

impl Machine {
    pub fn declare(&mut self, meaning: Meaning) {
        let id = SymbolId::new(self.symbols.len());
        if let Meaning::Constructor(function) = &meaning {
            self.constructors
                .entry(function.result.clone())
                .or_default()
                .push(id);
        }
        self.symbols.push(Symbol::new(meaning));
    }

    /// An open normal form may have arguments that wait for a selector, unevaluated.
    pub fn is_evaluated(&self, term: TermId) -> bool {
        self.terms.normal(term) == Some(term)
            && (!self.terms.is_open(term)
                || self
                    .terms
                    .arguments(term)
                    .iter()
                    .all(|&own| self.is_evaluated(own)))
    }

    pub fn normal(&mut self, term: TermId) -> Result<TermId, Failure> {
        if let Some(known) = self.terms.normal(term) {
            return Ok(known);
        }
        if let Some(&failure) = self.failures.get(&term) {
            return Err(failure);
        }
        self.normal_within(term, MOST_STEPS)
            .inspect_err(|&failure| _ = self.failures.insert(term, failure))
    }

    /// The normal form of a term that is to be stored or shown. A sum does not range over
    /// constructors with arguments outside their sorts, so beside one no state or action may have them.
    pub fn storable(&mut self, term: TermId) -> Result<TermId, Failure> {
        let normal = self.normal(term)?;
        let is_flawed = |own: &TermId| self.terms.flaws(*own).negative_argument;
        let inwards = |own: &TermId| self.terms.arguments(*own).iter().copied().find(is_flawed);
        let innermost = std::iter::successors(Some(normal).filter(is_flawed), inwards).last();
        innermost.map_or(Ok(normal), |own| Err(Failure::NegativeArgument(own)))
    }

    pub fn normal_within(&mut self, term: TermId, steps: usize) -> Result<TermId, Failure> {
        if self.terms.count() > MOST_TERMS {
            return Err(Failure::Full);
        }
        let mut begun = Vec::new();
        let result = self.run(term, steps, &mut begun);
        begun.into_iter().for_each(|own| self.terms.abandon(own));
        result
    }

    /// `begun` has a run of terms for each normal form that is being sought, each term the result
    /// of the one before.
    fn run(
        &mut self,
        term: TermId,
        mut steps: usize,
        begun: &mut Vec<TermId>,
    ) -> Result<TermId, Failure> {
        let mut starts = vec![0];
        let mut arguments = Vec::new();
        let mut next = term;
        loop {
            let mut normal = self.terms.normal(next);
            if normal.is_none() {
                if !self.terms.begin(next) {
                    return Err(Failure::Circular(next));
                }
                begun.push(next);
            }
            loop {
                if let Some(normal) = normal {
                    let start = starts.pop().unwrap_or(0);
                    self.check_sign(&begun[start..], normal)?;
                    begun
                        .drain(start..)
                        .for_each(|own| self.terms.set_normal(own, normal));
                    if starts.is_empty() {
                        return Ok(normal);
                    }
                }
                let current = begun[begun.len() - 1];
                next = match self.progress(current, &mut arguments)? {
                    Progress::Needs(argument) => {
                        starts.push(begun.len());
                        argument
                    }
                    Progress::Becomes(result) => {
                        steps = steps.checked_sub(1).ok_or(Failure::Endless(current))?;
                        result
                    }
                    Progress::Tidied(result) => result,
                    Progress::Normal => {
                        self.terms.set_flaws(current, self.flaws_of_head(current));
                        normal = Some(current);
                        continue;
                    }
                };
                break;
            }
        }
    }

    fn flaws_of_head(&self, normal: TermId) -> Flaws {
        let Some(symbol) = self.terms.symbol(normal).map(|id| &self.symbols[id]) else {
            return Flaws::default();
        };
        let domain = symbol
            .function()
            .filter(|own| symbol.is_constructor() && self.summed.contains(&own.result));
        let domain = domain.map(|own| &own.arguments);
        let mut arguments = domain
            .into_iter()
            .flatten()
            .zip(self.terms.arguments(normal));
        Flaws {
            // The old toolset matches on a term whatever is stuck inside it.
            stuck_value: !symbol.makes_data() && self.dialect != Dialect::Classic,
            negative_argument: arguments
                .any(|(sort, &own)| sort.is_nonnegative() && self.terms.is_negative(own)),
        }
    }

    fn check_sign(&self, applications: &[TermId], normal: TermId) -> Result<(), Failure> {
        if !self.terms.is_negative(normal) {
            return Ok(());
        }
        let forbids = |term: &&TermId| {
            let result = self
                .terms
                .symbol(**term)
                .and_then(|symbol| self.symbols[symbol].declared_result());
            result.is_some_and(Sort::is_nonnegative)
        };
        let culprit = applications.iter().rfind(forbids);
        culprit.map_or(Ok(()), |&term| {
            Err(Failure::Fault(FaultKind::NegativeResult, term))
        })
    }

    /// Rewriting an open term passes over faults that its instances meet, so that decides nothing.
    fn progress_of_fault_test(&mut self, test: TermId, tested: SymbolId) -> Progress {
        if self.terms.is_open(test) {
            return Progress::Normal;
        }
        let arguments = self.terms.arguments(test).to_vec();
        let application = self.terms.apply(tested, &arguments);
        match self.terms.normal(application) {
            None => Progress::Needs(application),
            Some(normal) if self.terms.is_open(normal) => Progress::Normal,
            Some(_) => Progress::Becomes(TermId::FALSE),
        }
    }

    fn progress(&mut self, term: TermId, arguments: &mut Vec<TermId>) -> Result<Progress, Failure> {
        let Some(symbol) = self.terms.symbol(term) else {
            return Ok(Progress::Normal);
        };
        if let Meaning::FaultTest { tested, .. } = self.symbols[symbol].meaning {
            return Ok(self.progress_of_fault_test(term, tested));
        }
        arguments.clear();
        arguments.extend(
            self.terms
                .arguments(term)
                .iter()
                .map(|&own| self.terms.normal(own).unwrap_or(own)),
        );
        // An abbreviation is written out, so it needs only the arguments that its body does.
        if matches!(self.symbols[symbol].meaning, Meaning::Abbreviation(_))
            && let Some(body) = self.rewritten(symbol, arguments)
        {
            return Ok(Progress::Becomes(body));
        }
        let is_due = |own: &TermId| self.terms.normal(*own).is_none();
        let due = arguments.iter().copied().find(is_due);
        if let Some(due) = due {
            let Some(selector) = self.symbols[symbol].selector.map(|at| arguments[at]) else {
                return Ok(Progress::Needs(due));
            };
            if is_due(&selector) {
                return Ok(Progress::Needs(selector));
            }
            if let Some(result) = self.rewritten(symbol, arguments) {
                return Ok(Progress::Becomes(result));
            }
            // Until an open selector has a value, the other arguments need not have a normal form.
            if self.is_settled(selector) || !self.terms.is_open(selector) {
                return Ok(Progress::Needs(due));
            }
        }
        if arguments != self.terms.arguments(term) {
            return Ok(Progress::Tidied(self.terms.apply(symbol, arguments)));
        }
        let result = match self.symbols[symbol].built_in() {
            _ if due.is_some() => None,
            Some(operation) if self.symbols[symbol].rules.is_empty() => {
                self.compute(operation, term)?
            }
            _ => self.rewritten(symbol, arguments),
        };
        Ok(result.map_or(Progress::Normal, Progress::Becomes))
    }
}
