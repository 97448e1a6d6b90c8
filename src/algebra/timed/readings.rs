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
    fn stem(parameter: &Parameter) -> Option<&str> {
        match parameter.var.sort() {
            _ if !parameter.is_generated => Some(&parameter.stem),
            Sort::Finite(_) if parameter.records.is_empty() => Some("control"),
            _ => None,
        }
    }
    // For each stem, the components that have it: by name, and then by position.
    let mut owners = BTreeMap::<&str, BTreeMap<&str, BTreeSet<usize>>>::new();
    for parameter in header.original_parameters() {
        if let Some(stem) = stem(parameter) {
            let Component { position, name } = &parameter.component;
            owners
                .entry(stem)
                .or_default()
                .entry(name)
                .or_default()
                .insert(*position);
        }
    }
    let mut taken = BTreeSet::new();
    let describe = |parameter: &Parameter| {
        let stem = stem(parameter)?;
        let process = &parameter.component.name;
        let copies = &owners[stem][process.as_str()];
        let mut name = match (owners[stem].len(), copies.len()) {
            (1, 1) => stem.to_owned(),
            (_, 1) => format!("{process}.{stem}"),
            _ => format!(
                "{process}[{}].{stem}",
                copies.range(..=parameter.component.position).count()
            ),
        };
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        Some(Reading {
            name,
            atom: None,
            value: parameter.var.term(),
            presence: Term::truth(true),
        })
    };
    header.parameters.iter().filter_map(describe).collect()
}
