//! Which sorts the logic may take to have no values but their constants.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use tmcrl_base::Table;

use super::load::head;
use crate::{Expr, ExprKind, FunctionId, Rule, Sort, SortId, Spec};

/// The constants of each such sort. A sort is none if its rules treat a map as a further
/// constructor, or if the old toolset would tell its stuck terms from its constants.
pub fn finite_sorts(spec: &Spec) -> Table<SortId, Option<&[FunctionId]>> {
    let mut open = FxHashSet::default();
    for pattern in spec.rules.iter().flat_map(|rule| &rule.left.arguments) {
        pattern.visit(&mut |part| {
            let is_map = head(part).is_some_and(|id| !spec.functions[id].is_constructor);
            if is_map && part.arguments.is_empty() {
                open.insert(part.sort);
            }
        });
    }
    if spec.conventions.matches_stuck_terms {
        let mut rules = BTreeMap::<_, Vec<&Rule>>::new();
        for rule in spec.rules.iter() {
            rules.entry(head(&rule.left)).or_default().push(rule);
        }
        let caught =
            FxHashSet::from_iter(rules.values().flat_map(|rules| caught_by_default(rules)));
        let maps = spec
            .functions
            .iter()
            .filter(|(_, function)| !function.is_constructor);
        let may_show = maps
            .filter(|(id, map)| !rules.contains_key(&Some(*id)) || caught.contains(&map.result));
        open.extend(may_show.map(|(_, map)| map.result));
        open.extend(spec.rules.iter().filter_map(|rule| equated(spec, rule)));
    }
    let is_closed = |id: SortId| !open.contains(&Sort::Data(id));
    spec.sorts
        .iter()
        .map(|(id, sort)| sort.constants.as_deref().filter(|_| is_closed(id)))
        .collect()
}

/// The sorts at which a rule of one function has a variable for what an earlier one looks at.
fn caught_by_default(rules: &[&Rule]) -> Vec<Sort> {
    let mut inspected = FxHashSet::default();
    let mut caught = Vec::new();
    for rule in rules {
        let mut parts = Vec::<&Expr>::new();
        for pattern in rule.left.arguments.iter() {
            pattern.visit(&mut |part| parts.push(part));
        }
        let is_alone =
            |part: &&Expr| parts.iter().filter(|other| other.kind == part.kind).count() == 1;
        let (any, others): (Vec<&Expr>, Vec<&Expr>) = parts
            .iter()
            .partition(|part| matches!(part.kind, ExprKind::Local(_)) && is_alone(part));
        caught.extend(
            any.iter()
                .map(|part| part.sort)
                .filter(|sort| inspected.contains(sort)),
        );
        inspected.extend(others.iter().map(|part| part.sort));
    }
    caught
}

/// The sort of two different constants that a rule says are equal.
fn equated(spec: &Spec, Rule { left, right }: &Rule) -> Option<Sort> {
    let constants = BTreeSet::from_iter(left.arguments.iter().filter_map(head));
    let is_equality =
        spec.functions[head(left)?].name == "eq" && right.kind == ExprKind::Bool(true);
    (is_equality && constants.len() == 2).then(|| left.arguments[0].sort)
}
