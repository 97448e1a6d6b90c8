//! Brings two systems from different sources to one alphabet before they are compared. Formats
//! disagree on termination, on a transition that is called `tau`, on blanks in labels, and on whether
//! a label says who acts.

use std::sync::Arc;

use tmcrl_base::source::Diagnostic;

use super::events::{EventName, actions_of_events};
use super::{
    LabelId, Labels, Side, TAU, VISIBLE_TAU, action_parts, differ_in_blanks, first_merges,
    has_name, merge_warning, namesakes,
};

/// The action that mCRL2 writes for successful termination.
pub const TERMINATE: &str = "Terminate";

/// What a transition system was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// An `.aut` file.
    File,
    /// Process equations, which alone tell termination from deadlock.
    Equations,
    Net,
    /// Timed automata, whose labels name processes and events.
    Automata,
    OtherModel,
}

/// A system whose steps have labels.
pub trait Labelled {
    fn labels(&self) -> &Labels;
    fn has_step(&self, label: LabelId) -> bool;
    /// With each visible label replaced by the one that `rename` gives, which may be `tau`.
    fn relabelled(&self, rename: impl Fn(&str) -> String) -> Self;
    /// With a terminated state as a deadlock or, given an `action`, as that action and then one.
    fn without_termination(&self, action: Option<&str>) -> Self;
}

/// Whether what is compared tells termination from deadlock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Termination {
    Observed,
    Ignored,
}

/// How a side was read otherwise than it is written, or why it was not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Adjustment {
    /// A net's transition `tau` is silent, since that side has silent steps and no visible `tau`.
    TauIsSilent { other: Side },
    /// It stays visible, and that side has no answer to it.
    TauIsVisible { other: Side },
    /// Labels of automata are read as actions of that side, as the first of these is read as the second.
    EventsAreActions { other: Side, example: [String; 2] },
    /// Neither side has a step of this name, which was to be hidden.
    NothingToHide(String),
    /// Termination is the action [`TERMINATE`], which that side has.
    TerminationIsAction { other: Side },
    /// Termination is deadlock, since that side cannot tell them apart.
    TerminationIsDeadlock { other: Side },
}

pub struct Aligned<System> {
    pub sides: [Arc<System>; 2],
    pub adjustments: Vec<Adjustment>,
    /// Of labels that are taken for one though they are written differently.
    pub warnings: Vec<Diagnostic>,
}

/// The actions with the `hidden` names become `tau` on both sides.
pub fn align<System: Labelled>(
    sides: [Arc<System>; 2],
    origins: [Origin; 2],
    hidden: &[String],
    termination: Termination,
    event_name: EventName,
) -> Aligned<System> {
    let mut aligned = Aligned {
        sides,
        adjustments: Vec::new(),
        warnings: Vec::new(),
    };
    for side in Side::BOTH {
        if origins[side as usize] == Origin::Net && !hidden.iter().any(|name| name == TAU) {
            aligned.match_tau_transition(side);
        }
    }
    aligned.note_absent(hidden);
    for side in Side::BOTH {
        if origins[side as usize] == Origin::Automata
            && origins[side.other() as usize] != Origin::Automata
        {
            aligned.match_events(side, hidden, event_name);
        }
    }
    if !hidden.is_empty() {
        aligned.hide(hidden);
    }
    aligned.warnings = merged_labels(aligned.sides.each_ref().map(|side| side.labels()), origins);
    for side in Side::BOTH {
        // Where termination is ignored, the right side still needs an answer to the action for it.
        let matters = termination == Termination::Observed
            || side == Side::Right && aligned.is_termination_an_action(side);
        if matters && origins[side.other() as usize] != Origin::Equations {
            aligned.drop_termination(side);
        }
    }
    aligned
}

/// The parts of a label that have none of the `hidden` names.
pub fn without_hidden<'a>(label: &'a str, hidden: &[String]) -> Vec<&'a str> {
    let is_kept = |action: &&str| !hidden.iter().any(|name| has_name(action, name));
    action_parts(label).filter(is_kept).collect()
}

impl<System: Labelled> Aligned<System> {
    fn has_label(&self, side: Side, label: &str) -> bool {
        self.sides[side as usize].labels().contains(label)
    }

    /// Makes a net's transition `tau` silent if the other side has silent steps and no visible `tau`,
    /// as in a file that was written with the transition's bare name.
    fn match_tau_transition(&mut self, net: Side) {
        let other = net.other();
        if !self.has_label(net, VISIBLE_TAU) || self.has_label(other, VISIBLE_TAU) {
            return;
        }
        if self.sides[other as usize].has_step(LabelId::TAU) {
            let silenced = |label: &str| if label == VISIBLE_TAU { TAU } else { label }.to_owned();
            let lts = &mut self.sides[net as usize];
            *lts = Arc::new(lts.relabelled(silenced));
            self.adjustments.push(Adjustment::TauIsSilent { other });
        } else {
            self.adjustments.push(Adjustment::TauIsVisible { other });
        }
    }

    /// Gives the labels of automata the names that the other side has for their events.
    fn match_events(&mut self, automata: Side, hidden: &[String], event_name: EventName) {
        let other = automata.other();
        let labels = self.sides[automata as usize].labels().visible();
        let seen = labels.map(|label| (label, without_hidden(label, hidden)));
        let other_side = &self.sides[other as usize];
        let actions = actions_of_events(
            seen,
            other_side.labels(),
            other_side.has_step(LabelId::TAU),
            event_name,
        );
        let Some((label, action)) = actions.iter().min_by_key(|(label, _)| label.len()) else {
            return;
        };
        let example = [label.clone(), action.clone()];
        self.adjustments
            .push(Adjustment::EventsAreActions { other, example });
        let rename = |label: &str| actions.get(label).map_or(label, String::as_str).to_owned();
        let system = &mut self.sides[automata as usize];
        *system = Arc::new(system.relabelled(rename));
    }

    fn note_absent(&mut self, names: &[String]) {
        for name in names {
            let labels = self.sides.iter().flat_map(|lts| lts.labels().visible());
            let mut actions = labels.flat_map(action_parts);
            if !actions.any(|action| has_name(action, name)) {
                self.adjustments
                    .push(Adjustment::NothingToHide(name.clone()));
            }
        }
    }

    fn hide(&mut self, names: &[String]) {
        let rename = |label: &str| {
            let kept = without_hidden(label, names);
            if kept.is_empty() {
                TAU.to_owned()
            } else {
                kept.join("|")
            }
        };
        for lts in &mut self.sides {
            *lts = Arc::new(lts.relabelled(rename));
        }
    }

    fn is_termination_an_action(&self, side: Side) -> bool {
        self.has_label(side.other(), TERMINATE) && !self.has_label(side, TERMINATE)
    }

    fn drop_termination(&mut self, side: Side) {
        if !self.sides[side as usize].has_step(LabelId::END) {
            return;
        }
        let other = side.other();
        let is_action = self.is_termination_an_action(side);
        let lts = &mut self.sides[side as usize];
        *lts = Arc::new(lts.without_termination(is_action.then_some(TERMINATE)));
        self.adjustments.push(if is_action {
            Adjustment::TerminationIsAction { other }
        } else {
            Adjustment::TerminationIsDeadlock { other }
        });
    }
}

/// Warnings of the names of a net's transitions that do not mean as labels what they seem to.
pub fn transition_name_warnings(names: &[&str]) -> Vec<Diagnostic> {
    let merges = namesakes(names.iter().copied()).map(|[first, second]| {
        let message = format!("the transitions `{first}` and `{second}` are merged into one label");
        Diagnostic::warning(None, message)
            .help("`compare`, `--reduce` and `.aut` files do not tell them apart")
    });
    let mut warnings = first_merges(merges);
    if names.contains(&TAU) {
        let message =
            format!("the transition `tau` is a visible action, with the label `{VISIBLE_TAU}`");
        let help = "`compare --hide tau` makes it silent, and so does `explore --project` with the other transitions";
        warnings.push(Diagnostic::warning(None, message).help(help));
    }
    warnings
}

/// Warnings of the labels that the two sides write with other blanks.
fn merged_labels([left, right]: [&Labels; 2], origins: [Origin; 2]) -> Vec<Diagnostic> {
    // Only a file says whether a blank follows the commas between arguments.
    let comma = if origins == [Origin::File; 2] {
        ", "
    } else {
        ","
    };
    let warning = |label: &str| {
        let spelling = right.spelling(label)?;
        let differs = label != spelling
            && differ_in_blanks(&label.replace(", ", comma), &spelling.replace(", ", comma));
        differs.then(|| merge_warning(label, spelling, None))?
    };
    first_merges(left.visible().filter_map(warning))
}
