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
    match words.len() {
        1 => stems[0].to_owned(),
        2..=MAX_WORDS => words.join("_"),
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
    /// If the members are copies of one parameter, the value that they have most often.
    resting: Option<Term>,
}

impl<'a> StateNames<'a> {
    /// `None` if all members are numbers or generated, so that a number says as much as they did.
    pub fn of(members: &'a [&'a Parameter], states: &[Vec<Term>]) -> Option<Self> {
        members
            .iter()
            .find(|member| !member.is_generated && !member.var.sort().is_numeric())?;
        let is_copy = |member: &&Parameter| {
            member.stem == members[0].stem && member.var.sort() == members[0].var.sort()
        };
        let mut counts = IndexMap::<&Term, usize>::new();
        for value in states.iter().flatten() {
            *counts.entry(value).or_default() += 1;
        }
        let commonest = counts.into_iter().rev().max_by_key(|&(_, count)| count)?.0;
        let resting = members.iter().all(is_copy).then(|| commonest.clone());
        Some(Self { members, resting })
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
        for (member, value) in self.members.iter().zip(values) {
            match &self.resting {
                None => words.push(word(member, value)?),
                Some(resting) if resting != value => {
                    words.push(word(member, value)? + suffix(member));
                }
                Some(_) => {}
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
        let stem = joint_stem(self.members);
        let mut letters = stem.chars();
        let capitalised = String::from_iter(letters.next()?.to_uppercase().chain(letters));
        let constants = Vec::from_iter(names.iter().map(|name| taken.unused(name)));
        if BTreeSet::from_iter(&constants).len() < constants.len() {
            return None;
        }
        let sort = Sort::Finite(Arc::new(Enumeration {
            name: taken.unused(&format!("{capitalised}_State")),
            size: u32::try_from(names.len()).ok()?,
            constants: Constants::Named(constants),
        }));
        let values = sort.values();
        Some((sort, values))
    }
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
    let stem = parameter.stem.trim_end_matches('\'');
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
