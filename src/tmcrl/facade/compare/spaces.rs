//! Two finite systems without time, compared state by state.

use std::sync::Arc;

use tmcrl_base::source::Diagnostic;
use tmcrl_engine::lts::{
    self, LabelId, Lts, TAU, VISIBLE_TAU, action_parts, differ_in_blanks, first_merges, has_name,
    merge_warning,
};
use tmcrl_engine::reach;
use tmcrl_report::compare::Compared;
use tmcrl_syntax::Dialect;

use super::{CompareOptions, Side, unknown};
use crate::facade::claim::Evidence;
use crate::facade::explore::size;
use crate::facade::system::Formalism;

/// The action that mCRL2 writes for successful termination.
const TERMINATE: &str = "Terminate";

pub fn compare(
    sides: &[Side; 2],
    mut both: [Arc<Lts>; 2],
    mut remarks: Vec<String>,
    warnings: &mut Vec<Diagnostic>,
    options: &CompareOptions,
    limits: &reach::Limits,
) -> Evidence {
    let sizes = both.each_ref().map(|lts| size(lts).figures);
    if !options.hidden.iter().any(|name| name == TAU) {
        match_tau_transition(sides, &mut both, &mut remarks);
    }
    hide(&mut both, &options.hidden, &mut remarks);
    warnings.extend(first_merges(merges(sides, &both)));
    for (own, other) in [(0, 1), (1, 0)] {
        let knows_termination = sides[other]
            .subject()
            .is_some_and(|subject| subject.spec.init.is_some());
        if both[own].can_terminate() && !knows_termination {
            let is_action =
                both[other].labels().contains(TERMINATE) && !both[own].labels().contains(TERMINATE);
            both[own] = Arc::new(both[own].without_termination(is_action.then_some(TERMINATE)));
            remarks.push(match is_action {
                true => format!(
                    "termination is read as the action `{TERMINATE}`, which `{}` has",
                    sides[other].name
                ),
                false => format!(
                    "termination is read as deadlock, since `{}` cannot tell them apart",
                    sides[other].name
                ),
            });
        }
    }
    let may_abbreviate = sides.each_ref().map(|side| {
        side.subject()
            .is_none_or(|own| own.spec.dialect == Dialect::Classic)
    });
    let comparison = lts::compare(
        [&both[0], &both[1]],
        may_abbreviate,
        options.equivalence,
        &limits.budget,
    );
    match comparison
        .map_err(|limit| tmcrl_report::search::reason(&limit.into(), &mut |_| String::new()))
    {
        Ok(found) => {
            remarks.extend(
                found
                    .has_respelt
                    .then(|| "`T` and `F` are read as `true` and `false`".to_owned()),
            );
            Evidence::Comparison(Box::new(Compared::new(
                found,
                options.equivalence,
                sizes,
                remarks,
            )))
        }
        Err(reason) => unknown(format!("while comparing, {reason}")),
    }
}

/// Makes a net's transition `tau` silent if the other side has silent steps and no visible `tau`, as in
/// a file that was written with the transition's bare name. Left visible, it could have no answer.
fn match_tau_transition(sides: &[Side; 2], both: &mut [Arc<Lts>; 2], remarks: &mut Vec<String>) {
    for (net, other) in [(0, 1), (1, 0)] {
        let is_net = sides[net]
            .subject()
            .is_some_and(|subject| matches!(subject.formalism, Formalism::Net(_)));
        if !is_net
            || !both[net].labels().contains(VISIBLE_TAU)
            || both[other].labels().contains(VISIBLE_TAU)
        {
            continue;
        }
        let other_name = &sides[other].name;
        if both[other]
            .transitions()
            .any(|transition| transition.label == LabelId::TAU)
        {
            let silenced = |label: &str| if label == VISIBLE_TAU { TAU } else { label }.to_owned();
            both[net] = Arc::new(both[net].relabelled(silenced));
            remarks.push(format!(
                "the transition `tau` is read as silent, since `{other_name}` has silent steps and no `{VISIBLE_TAU}`"
            ));
        } else {
            remarks.push(format!(
                "the transition `tau` is the visible `{VISIBLE_TAU}`, which `{other_name}` lacks; `--hide tau` makes it silent"
            ));
        }
    }
}

/// A warning for each label that the two sides write with other blanks.
fn merges(sides: &[Side; 2], [left, right]: &[Arc<Lts>; 2]) -> impl Iterator<Item = Diagnostic> {
    // A specification does not say whether a blank follows the commas between arguments.
    let comma = if sides.iter().any(|side| side.subject().is_some()) {
        ","
    } else {
        ", "
    };
    let pairs = left
        .labels()
        .visible()
        .filter_map(|label| Some((label, right.labels().spelling(label)?)));
    let merged = pairs.filter(move |(first, second)| {
        first != second
            && differ_in_blanks(&first.replace(", ", comma), &second.replace(", ", comma))
    });
    merged.filter_map(|(first, second)| merge_warning(first, second, None))
}

fn hide(both: &mut [Arc<Lts>; 2], names: &[String], remarks: &mut Vec<String>) {
    if names.is_empty() {
        return;
    }
    let actions = || {
        both.iter()
            .flat_map(|lts| lts.labels().visible())
            .flat_map(action_parts)
    };
    let idle = names
        .iter()
        .filter(|name| !actions().any(|action| has_name(action, name)));
    remarks.extend(idle.map(|name| format!("neither side has a step `{name}` to hide")));
    let rest = |label: &str| {
        let kept = Vec::from_iter(
            action_parts(label).filter(|own| !names.iter().any(|name| has_name(own, name))),
        );
        if kept.is_empty() {
            "tau".to_owned()
        } else {
            kept.join("|")
        }
    };
    both.iter_mut()
        .for_each(|lts| *lts = Arc::new(lts.relabelled(rest)));
}
