//! Refuting a condition case by case: a term that keeps a rule from matching is given each
//! constructor of its sort in turn.

use std::cell::Ref;

use rustc_hash::FxHashMap;
use tmcrl_base::Table;

use super::definitions::Definitions;
use super::instances::Hypothesis;
use super::unfold::Unfolding;
use super::{Lemma, LemmaId, Refutation, Variables};
use crate::effort::{MAX_CASE_WORK, MAX_NESTED_SPLITS, MAX_SPLIT_DEPTH};
use crate::logic::{Node, Prover, Sort, Substitution, Term, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// No term is split.
    Shallow,
    Deep,
}

/// A condition that is to be refuted.
#[derive(Clone)]
pub struct Case {
    pub condition: Term,
    pub hypothesis: Option<Hypothesis>,
    /// For a variable that a split has made, the number of constructors around it.
    depths: FxHashMap<Var, usize>,
}

pub struct CaseSearch<'a> {
    pub definitions: &'a Definitions<'a>,
    pub lemmas: Option<Ref<'a, Table<LemmaId, Lemma>>>,
    pub variables: Variables,
}

/// Each free constructor of `sort`, applied to new variables. Those with fewer come first.
pub fn shapes(prover: &Prover, sort: &Sort) -> Vec<Term> {
    if !sort.is_opaque() {
        return Vec::new();
    }
    let mut constructors = prover.rewriter().free_constructors(sort);
    constructors.sort_by_key(|constructor| constructor.arguments.len());
    let any = |sort: &Sort| prover.variables().any_of(sort).term();
    let shape = |constructor| {
        Term::unevaluated(constructor, constructor.arguments.iter().map(any).collect())
    };
    constructors.iter().map(shape).collect()
}

impl Case {
    pub fn of(condition: Term) -> Self {
        Self {
            condition,
            hypothesis: None,
            depths: FxHashMap::default(),
        }
    }

    pub fn substitute(&mut self, values: &Substitution) {
        self.condition = values.apply(&self.condition);
        if let Some(hypothesis) = &mut self.hypothesis {
            hypothesis.substitute(values);
        }
    }

    fn depth_of(&self, term: &Term) -> usize {
        let vars = term.variables();
        let depths = vars.iter().filter_map(|var| self.depths.get(var));
        depths.copied().max().unwrap_or(0)
    }

    fn with_condition(&self, condition: Term) -> Self {
        Self {
            condition,
            ..self.clone()
        }
    }
}

impl<'a> CaseSearch<'a> {
    pub fn new(
        definitions: &'a Definitions<'a>,
        lemmas: Ref<'a, Table<LemmaId, Lemma>>,
        variables: Variables,
    ) -> Self {
        Self {
            lemmas: Some(lemmas),
            variables,
            ..Self::without_lemmas(definitions)
        }
    }

    pub fn without_lemmas(definitions: &'a Definitions<'a>) -> Self {
        Self {
            definitions,
            lemmas: None,
            variables: Variables::Values,
        }
    }

    pub fn prover(&self) -> &'a Prover {
        self.definitions.prover
    }

    pub fn refute(&self, condition: &Term, depth: Depth) -> Option<Refutation> {
        let case = Case::of(self.definitions.without_flaws(condition));
        self.refute_case(case, depth)
    }

    pub fn refute_case(&self, case: Case, depth: Depth) -> Option<Refutation> {
        let splits = match depth {
            Depth::Shallow => 0,
            Depth::Deep => MAX_NESTED_SPLITS,
        };
        let prover = self.prover();
        prover.until(prover.work() + MAX_CASE_WORK, || {
            self.refute_within(case, splits)
        })
    }

    fn refute_within(&self, mut case: Case, splits: usize) -> Option<Refutation> {
        let mut refutation = Refutation::default();
        if self.saturate(&mut case, &mut refutation) {
            return Some(refutation);
        }
        let splits = splits
            .checked_sub(1)
            .filter(|_| !self.prover().is_overdue())?;
        for part in self.split(&case)? {
            refutation.extend(self.refute_within(part, splits)?);
        }
        Some(refutation)
    }

    /// Cases that cover `case`. The outermost terms go first, so that none waits for ever.
    fn split(&self, case: &Case) -> Option<Vec<Case>> {
        let mut undecided = self.definitions.blockers(&case.condition);
        undecided.extend(compared_with_constructors(&case.condition));
        undecided.retain(|term| {
            case.depth_of(term) < MAX_SPLIT_DEPTH
                && !shapes(self.prover(), &term.sort()).is_empty()
                && self.definitions.has_value(term, self.variables).is_true()
        });
        let rank = |term: &Term| (case.depth_of(term), term.size());
        let outermost = undecided.into_iter().min_by_key(rank);
        match (outermost, self.by_disjunction(case)) {
            (Some(term), Some(cases)) if case.depth_of(&term) > 0 => Some(cases),
            (Some(term), _) => Some(self.by_constructors(case, &term)),
            (None, cases) => cases,
        }
    }

    fn by_constructors(&self, case: &Case, term: &Term) -> Vec<Case> {
        let rewriter = self.prover().rewriter();
        let depth = case.depth_of(term) + 1;
        let with_shape = |shape: Term| {
            let mut part = case.with_condition(case.condition.and(&rewriter.equals(term, &shape)));
            let fields = shape.variables().into_iter();
            part.depths.extend(fields.map(|field| (field, depth)));
            part
        };
        let shapes = shapes(self.prover(), &term.sort());
        shapes.into_iter().map(with_shape).collect()
    }

    /// An equation helps the rewriting only once it stands on its own.
    fn by_disjunction(&self, case: &Case) -> Option<Vec<Case>> {
        let rewriter = self.prover().rewriter();
        let is_nonlinear = !case.condition.has_data();
        let is_solved_by = |var: &Var, literal: &Term| {
            is_nonlinear && case.condition.hides(var) && rewriter.solve_for(var, literal).is_some()
        };
        let is_definition = |literal: &Term| match literal.node() {
            Node::Equal(a, b) => [a, b].iter().any(|side| !side.calls_of_maps().is_empty()),
            Node::Compare(..) => literal
                .variables()
                .iter()
                .any(|var| is_solved_by(var, literal)),
            _ => false,
        };
        let conjuncts = case.condition.conjuncts();
        let position = conjuncts.iter().position(|part| {
            !part.is_literal() && part.literals().into_iter().any(is_definition)
        })?;
        let rest = crate::terms::without(conjuncts, position);
        let mut cases = Vec::new();
        let mut earlier = Term::truth(false);
        for disjunct in conjuncts[position].disjuncts() {
            cases.push(case.with_condition(Term::all([
                rest.clone(),
                disjunct.clone(),
                earlier.not(),
            ])));
            if disjunct.is_literal() {
                earlier = earlier.or(disjunct);
            }
        }
        Some(cases)
    }
}

impl Definitions<'_> {
    /// For each call that waits for a constructor, the term that lacks one.
    pub(super) fn blockers(&self, condition: &Term) -> Vec<Term> {
        let blocker = |call: &Term| match self.unfolding(call) {
            Unfolding::Blocked(term) => Some(term),
            Unfolding::Cases(_) => None,
        };
        let calls = condition.calls_of_maps();
        calls.into_iter().filter_map(blocker).collect()
    }

    /// A weaker condition, in which no rule is rewritten that a proof may not use.
    pub(super) fn without_flaws(&self, condition: &Term) -> Term {
        condition.map_literals(&mut |literal| match self.flaw_in(literal) {
            Some(_) => Term::truth(true),
            None => literal.clone(),
        })
    }
}

/// The terms that are said to equal, or to differ from, one with a constructor at its head.
fn compared_with_constructors(condition: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    condition.visit(&mut |term| {
        if let Node::Equal(a, b) = term.node()
            && a.is_constructed() != b.is_constructed()
        {
            found.push(if a.is_constructed() { b } else { a }.clone());
        }
    });
    found
}
