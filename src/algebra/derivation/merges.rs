//! What the expansion of a merge does beside pairing summands: it renames parameters, adds some, and
//! blocks actions.

use tmcrl_process::derivation::Reason;
use tmcrl_process::linear::{LinearProcess, Origin};
use tmcrl_process::{Relabelling, Theory};
use tmcrl_term::logic::Var;

use crate::merge::{Prepared, count_pairs};
use crate::terms::Parallel;

/// The operands of a merge, before they were prepared for it.
pub struct Operands {
    /// Those of each.
    parameters: Vec<Vec<Var>>,
    pairs: Option<usize>,
}

impl Operands {
    pub fn new(theory: &Theory, parallel: &Parallel, operands: &[LinearProcess]) -> Self {
        Self {
            parameters: operands
                .iter()
                .map(|operand| operand.header.vars())
                .collect(),
            pairs: count_pairs(theory, operands).filter(|_| !parallel.is_pairwise),
        }
    }

    /// `prepared` are the same operands, and `merged` is their expansion.
    pub fn reasons(
        self,
        theory: &Theory,
        restriction: &Relabelling,
        prepared: &[Prepared],
        merged: &LinearProcess,
    ) -> Vec<Reason> {
        let mut reasons = Vec::from_iter(self.pairs.map(Reason::Pairs));

        let mut parameter_count = 0;
        for (operand, (originals, Prepared { process, .. })) in
            self.parameters.into_iter().zip(prepared).enumerate()
        {
            let header = &process.header;

            let (inherited, added) = header.parameters.split_at(originals.len());
            for (old, parameter) in originals.into_iter().zip(inherited) {
                let new = parameter.var.clone();
                reasons.push(Reason::Inherited { operand, old, new });
            }
            reasons.extend(added.iter().map(|parameter| Reason::Generated {
                parameter: parameter.var.clone(),
                stem: parameter.stem.clone(),
                operand: Some(operand),
            }));
            if let [only] = header.operands.values().as_slice()
                && let Some((var, value)) = &only.finished
            {
                let test = theory.rewriter().equals(&var.term(), value);
                reasons.push(Reason::Terminated { operand, test });
            }

            parameter_count += header.parameters.len();
        }
        let of_merge = &merged.header.parameters[parameter_count..];
        reasons.extend(of_merge.iter().map(|parameter| Reason::Generated {
            parameter: parameter.var.clone(),
            stem: parameter.stem.clone(),
            operand: None,
        }));

        let actions = prepared
            .iter()
            .flat_map(|operand| operand.process.actions());
        let blocked =
            actions.filter(|action| action.name().is_some_and(|name| !restriction.admits(name)));
        let blocked = Origin::union(blocked.map(|action| &action.provenance.origin));
        if !blocked.sources().is_empty() {
            reasons.push(Reason::Blocked(blocked));
        }
        reasons
    }
}
