//! Branch and bound for maximum weight independent sets, with bit-parallel clique covers (San Segundo and others). A
//! maximum clique problem has the same clauses, for the complement graph.
//!
//! Every soft clause must be a unit, which is a vertex. Every hard clause must forbid satisfying two of them, which
//! is an edge. An independent set has at most one vertex of each clique, so a cover by cliques bounds its weight. The
//! cover is built greedily at each node, and may split a vertex's weight among several cliques.
//!
//! Other clique finders in Posse run once, on sparse graphs. This one runs at every node on a dense bit matrix. Its
//! sets are slices of flat arrays and not `FixedBitSet`s, so that a node allocates nothing and can skip the words
//! that it has already emptied.

mod cover;
mod prover;
#[cfg(test)]
mod tests;
mod transversal;

use posse_problem::{Body, Lit, Var};

use crate::exchange::{Evidence, Fact, Query};
use crate::toolkit::branch_and_bound::{
    Branching, HARD, Node, SearchContext, Weight, WeightedClauses, search_tree,
};
use crate::{Flow, Worker};
use cover::Cover;
use prover::Prover;
use transversal::Transversal;

/// The adjacency matrix may take this many bits for each clause. Sparser graphs are declined.
const BITS_PER_CLAUSE: usize = 256;
/// The tree search and the [`Transversal`] search alternate, each with this much work for each clause. Easy problems
/// are solved before the first switch.
const WORK_PER_CLAUSE: usize = 50;

/// The strategy `packing`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let (problem, include_lits) = recognise(worker.query())?;
    search_tree(worker, &problem, PackingNode::new(&problem, &include_lits))
}

/// Whether the strategy takes `query`.
pub(crate) fn suits(query: &Query) -> bool {
    recognise(query).is_ok()
}

/// The clauses, and for each variable the literal that puts its vertex into the set; or the reason to decline.
fn recognise(query: &Query) -> Result<(WeightedClauses, Vec<Lit>), &'static str> {
    const OTHER_SHAPE: &str =
        "it takes only soft unit clauses, and hard clauses that each forbid two of them";
    let instance = &query.instance;
    let (vars, hard, softs) = (instance.search_vars(), instance.clauses(), instance.softs());
    if hard.iter().any(|clause| clause.len() != 2)
        || softs.iter().any(|soft| !matches!(instance.body(soft), Body::Literal))
    {
        return Err(OTHER_SHAPE);
    }
    if vars == 0 || vars.saturating_mul(vars) > BITS_PER_CLAUSE * (hard.len() + softs.len()) {
        return Err("the graph is too sparse for an adjacency matrix");
    }
    let mut include_lits = vec![None; vars];
    for lit in hard.lits().iter().copied().chain(softs.iter().map(|soft| soft.blocker)) {
        if *include_lits[lit.var().index()].get_or_insert(!lit) != !lit {
            return Err(OTHER_SHAPE);
        }
    }
    let include_lits = Var::all(vars).zip(include_lits).map(|(var, lit)| lit.unwrap_or(var.positive()));
    Ok((WeightedClauses::new(query)?, include_lits.collect()))
}

/// The graph, and the path to the current node. Each variable is a vertex, but the vertices are numbered in another order.
#[derive(Default)]
struct PackingNode {
    /// For each vertex, the literal that puts it into the independent set.
    include_lits: Vec<Lit>,
    weights: Vec<Weight>,
    /// The weight of all vertices, which is the cost of the empty set.
    total: Weight,
    /// The vertex of each variable.
    vertices: Vec<usize>,
    /// The number of words in a set of vertices.
    words: usize,
    /// The adjacency matrix: for each vertex, the set of its neighbours.
    adjacency: Vec<u64>,
    /// For each node on the path, the set of vertices that can still be added.
    candidates: Vec<u64>,
    /// For each node on the path, the weight of its independent set and the length of its parent's trail.
    levels: Vec<(Weight, usize)>,
    trail: Vec<Lit>,
    /// The candidates that still have residual weight.
    uncovered: Vec<u64>,
    /// The uncovered vertices that are adjacent to all of `clique`.
    eligible: Vec<u64>,
    /// The clique that is being built.
    clique: Vec<usize>,
    /// For each vertex, the weight that no clique covers yet.
    residual: Vec<Weight>,
    /// The work after which the tree search lets the transversal search run.
    switch_after: usize,
    /// The work of the tree search since the transversal search last ran.
    work: usize,
    root_cover: Option<Cover>,
    transversal: Option<Transversal>,
    prover: Prover,
}

impl PackingNode {
    /// `problem` and `include_lits` must come from [`recognise`].
    fn new(problem: &WeightedClauses, include_lits: &[Lit]) -> Self {
        let vars = problem.vars;
        let (mut weights, mut neighbours) = (vec![0; vars], vec![Vec::new(); vars]);
        for (clause, weight) in problem.iter() {
            if weight == HARD {
                let [a, b] = [clause[0], clause[1]].map(|lit| lit.var().index());
                neighbours[a].push(b);
                neighbours[b].push(a);
            } else {
                weights[clause[0].var().index()] += weight;
            }
        }
        let order = highest_degree_last(&neighbours);
        let mut vertices = vec![0; vars];
        for (vertex, &var) in order.iter().enumerate() {
            vertices[var] = vertex;
        }
        let words = vars.div_ceil(64);
        let (mut adjacency, mut candidates) = (vec![0; vars * words], vec![0; words]);
        for (vertex, &var) in order.iter().enumerate() {
            toggle(&mut candidates, vertex);
            for &neighbour in &neighbours[var] {
                adjacency[vertex * words + vertices[neighbour] / 64] |= 1 << (vertices[neighbour] % 64);
            }
        }
        Self {
            include_lits: order.iter().map(|&var| include_lits[var]).collect(),
            weights: order.iter().map(|&var| weights[var]).collect(),
            total: problem.top - 1,
            vertices,
            words,
            adjacency,
            candidates,
            levels: vec![(0, 0)],
            uncovered: vec![0; words],
            eligible: vec![0; words],
            residual: vec![0; vars],
            switch_after: WORK_PER_CLAUSE * problem.clauses.len(),
            ..Self::default()
        }
    }

    /// Covers the candidates with cliques. Returns an upper bound on the weight that they can add, and the vertex
    /// that was covered last, which is the one to branch on. If it `is_logged`, the prover gets the cliques.
    fn cover(&mut self, is_logged: bool, context: &mut SearchContext) -> Flow<(Weight, Option<usize>)> {
        self.uncovered.copy_from_slice(&self.candidates[self.candidates.len() - self.words..]);
        self.residual.copy_from_slice(&self.weights);
        let (mut gain_bound, mut last) = (0, None);
        while let Some(share) = self.build_clique() {
            gain_bound += share;
            if is_logged && let Some(log) = context.worker.log() {
                self.prover.add_clique(
                    log,
                    self.clique.iter().map(|&vertex| self.include_lits[vertex]),
                    share,
                );
            }
            for &vertex in &self.clique {
                self.residual[vertex] -= share;
                if self.residual[vertex] == 0 {
                    toggle(&mut self.uncovered, vertex);
                    last = Some(vertex);
                }
            }
            let work = self.clique.len() * (self.words + 4);
            self.work += work;
            context.spend(work)?;
        }
        Ok((gain_bound, last))
    }

    /// Builds a maximal clique of uncovered vertices, and returns the least residual weight in it.
    fn build_clique(&mut self) -> Option<Weight> {
        self.clique.clear();
        self.eligible.copy_from_slice(&self.uncovered);
        for word in 0..self.words {
            while self.eligible[word] != 0 {
                let vertex = 64 * word + self.eligible[word].trailing_zeros() as usize;
                self.clique.push(vertex);
                let neighbours = &self.adjacency[vertex * self.words..][word..self.words];
                intersect(&mut self.eligible[word..], neighbours);
            }
        }
        self.clique.iter().map(|&vertex| self.residual[vertex]).min()
    }

    /// Spends `work` on improving the cover of the whole graph, and as much on seeking an independent set that
    /// reaches the bound of that cover.
    fn seek_transversal(&mut self, work: usize, context: &mut SearchContext) -> Flow {
        let seed = context.worker.seed();
        let mut cover = self.root_cover.take().unwrap_or_else(|| Cover::new(self, seed));
        if cover.refine(self, work, context)? {
            let bound = self.total - cover.weights(self).sum::<Weight>();
            if let Some(log) = context.worker.log() {
                for clique in &cover.cliques {
                    let lits = clique.iter().map(|&vertex| self.include_lits[vertex]);
                    self.prover.add_clique(log, lits, self.weights[clique[0]]);
                }
                self.prover.log_lower_bound(log, &bound.into());
            }
            context.worker.publish(Fact::LowerBound(&bound.into()), Evidence::Logged)?;
            self.transversal = Transversal::new(self, &cover, bound, seed);
        }
        self.root_cover = Some(cover);
        self.transversal.as_mut().map_or(Ok(()), |transversal| transversal.search(work, context))
    }

    /// Most covers prune nothing, so this builds the last one again for the proof.
    fn log_pruned(&mut self, context: &mut SearchContext) -> Flow {
        self.cover(true, context)?;
        let (mut prover, upper) = (std::mem::take(&mut self.prover), context.upper());
        if let Some(path) = &mut context.path_log {
            prover.log_pruned(self, path, upper);
        }
        self.prover = prover;
        Ok(())
    }

    /// The set of the neighbours of `vertex`.
    fn neighbours(&self, vertex: usize) -> &[u64] {
        &self.adjacency[vertex * self.words..][..self.words]
    }

    /// The literals of the empty independent set.
    fn empty_set(&self) -> impl Iterator<Item = Lit> {
        self.include_lits.iter().map(|&lit| !lit)
    }

    fn set_weight(&self) -> Weight {
        self.levels.last().expect("the root stays").0
    }
}

impl Node for PackingNode {
    fn descend(&mut self, lits: &[Lit]) {
        let (start, mut set_weight) = (self.candidates.len(), self.set_weight());
        self.candidates.extend_from_within(start - self.words..);
        let candidates = &mut self.candidates[start..];
        for &lit in lits {
            let vertex = self.vertices[lit.var().index()];
            candidates[vertex / 64] &= !(1 << (vertex % 64));
            if lit == self.include_lits[vertex] {
                set_weight += self.weights[vertex];
                let neighbours = &self.adjacency[vertex * self.words..];
                candidates.iter_mut().zip(neighbours).for_each(|(bits, neighbours)| *bits &= !neighbours);
            }
        }
        self.levels.push((set_weight, self.trail.len()));
        self.trail.extend_from_slice(lits);
    }

    fn ascend(&mut self) {
        self.candidates.truncate(self.candidates.len() - self.words);
        self.trail.truncate(self.levels.pop().expect("it has descended").1);
    }

    fn trail(&self) -> &[Lit] {
        &self.trail
    }

    fn examine(&mut self, context: &mut SearchContext) -> Flow<Option<Branching>> {
        if self.work >= context.worker.usual_or_shrunk(self.switch_after, 1) {
            let work = std::mem::take(&mut self.work);
            self.seek_transversal(work, context)?;
        }
        let (gain_bound, last) = self.cover(false, context)?;
        let bound = self.total - self.set_weight() - gain_bound;
        if bound < context.upper() {
            match last {
                Some(vertex) => return Ok(Some(Branching { lit: self.include_lits[vertex], bound })),
                None => context.offer_leaf(self.empty_set().chain(self.trail.iter().copied())),
            }
        }
        if context.path_log.is_some() && bound >= context.upper() {
            self.log_pruned(context)?;
        }
        Ok(None)
    }
}

fn contains(set: &[u64], vertex: usize) -> bool {
    set[vertex / 64] >> (vertex % 64) & 1 == 1
}

#[inline]
fn intersect(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(bits, other)| *bits &= other);
}

fn toggle(set: &mut [u64], vertex: usize) {
    set[vertex / 64] ^= 1 << (vertex % 64);
}

/// The degeneracy order of the complement graph (Matula and Beck): each vertex has the highest degree in the subgraph
/// of the vertices up to it.
fn highest_degree_last(neighbours: &[Vec<usize>]) -> Vec<usize> {
    let mut degrees: Vec<_> = neighbours.iter().map(Vec::len).collect();
    let mut order: Vec<_> = (0..neighbours.len()).collect();
    for end in (0..order.len()).rev() {
        let key = |&place: &usize| (degrees[order[place]], neighbours[order[place]].len());
        let highest = (0..=end).max_by_key(key).unwrap_or(end);
        order.swap(highest, end);
        for &neighbour in &neighbours[order[end]] {
            degrees[neighbour] -= 1;
        }
    }
    order
}
