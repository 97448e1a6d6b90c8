//! Names for the parameters, sorts and constants that stand for several of the old ones.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use tmcrl_process::Theory;
use tmcrl_process::linear::{Header, LinearProcess, Parameter};
use tmcrl_term::logic::{Constants, Enumeration, Node, Sort, Term};

/// A name that is made of more words than this is no longer taken in at a glance.
const MAX_WORDS: usize = 3;

/// `t` for `t_1` and `t_2`, and `d_e` for `d` and `e`.
pub fn joint_stem(members: &[&Parameter]) -> String {
    let stems = IndexSet::<&str>::from_iter(members.iter().map(|member| member.stem.as_str()));
    let words = Vec::from_iter(stems.iter().map(|stem| stem.trim_end_matches('\'')));
    let joined = words.join("_");
    match words.len() {
        1 => stems[0].to_owned(),
        _ if joined.split('_').count() <= MAX_WORDS => joined,
        _ => format!("{}_etc", words[0]),
    }
}

/// The names that parameters have.
pub struct ParameterNames(FxHashSet<String>);

impl ParameterNames {
    /// Those of `header` that stay when `leaving` go.
    pub fn beside<'a>(header: &Header, leaving: impl IntoIterator<Item = &'a Parameter>) -> Self {
        let leaving = BTreeSet::from_iter(leaving.into_iter().map(|parameter| &parameter.var));
        let vars = header.parameters.iter().map(|parameter| &parameter.var);
        let staying = vars.filter(|var| !leaving.contains(var));
        Self(staying.map(|var| var.name().to_owned()).collect())
    }

    /// `stem`, or if that is taken, `stem` with what told `model` from its namesakes.
    pub fn claim(&mut self, stem: &str, model: &Parameter) -> String {
        let mut name = stem.to_owned();
        if self.0.contains(&name) {
            name += suffix(model);
        }
        while !self.0.insert(name.clone()) {
            name.push('\'');
        }
        name
    }
}

/// What was added to its name to tell it from those of other components.
fn suffix(parameter: &Parameter) -> &str {
    let name = parameter.var.name();
    name.strip_prefix(&parameter.stem).unwrap_or_default()
}

/// Says in words what the joint states of some control parameters are.
pub struct StateNames<'a> {
    members: &'a [&'a Parameter],
    wording: Wording,
}

enum Wording {
    /// The members are copies of one parameter, which have this value most often.
    Exceptions { resting: Term },
    /// The members at these positions tell all states apart.
    Listing(Vec<usize>),
}

impl<'a> StateNames<'a> {
    /// `None` if all members are numbers or generated, so that a number says as much as they did.
    pub fn of(members: &'a [&'a Parameter], states: &[Vec<Term>]) -> Option<Self> {
        members.iter().find(|member| has_named_values(member))?;
        let wording = if are_copies(members) {
            let mut counts = IndexMap::<&Term, usize>::new();
            for value in states.iter().flatten() {
                *counts.entry(value).or_default() += 1;
            }
            let resting = counts
                .into_iter()
                .rev()
                .max_by_key(|&(_, count)| count)?
                .0
                .clone();
            Wording::Exceptions { resting }
        } else {
            Wording::Listing(telling_members(members, states))
        };
        Some(Self { members, wording })
    }

    /// The position of a member that alone tells all states apart, and so needs no new names.
    pub fn only_member(&self) -> Option<usize> {
        match &self.wording {
            Wording::Listing(positions) if positions.len() == 1 => Some(positions[0]),
            _ => None,
        }
    }

    /// For the parameter that has these names as its values.
    pub fn stem(&self) -> String {
        let members = match &self.wording {
            Wording::Exceptions { .. } => self.members.to_vec(),
            Wording::Listing(positions) => positions.iter().map(|&at| self.members[at]).collect(),
        };
        // The name of a flag goes to a constant.
        if members
            .iter()
            .any(|member| *member.var.sort() == Sort::Bool)
        {
            "s".to_owned()
        } else {
            joint_stem(&members)
        }
    }

    /// `near_closed` for two parameters, and `busy_2` for copies of which the second is not resting.
    pub fn of_state(&self, values: &[Term]) -> Option<String> {
        self.joined(values, suffix)
    }

    /// The same, but it does not say which copies those are.
    pub fn of_phase(&self, values: &[Term]) -> Option<String> {
        self.joined(values, |_| "")
    }

    fn joined(&self, values: &[Term], suffix: fn(&Parameter) -> &str) -> Option<String> {
        let mut words = Vec::new();
        for (position, (member, value)) in self.members.iter().zip(values).enumerate() {
            match &self.wording {
                Wording::Listing(positions) if positions.contains(&position) => {
                    words.push(word(member, value)?)
                }
                Wording::Exceptions { resting } if resting != value => {
                    words.push(word(member, value)? + suffix(member));
                }
                _ => {}
            }
        }
        match words.len() {
            0 => word(self.members[0], &values[0]),
            1..=MAX_WORDS => Some(words.join("_")),
            _ => None,
        }
    }

    /// A sort whose constants are `names`, with the constant for each. The sort of a member will do
    /// if it has them all. `None` if two are the same.
    pub fn enumerate(&self, names: &[String], taken: &TakenNames) -> Option<(Sort, Vec<Term>)> {
        if BTreeSet::from_iter(names).len() < names.len() {
            return None;
        }
        let sorts = IndexSet::<&Sort>::from_iter(self.members.iter().map(|each| each.var.sort()));
        for sort in &sorts {
            let constant = |name: &String| {
                let mut values = sort.values().into_iter();
                values.find(|value| constant_name(value) == Some(name))
            };
            if let Some(constants) = names.iter().map(constant).collect() {
                return Some(((*sort).clone(), constants));
            }
        }
        let stem = self.stem();
        let mut letters = stem.chars();
        let capitalised = String::from_iter(letters.next()?.to_uppercase().chain(letters));
        let constants = Vec::from_iter(names.iter().map(|name| taken.unused(name)));
        if BTreeSet::from_iter(&constants).len() < constants.len() {
            return None;
        }
        let sort = Sort::Finite(Arc::new(Enumeration {
            name: taken.unused(&if stem == "s" {
                "State".to_owned()
            } else {
                format!("{capitalised}_State")
            }),
            size: u32::try_from(names.len()).ok()?,
            constants: Constants::Named(constants),
        }));
        let values = sort.values();
        Some((sort, values))
    }
}

pub fn has_named_values(parameter: &Parameter) -> bool {
    !parameter.is_generated && parameter.var.sort().is_finite()
}

pub fn are_copies(members: &[&Parameter]) -> bool {
    let is_copy = |member: &&Parameter| {
        member.stem == members[0].stem && member.var.sort() == members[0].var.sort()
    };
    members.iter().all(is_copy)
}

/// The positions of as few members as tell all `states` apart. Those without names go first.
fn telling_members(members: &[&Parameter], states: &[Vec<Term>]) -> Vec<usize> {
    let mut kept = Vec::from_iter(0..members.len());
    let mut order = Vec::from_iter((0..members.len()).rev());
    order.sort_by_key(|&position| has_named_values(members[position]));
    for position in order {
        let fewer = Vec::from_iter(kept.iter().copied().filter(|&other| other != position));
        let mut seen = FxHashSet::default();
        let is_new = |values: &Vec<Term>| {
            seen.insert(Vec::from_iter(fewer.iter().map(|&at| values[at].clone())))
        };
        if states.iter().all(is_new) {
            kept = fewer;
        }
    }
    kept
}

fn constant_name(value: &Term) -> Option<&String> {
    let Node::Constant(sort, index) = value.node() else {
        return None;
    };
    match &sort.constants {
        Constants::Named(names) => names.get(*index as usize),
        Constants::Numbered { .. } => None,
    }
}

/// That `parameter` has `value`.
fn word(parameter: &Parameter, value: &Term) -> Option<String> {
    // A generated name may end in a number already.
    let stem = if parameter.is_generated {
        "s"
    } else {
        parameter.stem.trim_end_matches('\'')
    };
    if let Some(name) = constant_name(value) {
        return Some(name.trim_end_matches('\'').to_owned());
    }
    Some(match value.node() {
        Node::Bool(true) => stem.to_owned(),
        Node::Bool(false) => format!("not_{stem}"),
        Node::Constant(sort, index) => match sort.constants {
            Constants::Numbered { first } => format!("{stem}{}", first + index),
            Constants::Named(_) => return None,
        },
        _ => format!(
            "{stem}{}",
            u64::try_from(value.as_rational()?.to_i64()?).ok()?
        ),
    })
}

/// Every name that a new sort or constant could be mistaken for.
pub struct TakenNames(FxHashSet<String>);

impl TakenNames {
    pub fn of(theory: &Theory, process: &LinearProcess) -> Self {
        let spec = &theory.spec;
        let mut names = FxHashSet::default();
        names.extend(spec.sorts.values().map(|sort| sort.name.clone()));
        names.extend(spec.functions.values().map(|each| each.name.clone()));
        names.extend(spec.definitions.values().map(|each| each.name.clone()));
        names.extend(spec.parameters.values().map(|each| each.name.clone()));
        names.extend(spec.actions.values().map(|each| each.name.clone()));
        names.insert(process.header.name.clone());
        let mut taken = Self(names);
        for parameter in &process.header.parameters {
            taken.add_sort(parameter.var.sort());
        }
        taken
    }

    pub fn add_sort(&mut self, sort: &Sort) {
        if let Sort::Finite(enumeration) = sort
            && let Constants::Named(constants) = &enumeration.constants
        {
            self.0.insert(enumeration.name.clone());
            self.0.extend(constants.iter().cloned());
        }
    }

    fn unused(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.0.contains(&name) {
            name.push('\'');
        }
        name
    }
}
