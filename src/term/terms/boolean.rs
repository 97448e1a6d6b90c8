//! Constructors of the connectives, which merge tests of the same term as they go.

use std::cmp::Ordering;

use tmcrl_base::number::Signs;

use super::{Node, Term};

impl Term {
    pub fn not(&self) -> Self {
        match self.node() {
            Node::Bool(value) => Self::truth(!value),
            Node::Not(inner) => inner.clone(),
            Node::Member(term, values) => term.member(values.complement(term.enumeration_size())),
            Node::Compare(sum, signs) => Self::new(Node::Compare(sum.clone(), signs.complement())),
            Node::And(parts) => Self::any(parts.iter().map(Self::not)),
            Node::Or(parts) => Self::all(parts.iter().map(Self::not)),
            _ => Self::new(Node::Not(self.clone())),
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Self) -> Self {
        Self::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, other: &Self) -> Self {
        self.not().or(other)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        connect(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        connect(parts, false)
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self.node() {
            Node::And(parts) => parts,
            Node::Bool(true) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn disjuncts(&self) -> &[Self] {
        match self.node() {
            Node::Or(parts) => parts,
            Node::Bool(false) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn is_literal(&self) -> bool {
        !matches!(self.node(), Node::And(_) | Node::Or(_))
    }

    /// Rebuilds a condition with each literal replaced.
    pub fn map_literals(&self, map: &mut impl FnMut(&Self) -> Self) -> Self {
        match self.node() {
            Node::And(parts) => Self::all(parts.iter().map(|part| part.map_literals(map))),
            Node::Or(parts) => Self::any(parts.iter().map(|part| part.map_literals(map))),
            _ => map(self),
        }
    }

    pub fn literals(&self) -> Vec<&Self> {
        match self.node() {
            Node::And(parts) | Node::Or(parts) => parts.iter().flat_map(Self::literals).collect(),
            Node::Bool(_) => Vec::new(),
            _ => vec![self],
        }
    }

    /// Whether this condition compares no numbers.
    pub fn is_control(&self) -> bool {
        self.literals()
            .iter()
            .all(|literal| !matches!(literal.node(), Node::Compare(..)))
    }
}

/// The conjunction of all but the one at that position.
pub(crate) fn without(conjuncts: &[Term], index: usize) -> Term {
    Term::all(
        conjuncts[..index]
            .iter()
            .chain(&conjuncts[index + 1..])
            .cloned(),
    )
}

/// Builds the connective whose unit is `unit`.
fn connect(parts: impl IntoIterator<Item = Term>, unit: bool) -> Term {
    let mut given = Vec::new();
    for part in parts {
        match part.node() {
            Node::Bool(value) if *value == unit => {}
            Node::Bool(_) => return part,
            _ => given.push(part),
        }
    }
    if given.len() <= 1 {
        return given.pop().unwrap_or_else(|| Term::truth(unit));
    }
    let mut flat = Vec::with_capacity(given.len());
    for part in &given {
        flat.extend_from_slice(if unit {
            part.conjuncts()
        } else {
            part.disjuncts()
        });
    }
    flat.sort();
    flat.dedup();
    let mut merged = Vec::with_capacity(flat.len());
    for group in flat.chunk_by(test_the_same) {
        if let [single] = group {
            merged.push(single.clone());
            continue;
        }
        // A disjunction is merged as the conjunction of its negations.
        let dual = |term: &Term| if unit { term.clone() } else { term.not() };
        match conjoin_tests(group.iter().map(dual)) {
            Some(tests) => merged.extend(tests.iter().map(dual)),
            None => return Term::truth(!unit),
        }
    }
    if merged
        .iter()
        .any(|part| matches!(part.node(), Node::Not(inner) if merged.binary_search(inner).is_ok()))
    {
        return Term::truth(!unit);
    }
    match (merged.len(), unit) {
        (1, _) => merged.swap_remove(0),
        (_, true) => Term::new(Node::And(merged)),
        (_, false) => Term::new(Node::Or(merged)),
    }
}

fn test_the_same(a: &Term, b: &Term) -> bool {
    match (a.node(), b.node()) {
        (Node::Member(a, _), Node::Member(b, _)) => a == b,
        (Node::Compare(a, _), Node::Compare(b, _)) => a.terms() == b.terms(),
        _ => false,
    }
}

/// Conjoins tests of one term or sum, or returns `None` if they contradict each other.
fn conjoin_tests(tests: impl Iterator<Item = Term>) -> Option<Vec<Term>> {
    // Two holes, as `n != 1` and `n != 2`, never merge, and a chain of conditionals makes thousands.
    let is_hole = |test: &Term| matches!(test.node(), Node::Compare(_, Signs::UNEQUAL));
    let (holes, bounds): (Vec<Term>, Vec<Term>) = tests.partition(is_hole);
    let mut kept = Vec::<Term>::new();
    let mut kept_holes = Vec::new();
    for mut test in bounds.into_iter().chain(holes) {
        while let Some((index, both)) = kept
            .iter()
            .enumerate()
            .find_map(|(index, old)| Some((index, conjoin_two(old, &test)?)))
        {
            kept.remove(index);
            test = Some(both).filter(|both| !both.is_false())?;
        }
        if is_hole(&test) {
            &mut kept_holes
        } else {
            &mut kept
        }
        .push(test);
    }
    kept.append(&mut kept_holes);
    kept.sort();
    Some(kept)
}

/// The conjunction of two tests, if one test can say it.
fn conjoin_two(a: &Term, b: &Term) -> Option<Term> {
    match (a.node(), b.node()) {
        (Node::Member(term, left), Node::Member(_, right)) => {
            Some(term.member(left.intersection(right)))
        }
        (Node::Compare(left, left_signs), Node::Compare(right, right_signs)) => {
            let ((low, low_signs), (high, high_signs)) =
                match (left.offset() - right.offset()).sign()? {
                    Ordering::Less => ((a, left_signs), (b, right_signs)),
                    Ordering::Greater => ((b, right_signs), (a, left_signs)),
                    Ordering::Equal => {
                        return Some(match left_signs.and(*right_signs) {
                            Signs::NONE => Term::truth(false),
                            signs => Term::new(Node::Compare(left.clone(), signs)),
                        });
                    }
                };
            let only_if = |possible: bool, test: &Term| {
                if possible {
                    test.clone()
                } else {
                    Term::truth(false)
                }
            };
            if !low_signs.has(Ordering::Less) {
                Some(only_if(high_signs.has(Ordering::Greater), low))
            } else if !high_signs.has(Ordering::Greater) {
                Some(only_if(low_signs.has(Ordering::Less), high))
            } else {
                None
            }
        }
        _ => None,
    }
}
