//! The state mapping that an equation such as `tau . Chain(p, o) = tau . Queue(append(o, p))` states,
//! as guesses about the parameters. Its `tau`s take it past the root condition, and so the arguments
//! reach the parameters only a step or two after the start.

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::claims::game::{Game, GameKind};

/// The values of the parameters over the claim's variables, and what is known of those.
#[derive(Clone)]
struct State {
    values: Substitution,
    condition: Term,
}

pub fn guesses(theory: &Theory, game: &Game) -> IndexSet<Term> {
    let mut guesses = IndexSet::new();
    let GameKind::Branching { root: Some(root) } = &game.kind else {
        return guesses;
    };
    let start = &game.system.start;
    let mut pending = vec![State {
        values: start.updates.clone(),
        condition: start.condition.clone(),
    }];
    while let Some(state) = pending.pop() {
        for side in &game.sides {
            guesses.extend(in_terms_of(theory, game, &state, &side.header.vars()));
        }
        if !state.values.apply(&root.term()).is_zero() {
            pending.extend(after_taus(theory, game, &state));
        }
    }
    guesses
}

/// Those that both sides take together.
fn after_taus(theory: &Theory, game: &Game, state: &State) -> Vec<State> {
    let mut successors = Vec::new();
    for attack in game.attacks.iter().filter(|attack| attack.side == 0) {
        let is_silent = attack
            .summand()
            .and_then(|summand| summand.name())
            .is_some_and(|name| name.is_tau());
        let matches = attack
            .answers
            .iter()
            .filter(|answer| is_silent && answer.partner.is_some() && !answer.is_postponement);
        for answer in matches {
            let condition = state
                .values
                .apply(&attack.condition.and(&answer.condition))
                .and(&state.condition);
            if let Some(updates) = &answer.substituted(&state.values).updates
                && !theory.prover.guessing(|| theory.prover.refutes(&condition))
            {
                let mut values = state.values.clone();
                values.extend(
                    updates
                        .iter()
                        .map(|(var, value)| (var.clone(), value.clone())),
                );
                successors.push(State { values, condition });
            }
        }
    }
    successors
}

/// What `state` says of the parameters, with each variable of the claim read from one of `holders` that
/// has its value. A later holder goes first, since an earlier one may only have handed the value on.
fn in_terms_of(theory: &Theory, game: &Game, state: &State, holders: &[Var]) -> Vec<Term> {
    let rewriter = theory.rewriter();
    let holder = |open: &Var| {
        let mut holders = holders.iter().rev();
        let holder =
            holders.find(|holder| state.values.get(holder).and_then(Term::as_var) == Some(open))?;
        Some((open.clone(), holder.term()))
    };
    let held = rewriter.substitution(game.open.iter().filter_map(holder));
    let is_stated = |term: &&Term| game.open.iter().any(|open| term.mentions(open));
    let mut facts = Vec::from_iter(
        state
            .condition
            .conjuncts()
            .iter()
            .filter(is_stated)
            .map(|part| held.apply(part)),
    );
    // A side may keep the variables as they are, and compute what the equation says only as it acts.
    let labels = game
        .sides
        .iter()
        .flat_map(|side| side.actions())
        .filter_map(Summand::label);
    let shown = labels.flat_map(|label| label.arguments.iter().cloned());
    for term in game.system.parameters.iter().map(Var::term).chain(shown) {
        let value = state.values.apply(&term);
        if is_stated(&&value) {
            facts.push(rewriter.equals(&term, &held.apply(&value)));
        }
    }
    let is_known = |var: &Var| theory.is_global(var) || game.system.parameters.contains(var);
    facts.retain(|fact| fact.has_variables() && fact.variables().iter().all(is_known));
    facts
}
