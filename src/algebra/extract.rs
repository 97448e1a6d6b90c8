//! Picks the simplest of the linear forms that the rules have found.

use egg::{CostFunction, Extractor, Id, Language, RecExpr};
use tmcrl_process::linear::{LinearProcess, Standing};

use crate::graph::{Graph, Leaf, Leaves, Node, SummandId};

/// What is left to rewrite, then summands, then parameters, then symbols.
struct Simplest<'a>(&'a Leaves);

impl CostFunction<Node> for Simplest<'_> {
    type Cost = [u64; 4];

    fn cost<C: FnMut(Id) -> Self::Cost>(&mut self, node: &Node, mut costs: C) -> Self::Cost {
        let of_node = match node {
            Node::Summand(leaf) => {
                let Leaf { summand, redex } = &self.0.summands[*leaf];
                let is_unfinished =
                    redex.is_some() || matches!(summand.standing, Standing::Under(_));
                [is_unfinished.into(), 1, 0, summand.size()]
            }
            Node::Choice(_) => [0, 0, 0, 1],
            Node::Linear(header, _) => {
                let header = &self.0.headers[*header];
                [
                    0,
                    (!header.is_untimed).into(),
                    header.parameters.len() as u64,
                    0,
                ]
            }
            _ => [1, 0, 0, 1],
        };
        node.fold(of_node, |total, operand| {
            let cost = costs(operand);
            std::array::from_fn(|index| total[index].saturating_add(cost[index]))
        })
    }
}

/// The simplest linear form in the class of `root`, as a term of the graph and as a process.
pub fn extract(graph: &mut Graph, root: Id) -> Option<(Id, LinearProcess)> {
    fn leaves(term: &RecExpr<Node>, id: Id) -> Vec<SummandId> {
        match &term[id] {
            Node::Summand(leaf) => vec![*leaf],
            node => node
                .children()
                .iter()
                .flat_map(|&operand| leaves(term, operand))
                .collect(),
        }
    }
    let best = Extractor::new(graph, Simplest(&graph.analysis.leaves))
        .find_best(root)
        .1;
    let Node::Linear(header, body) = best[best.root()] else {
        return None;
    };
    let process = LinearProcess {
        header: graph.analysis.leaves.headers[header].clone(),
        summands: graph.analysis.leaves.copies(&leaves(&best, body)),
    };
    Some((graph.add_expr_uncanonical(&best), process))
}
