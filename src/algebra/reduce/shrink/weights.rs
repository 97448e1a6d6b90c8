//! Tells points in time from durations. A search makes clocks of the first, and could not do so of
//! a parameter that held both.

use rustc_hash::FxHashMap;
use tmcrl_base::number::Scalar;
use tmcrl_process::Theory;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Linear, Node, Term, Var};

/// By how much each variable grows when the origin of time is moved back by one.
pub struct Weights(FxHashMap<Var, Scalar>);

/// The weight of `sum` is `total`.
struct Balance {
    sum: Linear,
    total: Scalar,
}

impl Weights {
    /// As far as they follow one by one from the times, the comparisons and the assignments. This
    /// is a guess, on which nothing but the choice of parameters to share rests.
    pub fn of(theory: &Theory, process: &LinearProcess) -> Self {
        let globals = theory.symbolic.values().filter_map(Term::as_var);
        let mut weights = Self(globals.map(|var| (var.clone(), Scalar::ZERO)).collect());
        // A point in time too may be set to a constant, or compared with one.
        let (doubtful, mut open): (Vec<Balance>, Vec<Balance>) = balances(process)
            .into_iter()
            .partition(|balance| balance.total.is_zero() && balance.sum.terms().len() == 1);
        weights.settle_all(&mut open);
        open.splice(..0, doubtful);
        weights.settle_all(&mut open);
        weights
    }

    fn settle_all(&mut self, open: &mut Vec<Balance>) {
        loop {
            let known = self.0.len();
            open.retain(|balance| !self.settle(balance));
            if self.0.len() == known {
                return;
            }
        }
    }

    pub fn of_var(&self, var: &Var) -> Scalar {
        self.0.get(var).cloned().unwrap_or(Scalar::ZERO)
    }

    /// Solves `balance` if it has one unknown. Says whether nothing more can be learnt from it.
    fn settle(&mut self, balance: &Balance) -> bool {
        let mut rest = balance.total.clone();
        let mut unknown = None;
        for (term, factor) in balance.sum.terms() {
            let Some(var) = term.as_var() else {
                return true;
            };
            match self.0.get(var) {
                Some(weight) => rest = &rest - &(weight * factor),
                None if unknown.is_some() => return false,
                None => unknown = Some((var, factor)),
            }
        }
        if let Some((var, factor)) = unknown
            && let Some(inverse) = factor.checked_inverse()
        {
            self.0.insert(var.clone(), &rest * &inverse);
        }
        true
    }
}

/// Those of the times come first.
fn balances(process: &LinearProcess) -> Vec<Balance> {
    let times = process.summands.iter().flat_map(|summand| &summand.time);
    let mut balances = Vec::from_iter(times.map(|time| Balance {
        sum: Linear::of(time),
        total: Scalar::ONE,
    }));
    let mut add_difference = |sum: Linear| {
        let total = Scalar::ZERO;
        balances.push(Balance { sum, total });
    };
    for summand in &process.summands {
        for literal in summand.condition.literals() {
            if let Node::Compare(sum, _) = literal.node() {
                add_difference(sum.clone());
            }
        }
        for (var, value) in summand.next.updates() {
            if var.sort().is_numeric() {
                add_difference(Linear::of(&var.term().minus(value)));
            }
        }
    }
    balances
}
