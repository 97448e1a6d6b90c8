//! The enumerations that stand for the joint states of several parameters.

use indexmap::IndexMap;
use tmcrl_process::linear::Header;
use tmcrl_syntax::{Section, SortDeclaration, name};
use tmcrl_term::logic::{Constants, Sort};

use super::Quoter;

impl Quoter<'_> {
    /// Declares the sorts of these parameters that the specification lacks. No variable is given the
    /// name of one of their constants afterwards.
    pub fn joint_sorts(&mut self, header: &Header) -> Option<Section> {
        let declared = &self.theory.spec.sorts;
        let mut sorts = IndexMap::new();
        for parameter in &header.parameters {
            if let Sort::Finite(sort) = parameter.var.sort()
                && let Constants::Named(constants) = &sort.constants
                && declared.values().all(|known| known.name != sort.name)
            {
                sorts.insert(&sort.name, constants);
                self.taken.extend(constants.iter().cloned());
            }
        }
        let declarations = sorts.iter().map(|(sort, constants)| SortDeclaration {
            name: name(*sort),
            constants: Some(constants.iter().map(name).collect()),
        });
        (!sorts.is_empty()).then(|| Section::Sorts(declarations.collect()))
    }
}
