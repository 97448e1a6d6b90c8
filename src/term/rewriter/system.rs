//! The state of a rewriter. The modules beside this one give it its algorithms.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::source::limits;
use tmcrl_base::{Budget, Exhaustion, Table, TableIndex};

use super::built_in::BuiltIn;
use super::normalise::Failure;
use super::store::{SymbolId, TermId, TermStore};
use super::symbols::{Meaning, Symbol, Template};
use crate::effort::{MAX_REWRITES, REWRITES_PER_POLL};
use crate::terms::{Function, Sort, Term};

/// The points on which languages with rewrite rules differ.
#[derive(Clone, Copy, Debug)]
pub struct Semantics {
    /// A map that no rule rewrites is a value like any other, and patterns match on it.
    pub matches_stuck_terms: bool,
    /// How a diagnostic writes false and true, in that order.
    pub truth_names: [&'static str; 2],
}

impl Default for Semantics {
    fn default() -> Self {
        Self {
            matches_stuck_terms: false,
            truth_names: ["false", "true"],
        }
    }
}

#[derive(Clone)]
pub struct RewriteSystem {
    pub semantics: Semantics,
    pub symbols: Table<SymbolId, Symbol>,
    pub constructors: FxHashMap<Sort, Vec<SymbolId>>,
    /// The sorts that a sum of the system ranges over, with those inside their terms.
    pub summed: FxHashSet<Sort>,
    /// For each sort that has one, the user's map that says what is equal.
    pub equalities: FxHashMap<Sort, SymbolId>,
    /// Counts the changes to all of the above.
    pub revision: u64,
    /// A `Term` stays as it is written if its normal form has more symbols than this.
    pub longest_result: u32,

    pub terms: TermStore,
    pub failures: FxHashMap<TermId, Failure>,
    /// The steps for one normal form. The failures are those for this many.
    pub max_rewrites: usize,
    /// Whether two rules of a symbol, by their positions, give the same term wherever both match.
    pub agreements: FxHashMap<(SymbolId, usize, usize), bool>,
    pub imported: FxHashMap<Term, TermId>,
    pub exported: FxHashMap<TermId, Term>,
    pub scratch: Vec<TermId>,

    pub budget: Budget,
    /// The steps of work so far.
    pub steps: u64,
    steps_until_poll: u32,
}

impl RewriteSystem {
    /// It has only the built-in operations.
    pub fn new(semantics: Semantics, budget: &Budget) -> Self {
        let terms = TermStore::default();
        let symbol = |operation: &BuiltIn| {
            let mut symbol = Symbol::new(Meaning::BuiltIn(*operation));
            symbol.define(operation.rules(), &terms);
            symbol.connective = operation.connective();
            symbol
        };
        Self {
            semantics,
            symbols: BuiltIn::ALL.iter().map(symbol).collect(),
            constructors: FxHashMap::default(),
            summed: FxHashSet::default(),
            equalities: FxHashMap::default(),
            revision: 0,
            longest_result: limits::TERM_SIZE,
            terms,
            failures: FxHashMap::default(),
            max_rewrites: MAX_REWRITES,
            agreements: FxHashMap::default(),
            imported: FxHashMap::default(),
            exported: FxHashMap::default(),
            scratch: Vec::new(),
            budget: budget.clone(),
            steps: 0,
            steps_until_poll: REWRITES_PER_POLL,
        }
    }

    /// `None` for a function of another rewriter, whose rules are not known here.
    pub fn symbol_of(&self, function: &Function) -> Option<SymbolId> {
        let position = function.origin.symbol;
        let symbol = SymbolId::new(position);
        let is_ours = position < self.symbols.len()
            && self.symbols[symbol]
                .function()
                .is_some_and(|known| **known == *function);
        debug_assert!(
            is_ours,
            "`{}` is given to a rewriter that has not declared it",
            function.name
        );
        is_ours.then_some(symbol)
    }

    pub fn instance(&mut self, template: &Template, values: &[TermId]) -> TermId {
        template.instance(values, &mut self.terms, &mut self.scratch)
    }

    /// Counts a step of work, and polls the budget now and then. After one failure all calls fail.
    pub fn spend_step(&mut self) -> Result<(), Exhaustion> {
        if self.steps_until_poll == 0 {
            self.budget.poll()?;
            self.steps_until_poll = REWRITES_PER_POLL;
        }
        self.steps_until_poll -= 1;
        self.steps += 1;
        Ok(())
    }
}
