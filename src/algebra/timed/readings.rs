//! What is read from states, and the names under which traces show the parameters.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_process::Atom;
use tmcrl_process::linear::{Component, Header, Parameter};
use tmcrl_term::logic::{Sort, Term};

/// A value to be read from the states of a system.
pub struct Reading {
    pub name: String,
    /// The atom and its arguments, if a query asks for it.
    pub atom: Option<(Atom, Vec<Term>)>,
    pub value: Term,
    /// Where the value means something.
    pub presence: Term,
}

/// The user's parameters and the control states, named as a query would name them.
pub fn descriptions(header: &Header) -> Vec<Reading> {
    fn stem(own: &Parameter) -> Option<&str> {
        match own.var.sort() {
            _ if !own.is_generated => Some(&own.stem),
            Sort::Finite(_) if own.records.is_empty() => Some("control"),
            _ => None,
        }
    }
    let mut owners: BTreeMap<&str, BTreeSet<&Component>> = BTreeMap::new();
    for own in &header.parameters {
        stem(own)
            .into_iter()
            .for_each(|stem| _ = owners.entry(stem).or_default().insert(&own.component));
    }
    let mut taken = BTreeSet::new();
    let describe = |own: &Parameter| {
        let stem = stem(own)?;
        let process = &own.component.name;
        let copies = Vec::from_iter(owners[stem].iter().filter(|other| other.name == *process));
        let mut name = match (owners[stem].len(), copies.len()) {
            (1, _) => stem.to_owned(),
            (_, 1) => format!("{process}.{stem}"),
            _ => format!(
                "{process}[{}].{stem}",
                copies.iter().position(|other| ***other == own.component)? + 1
            ),
        };
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        Some(Reading {
            name,
            atom: None,
            value: own.var.term(),
            presence: Term::truth(true),
        })
    };
    header.parameters.iter().filter_map(describe).collect()
}
