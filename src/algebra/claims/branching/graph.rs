//! The moves of a product between the cells of a set of its states.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Key, Partition, Step};
use tmcrl_term::logic::{Prover, Term};

use super::product::Product;
use super::progress::{self, SilentStep};
use crate::claims::game::{Answer, AttackId, Move};
use crate::invariant::branches;

table_indices!(CellId);

/// What is known of the states that a game is played on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    /// They include all that are reached.
    Complete,
    /// The defender is taken to win in all others, so only a loss shows anything.
    Partial,
}

pub struct Graph {
    pub coverage: Coverage,
    pub nodes: Table<CellId, Node>,
    /// For each attack, the cells in which it may be possible.
    pub challenges: Table<AttackId, IndexMap<CellId, Challenge>>,
    /// Each has the condition of the start.
    pub starts: Vec<Edge>,
    /// Those by which silent steps on a cycle make progress.
    pub measures: IndexSet<Term>,
}

pub struct Node {
    pub cell: Cell,
    /// Of each side.
    pub silent_steps: [Vec<Edge>; 2],
}

/// An attack in one cell.
pub struct Challenge {
    pub possible: Term,
    /// The direct ones. Idling has none.
    pub answers: Vec<Edge>,
}

/// The part of an answer that leads from one cell to another, with the first one's values filled in.
pub struct Edge {
    pub answer: Answer,
    /// `None` if the game ends, or leaves the cells.
    pub target: Option<CellId>,
    /// Of a silent step: no run of silent steps takes infinitely many of which this is true.
    pub is_progress: bool,
}

struct Builder<'a> {
    prover: &'a Prover,
    states: &'a Partition,
    coverage: Coverage,
    ids: FxHashMap<&'a Key, CellId>,
}

impl Graph {
    /// `known` holds in all states that are reached. `None` if a step has too many cases, or may leave
    /// states that are said to be complete, or if the prover is overdue.
    pub fn new(
        theory: &Theory,
        product: &Product,
        states: &Partition,
        coverage: Coverage,
        known: &Term,
    ) -> Option<Self> {
        let prover = &theory.prover;
        let keys = states.cells.iter().map(|cell| &cell.key);
        let builder = Builder {
            prover,
            states,
            coverage,
            ids: keys.zip((0..).map(CellId::new)).collect(),
        };
        let start = Answer {
            vars: product.start.vars.clone(),
            condition: product.start.condition.clone(),
            ..Answer::always(Some(product.start.updates.clone()))
        };
        let before_start = Cell::before_start(&states.control, prover.rewriter());
        let mut graph = Self {
            coverage,
            nodes: Table::default(),
            challenges: product
                .game
                .attacks
                .iter()
                .map(|_| IndexMap::new())
                .collect(),
            starts: builder.edges(&before_start, &before_start.facts, &[start])?,
            measures: IndexSet::new(),
        };
        for cell in &states.cells {
            let mut cell = cell.clone();
            cell.facts = cell.facts.and(&cell.values.apply(known));
            graph.add(&builder, product, cell)?;
        }
        for side in 0..2 {
            graph.mark_progress(prover, product, side);
        }
        (!prover.is_overdue()).then_some(graph)
    }

    fn add(&mut self, builder: &Builder<'_>, product: &Product, cell: Cell) -> Option<()> {
        let id = CellId::new(self.nodes.len());
        for (attack, challenges) in product
            .game
            .attacks
            .iter()
            .zip(self.challenges.values_mut())
        {
            builder.prover.charge(1);
            let possible = cell.values.apply(&attack.condition);
            let context = cell.facts.and(&possible);
            if !builder.prover.refutes(&context) {
                let answers = match attack.kind {
                    Move::Idle => Vec::new(),
                    _ => builder.edges(&cell, &context, &attack.answers)?,
                };
                challenges.insert(id, Challenge { possible, answers });
            }
        }
        let [left, right] = product.silent_steps.each_ref();
        let silent_steps = [
            builder.edges(&cell, &cell.facts, left)?,
            builder.edges(&cell, &cell.facts, right)?,
        ];
        self.nodes.push(Node { cell, silent_steps });
        (!builder.prover.is_overdue()).then_some(())
    }

    fn mark_progress(&mut self, prover: &Prover, product: &Product, side: usize) {
        let mut steps = Vec::new();
        for (source, node) in self.nodes.iter() {
            for edge in &node.silent_steps[side] {
                steps.extend(edge.target.map(|target| StepBetweenCells {
                    prover,
                    cell: &node.cell,
                    edge,
                    source,
                    target,
                }));
            }
        }
        let measures = || progress::numeric_measures(&product.game.sides[side]);
        let progress = progress::progress(self.nodes.len(), &steps, &measures);
        let edges = self
            .nodes
            .values_mut()
            .flat_map(|node| &mut node.silent_steps[side]);
        let within = edges.filter(|edge| edge.target.is_some());
        for (edge, is_progress) in within.zip(progress.is_made) {
            edge.is_progress = is_progress;
        }
        self.measures.extend(progress.measures);
    }

    /// The states of a cell of which the graph has all moves.
    pub fn explored(&self, id: CellId) -> Term {
        match self.coverage {
            Coverage::Complete => Term::truth(true),
            Coverage::Partial => self.nodes[id].cell.facts.clone(),
        }
    }
}

impl Builder<'_> {
    /// Of those `answers` that may be possible in `context`.
    fn edges(&self, cell: &Cell, context: &Term, answers: &[Answer]) -> Option<Vec<Edge>> {
        let without_facts = Cell {
            facts: Term::truth(true),
            ..cell.clone()
        };
        let mut edges = Vec::new();
        for answer in answers {
            let Some(updates) = &answer.updates else {
                edges.push(Edge::new(answer.substituted(&cell.values), None));
                continue;
            };
            let step = Step {
                vars: answer.vars.clone(),
                condition: answer.condition.clone(),
                updates: updates.clone(),
            };
            for branch in branches(&without_facts, self.prover, &self.states.control, &step)? {
                if self.prover.refutes(&context.and(&branch.step.condition)) {
                    continue;
                }
                let target = self.ids.get(&branch.target).copied();
                if target.is_none() && self.coverage == Coverage::Complete {
                    return None;
                }
                let part = Answer {
                    condition: branch.step.condition,
                    updates: Some(branch.step.updates),
                    ..answer.clone()
                };
                edges.push(Edge::new(part, target));
            }
        }
        Some(edges)
    }
}

impl Edge {
    fn new(answer: Answer, target: Option<CellId>) -> Self {
        Self {
            answer,
            target,
            is_progress: false,
        }
    }

    /// That it leads to a state that meets `condition`.
    pub fn leads_to(&self, condition: &Term) -> Term {
        match &self.answer.updates {
            Some(updates) => updates.apply(condition),
            None => condition.clone(),
        }
    }
}

struct StepBetweenCells<'a> {
    prover: &'a Prover,
    cell: &'a Cell,
    edge: &'a Edge,
    source: CellId,
    target: CellId,
}

impl SilentStep for StepBetweenCells<'_> {
    fn ends(&self) -> (usize, usize) {
        (self.source.index(), self.target.index())
    }

    fn values(&self, measure: &Term) -> (Term, Term) {
        let values = &self.cell.values;
        (
            values.apply(measure),
            values.apply(&self.edge.leads_to(measure)),
        )
    }

    fn ensures(&self, fact: &Term) -> bool {
        let premise = self.cell.facts.and(&self.edge.answer.condition);
        self.prover.entails(&premise, fact)
    }
}
