//! What the engine is asked about a net and its supervisor.

use std::collections::BTreeSet;

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_engine::reach::{self, Answer, Limits};
use tmcrl_front::net::{Arcs, Net, PlaceId, TransitionId, Vector};
use tmcrl_model::{EdgeId, Int, Model};
use tmcrl_process::Query;
use tmcrl_term::logic::{Prover, Term};

use super::{Constraint, ControlPlace};
use crate::effort::MAX_CHECKED_MARKINGS;
use crate::questions::without_atoms;

pub struct Checker<'a> {
    pub prover: &'a Prover,
    pub limits: &'a Limits,
}

impl Checker<'_> {
    /// Whether `condition` holds in every state.
    fn always(&self, model: &Model, condition: Term) -> Answer {
        let limits = self
            .limits
            .with_states(self.limits.budget.states.unwrap_or(MAX_CHECKED_MARKINGS));
        reach::answer(
            model,
            &without_atoms(Query::Invariantly(condition)),
            self.prover,
            &limits,
        )
    }

    /// Whether the constraint holds as long as only uncontrollable transitions fire. The others
    /// keep their deadlines and priorities, which a supervisor can only lift, so it can prevent no
    /// run that is found. The model is that of the trace.
    pub fn left_alone(
        &self,
        net: &Net,
        constraint: &Constraint,
        uncontrollable: &BTreeSet<TransitionId>,
    ) -> (Model, Answer) {
        let mut parts = net.lower(&[]).into_parts();
        for id in net
            .transitions
            .ids()
            .filter(|id| !uncontrollable.contains(id))
        {
            parts.edges[EdgeId::new(id.index())].rule.test = Int::Constant(0);
        }
        let model = parts.build();
        let answer = self.always(&model, satisfied(&model, constraint));
        (model, answer)
    }

    /// Whether the constraints hold in the supervised net, and no control place ever holds an
    /// uncontrollable transition back. It searches without time and priorities, which only take
    /// runs away.
    pub fn supervised(
        &self,
        net: &Net,
        places: &[ControlPlace],
        uncontrollable: &BTreeSet<TransitionId>,
    ) -> Answer {
        let mut net = net.untimed();
        for id in net.transitions.ids() {
            net.transitions[id].yields_to.clear();
        }
        let model = net.lower(&[]);
        let has = |(place, &count): (&PlaceId, &_)| {
            Term::number(i64::from(count)).at_most(&tokens(&model, *place))
        };
        let is_free = |&id: &TransitionId| {
            let transition = &net.transitions[id];
            let (control, plant): (Arcs, Arcs) = transition
                .needs()
                .into_iter()
                .partition(|(place, _)| places.iter().any(|control| control.id == *place));
            let is_enabled = plant
                .iter()
                .map(has)
                .chain(transition.inhibitors.iter().map(|arc| has(arc).not()));
            Term::all(is_enabled).implies(&Term::all(control.iter().map(has)))
        };
        let kept = places.iter().map(|place| satisfied(&model, &place.wanted));
        self.always(
            &model,
            Term::all(kept.chain(uncontrollable.iter().map(is_free))),
        )
    }
}

fn tokens(model: &Model, place: PlaceId) -> Term {
    model.slots[place.slot()].var.term()
}

fn satisfied(model: &Model, constraint: &Constraint) -> Term {
    let parts = constraint.weights.entries().iter();
    let parts = parts
        .map(|(place, weight)| tokens(model, PlaceId::new(*place)).scaled(&weight.clone().into()));
    parts
        .fold(Term::zero(), |sum, part| sum.plus(&part))
        .at_most(&Term::number(constraint.bound.clone()))
}

/// Whether the arcs of the supervised net alone prove what the place is for: it completes the
/// enforced sum to a place invariant with the value of the bound, and that implies what was wanted.
pub fn is_proved(net: &Net, place: &ControlPlace) -> bool {
    let wanted = &place.wanted;
    let enforced = &place.enforced;
    let weights = enforced
        .weights
        .plus(&Rational::ONE, &Vector::unit(place.id.index()));
    let invariant = Constraint {
        weights,
        bound: enforced.bound.clone(),
    };
    let is_invariant = invariant.slack(net).is_zero()
        && net
            .transitions
            .values()
            .all(|transition| invariant.rise(transition).is_zero());
    let [from, to] = [wanted, enforced].map(|constraint| &constraint.bound + &Rational::ONE);
    let excess = enforced.weights.plus(&-&place.scale, &wanted.weights);
    is_invariant
        && place.scale.sign().is_gt()
        && to <= &from * &place.scale
        && excess
            .entries()
            .iter()
            .all(|(_, weight)| weight.sign().is_gt())
}
