//! An upper bound on the treewidth, by the minimum-degree elimination heuristic (Markowitz; Tinney and
//! Walker).
//!
//! The variables of a short constraint form a clique. A long constraint gets a node of its own instead,
//! because dynamic programming can evaluate it one variable at a time.
//!
//! The engine's elimination orders are not used, because they need a network of cost tables and give up on a
//! wide one, while these features describe how far elimination gets on any instance.

use posse_engine::flip::WorkCounter;
use rustc_hash::FxHashSet;

use crate::context::Context;
use crate::counts::Counts;
use crate::statistics::share;
use crate::table::Width;

/// A constraint with more variables than this gets a node of its own.
const MAX_CLIQUE_SIZE: usize = 4;
/// Elimination stops at this degree, because a table over more variables would not fit in any memory.
const MAX_DEGREE: usize = 48;
/// The fringe consists of the nodes that are eliminated before the degree first exceeds this.
const FRINGE_DEGREE: usize = 8;

/// The limit on the pairs of neighbours that elimination may visit.
fn step_limit(counts: &Counts) -> usize {
    counts.step_limit(40, 50_000) + counts.size() / 2
}

pub fn predicted_work(counts: &Counts) -> usize {
    50 * counts.literals() + 200 * counts.vars + 15 * step_limit(counts)
}

pub fn measure(context: &Context) -> Option<Width> {
    let mut graph = EliminationGraph::of(context);
    let nodes = graph.degrees.len();
    (0..nodes as u32).for_each(|node| graph.enqueue(node));
    let mut budget = context.budget(step_limit(&context.counts));
    let (mut remaining, mut max_degree, mut fringe) = (nodes, 0, 0);
    while let Some((node, degree)) = graph.pop_min_degree()
        && budget.spend(degree * degree / 2).is_ok()
    {
        graph.eliminate(node);
        remaining -= 1;
        max_degree = degree.max(max_degree);
        fringe += usize::from(max_degree <= FRINGE_DEGREE);
    }
    (nodes > 0).then(|| Width {
        width_bound: remaining.saturating_sub(1).max(max_degree) as f64,
        width_reached: max_degree as f64,
        width_fringe_share: share(fringe, nodes),
        width_rest_share: share(remaining, nodes),
    })
}

struct EliminationGraph {
    edges: FxHashSet<(u32, u32)>,
    /// The neighbours of each node. Eliminated nodes are not removed from these lists.
    neighbours: Vec<Vec<u32>>,
    /// The degree of each node, or `None` once it is eliminated.
    degrees: Vec<Option<u32>>,
    /// For each degree, the nodes that have had it. Entries that are out of date are skipped when popped.
    queues: Vec<Vec<u32>>,
}

impl EliminationGraph {
    fn of(context: &Context) -> Self {
        let counts = &context.counts;
        let mut graph = Self {
            edges: FxHashSet::with_capacity_and_hasher(counts.literals(), rustc_hash::FxBuildHasher),
            neighbours: vec![Vec::new(); counts.vars],
            degrees: vec![Some(0); counts.vars],
            queues: vec![Vec::new(); MAX_DEGREE + 1],
        };
        let mut scope = Vec::new();
        context.for_each_constraint(|lits, _| {
            scope.clear();
            scope.extend(lits.iter().map(|lit| lit.var().index() as u32));
            if scope.len() <= MAX_CLIQUE_SIZE {
                graph.join_all(&scope);
            } else {
                let constraint_node = graph.degrees.len() as u32;
                graph.neighbours.push(Vec::with_capacity(scope.len()));
                graph.degrees.push(Some(0));
                for &var in &scope {
                    graph.join(var, constraint_node);
                }
            }
        });
        graph
    }

    fn join_all(&mut self, nodes: &[u32]) {
        for (index, &a) in nodes.iter().enumerate() {
            nodes[..index].iter().for_each(|&b| self.join(a, b));
        }
    }

    fn join(&mut self, a: u32, b: u32) {
        if self.edges.insert((a.min(b), a.max(b))) {
            for (node, other) in [(a as usize, b), (b as usize, a)] {
                self.neighbours[node].push(other);
                self.degrees[node] = self.degrees[node].map(|degree| degree + 1);
            }
        }
    }

    fn enqueue(&mut self, node: u32) {
        if let Some(queue) =
            self.degrees[node as usize].and_then(|degree| self.queues.get_mut(degree as usize))
        {
            queue.push(node);
        }
    }

    fn pop_min_degree(&mut self) -> Option<(usize, usize)> {
        for (degree, queue) in self.queues.iter_mut().enumerate() {
            while let Some(node) = queue.pop() {
                if self.degrees[node as usize] == Some(degree as u32) {
                    return Some((node as usize, degree));
                }
            }
        }
        None
    }

    fn eliminate(&mut self, node: usize) {
        self.degrees[node] = None;
        let mut clique = std::mem::take(&mut self.neighbours[node]);
        clique.retain(|&other| self.degrees[other as usize].is_some());
        self.join_all(&clique);
        for other in clique {
            self.degrees[other as usize] = self.degrees[other as usize].map(|degree| degree - 1);
            self.enqueue(other);
        }
    }
}
