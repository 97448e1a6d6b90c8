//! The rules of one symbol as a decision tree on the heads of its arguments, so that matching tries
//! a few rules however many there are.

use rustc_hash::FxHashMap;

use super::store::{Head, TermStore};
use super::symbols::{Rule, Template};
use crate::effort::MAX_RULE_COPIES;

#[derive(Clone, Default)]
pub struct Index {
    /// Positions among the symbol's rules, in order.
    rules: Vec<usize>,
    switch: Option<Box<Switch>>,
}

#[derive(Clone)]
struct Switch {
    argument: usize,
    cases: FxHashMap<Head, Index>,
    otherwise: Index,
}

impl Index {
    pub fn of(rules: &[Rule], terms: &TermStore) -> Self {
        let head = |pattern: &Template| match pattern {
            Template::Variable(_) => None,
            Template::Atom(atom) => Some(terms.head(*atom)),
            Template::Apply(symbol, _) => Some(Head::Symbol(*symbol)),
        };
        let heads = Vec::from_iter(
            rules
                .iter()
                .map(|rule| Vec::from_iter(rule.patterns.iter().map(head))),
        );
        Self::split(
            (0..rules.len()).collect(),
            &heads,
            0,
            &mut (MAX_RULE_COPIES * rules.len()),
        )
    }

    fn split(
        rules: Vec<usize>,
        heads: &[Vec<Option<Head>>],
        from: usize,
        room: &mut usize,
    ) -> Self {
        let arity = if rules.len() > 1 { heads[0].len() } else { 0 };
        let inspected = (from..arity)
            .find(|&position| rules.iter().any(|&rule| heads[rule][position].is_some()));
        let Some(argument) = inspected else {
            return Self {
                rules,
                switch: None,
            };
        };
        let mut cases = FxHashMap::<Head, Vec<usize>>::default();
        let mut general = Vec::new();
        for &rule in &rules {
            heads[rule][argument]
                .map_or(&mut general, |head| cases.entry(head).or_default())
                .push(rule);
        }
        let Some(left) = room.checked_sub(cases.len() * general.len()) else {
            return Self {
                rules,
                switch: None,
            };
        };
        *room = left;
        let mut branch = |mut matching: Vec<usize>| {
            matching.extend(&general);
            matching.sort_unstable();
            Self::split(matching, heads, argument + 1, room)
        };
        let cases = cases
            .into_iter()
            .map(|(head, matching)| (head, branch(matching)))
            .collect();
        Self {
            rules,
            switch: Some(Box::new(Switch {
                argument,
                cases,
                otherwise: branch(Vec::new()),
            })),
        }
    }

    /// The rules that may match, given the head of each argument whose head is settled.
    pub fn candidates(&self, head_of: impl Fn(usize) -> Option<Head>) -> &[usize] {
        let mut node = self;
        while let Some((switch, head)) = node
            .switch
            .as_ref()
            .and_then(|switch| Some((switch, head_of(switch.argument)?)))
        {
            node = switch.cases.get(&head).unwrap_or(&switch.otherwise);
        }
        &node.rules
    }
}
