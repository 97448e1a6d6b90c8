//! Rewriting to normal form: innermost, but for the arguments that a selector may make needless.
//! That is a simple just-in-time strategy (van de Pol 2001). It keeps its own stack, so the depth of
//! a term is no limit.

use tmcrl_base::Exhaustion;

use super::faults::FaultKind;
use super::store::{Flaws, SymbolId, TermId};
use super::symbols::Meaning;
use super::system::RewriteSystem;
use crate::effort::MAX_STORED_TERMS;
use crate::terms::Sort;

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
    /// There are `MAX_STORED_TERMS` already.
    Full,
    /// The budget is, which says nothing of the term.
    Exhausted(Exhaustion),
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

impl RewriteSystem {
    /// An open normal form may have arguments that wait for a selector, unevaluated.
    pub fn is_evaluated(&self, term: TermId) -> bool {
        self.terms.normal(term) == Some(term)
            && (!self.terms.is_open(term)
                || self
                    .terms
                    .arguments(term)
                    .iter()
                    .all(|&argument| self.is_evaluated(argument)))
    }

    pub fn normal(&mut self, term: TermId) -> Result<TermId, Failure> {
        if let Some(known) = self.terms.normal(term) {
            return Ok(known);
        }
        if let Some(&failure) = self.failures.get(&term) {
            return Err(failure);
        }
        let result = self.normal_within(term, self.max_rewrites);
        if let Err(failure) = result
            && !matches!(failure, Failure::Exhausted(_))
        {
            self.failures.insert(term, failure);
        }
        result
    }

    /// The normal form of a term that is to be stored or shown. A sum does not range over
    /// constructors with arguments outside their sorts, so beside one no state or action may have them.
    pub fn storable(&mut self, term: TermId) -> Result<TermId, Failure> {
        let normal = self.normal(term)?;
        let is_flawed = |part: &TermId| self.terms.flaws(*part).negative_argument;
        let inwards = |part: &TermId| self.terms.arguments(*part).iter().copied().find(is_flawed);
        let innermost = std::iter::successors(Some(normal).filter(is_flawed), inwards).last();
        innermost.map_or(Ok(normal), |flawed| Err(Failure::NegativeArgument(flawed)))
    }

    pub fn normal_within(&mut self, term: TermId, steps: usize) -> Result<TermId, Failure> {
        if self.terms.count() > MAX_STORED_TERMS {
            return Err(Failure::Full);
        }
        let mut begun = Vec::new();
        let result = self.run(term, steps, &mut begun);
        for unfinished in begun {
            self.terms.abandon(unfinished);
        }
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
                    for finished in begun.drain(start..) {
                        self.terms.set_normal(finished, normal);
                    }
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
                        self.spend_step().map_err(Failure::Exhausted)?;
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
        let domain = symbol.function().filter(|constructor| {
            symbol.is_constructor() && self.summed.contains(&constructor.result)
        });
        let domain = domain.map(|constructor| &constructor.arguments);
        let mut arguments = domain
            .into_iter()
            .flatten()
            .zip(self.terms.arguments(normal));
        Flaws {
            stuck_value: !symbol.makes_data() && !self.semantics.matches_stuck_terms,
            negative_argument: arguments
                .any(|(sort, &argument)| sort.is_nonnegative() && self.terms.is_negative(argument)),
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
                .map(|&argument| self.terms.normal(argument).unwrap_or(argument)),
        );
        // An abbreviation is written out, so it needs only the arguments that its body does.
        if matches!(self.symbols[symbol].meaning, Meaning::Abbreviation(_))
            && let Some(body) = self.rewritten(symbol, arguments)
        {
            return Ok(Progress::Becomes(body));
        }
        let is_due = |argument: &TermId| self.terms.normal(*argument).is_none();
        let due = arguments.iter().copied().find(is_due);
        if let Some(due) = due {
            let Some(selector) = self.symbols[symbol]
                .selector
                .map(|position| arguments[position])
            else {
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
