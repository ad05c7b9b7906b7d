//! Abstract cores (Berg, Bacchus and Poole).
//!
//! Columns of equal weight that often occur in the same cores form a cluster. The oracle then assumes only a bound
//! on how many members of a cluster are true, and one core over such counts stands for very many cores over
//! columns.

use posse_engine::encode::Counter;
use posse_engine::proof::{Log, Name, Pol, unweighted};
use posse_problem::{Linear, Lit, Var};
use rustc_hash::FxHashMap;

use super::communities::communities;
use super::program::HittingSetProgram;
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker, options};

const MAX_CLUSTER: usize = 512;
/// Each member of a core gets an edge to this many others, which keeps the size of the graph linear.
const EDGES_PER_MEMBER: usize = 4;
/// The graph is built from the latest cores, up to about this many literals.
const MAX_LITERALS: usize = 1 << 19;

/// Columns of one weight.
pub(super) struct Cluster {
    pub(super) members: Vec<Var>,
    /// The column at index `k` is true only if more than `k` members are.
    pub(super) counts: Vec<Var>,
    /// The totalizer over the members, or `None` once the cluster has been merged into a later one.
    counter: Option<Counter>,
}

/// The clusters, and the counters that stand for them in the oracle.
#[derive(Default)]
pub(super) struct Abstraction {
    /// Clusters that have been merged into later ones are kept, because cores contain their counts.
    clusters: Vec<Cluster>,
    /// By column: the cluster whose count it is, or the latest cluster that it is a member of.
    cluster_indices: FxHashMap<Var, usize>,
}

impl Abstraction {
    /// The clusters that are part of no other.
    pub(super) fn clusters(&self) -> impl Iterator<Item = &Cluster> {
        self.clusters.iter().filter(|cluster| cluster.counter.is_some())
    }

    /// The cluster of a member or a count.
    pub(super) fn cluster_of(&self, column: Var) -> Option<&Cluster> {
        self.cluster_indices.get(&column).map(|&index| &self.clusters[index])
    }

    /// The oracle's literal for a `count` of one of [`Abstraction::clusters`].
    pub(super) fn output(&mut self, count: Var, oracle: &mut Oracle) -> Lit {
        let Cluster { counts, counter, .. } = &mut self.clusters[self.cluster_indices[&count]];
        let counter = counter.as_mut().expect("the cluster has not been merged into another");
        let lit = counter.at_least(&mut oracle.definitions(), 1 + count.index() - counts[0].index());
        oracle.solver().freeze(lit.var());
        lit
    }

    /// Merges the columns and clusters that share the most cores, and finds a lower bound on each new cluster's
    /// count.
    pub(super) fn merge_clusters(
        &mut self,
        program: &mut HittingSetProgram,
        oracle: &mut Oracle,
        worker: &Worker,
    ) -> Flow {
        let columns = program.objective.len();
        let size = |column| self.cluster_of(column).map_or(1, |cluster| cluster.members.len());
        let sizes: Vec<_> = Var::all(columns).map(size).collect();
        let graph = self.co_occurrence_graph(program, worker)?;
        let community_of = communities(&graph, &sizes, MAX_CLUSTER, || worker.checkpoint())?;
        let mut nodes: Vec<_> = Var::all(columns).collect();
        nodes.sort_by_key(|node| community_of[node.index()]);
        for group in nodes
            .chunk_by(|a, b| community_of[a.index()] == community_of[b.index()])
            .filter(|group| group.len() > 1)
        {
            self.merge(group, program);
            self.exhaust_last_cluster(program, oracle, worker)?;
        }
        Ok(())
    }

    /// The graph that joins unfixed columns of equal weight if they share a core. A cluster's first member
    /// represents it.
    fn co_occurrence_graph(
        &self,
        program: &HittingSetProgram,
        worker: &Worker,
    ) -> Flow<Vec<Vec<(u32, f32)>>> {
        let objective = &program.objective;
        let mut edges = vec![Vec::new(); objective.len()];
        let mut literals = 0;
        for core in (0..program.clauses().len()).rev().map(|index| &program.clauses()[index]) {
            worker.checkpoint()?;
            if !core.iter().all(|&lit| lit.is_positive() && program.fixed(lit) != Some(true)) {
                continue;
            }
            let open = core.iter().filter(|&&lit| program.fixed(lit).is_none()).map(|lit| lit.var());
            // The count of a merged cluster maps to one of its members, and a second step maps that to the latest
            // cluster.
            let first = |column| self.cluster_of(column).map_or(column, |cluster| cluster.members[0]);
            let nodes = open.map(|column| first(first(column)).index());
            let mut nodes: Vec<_> = nodes.filter(|&node| node < objective.len()).collect();
            nodes.sort_unstable_by_key(|&node| (&objective[node].weight, node));
            nodes.dedup();
            for class in nodes.chunk_by(|&a, &b| objective[a].weight == objective[b].weight) {
                for (index, &a) in class.iter().enumerate() {
                    for &b in class[index + 1..].iter().take(EDGES_PER_MEMBER) {
                        edges[a].push((b as u32, 1.0 / core.len() as f32));
                        edges[b].push((a as u32, 1.0 / core.len() as f32));
                    }
                }
            }
            literals += core.len();
            if literals > MAX_LITERALS {
                break;
            }
        }
        Ok(edges)
    }

    /// Makes one cluster of `nodes` and the clusters that they stand for.
    fn merge(&mut self, nodes: &[Var], program: &mut HittingSetProgram) {
        let (mut members, mut unclustered, mut counters) = (Vec::new(), Vec::new(), Vec::new());
        for &node in nodes {
            if let Some(&index) = self.cluster_indices.get(&node) {
                members.extend(&self.clusters[index].members);
                counters.extend(self.clusters[index].counter.take());
            } else {
                members.push(node);
                unclustered.extend(program.instance_lit(node.positive()));
            }
        }
        counters.extend((!unclustered.is_empty()).then(|| Counter::new(&unclustered)));
        let counts: Vec<_> = members.iter().map(|_| program.new_column()).collect();
        program.log.as_ref().inspect(|log| log_counts(log, &members, &counts));
        for pair in counts.windows(2) {
            program.add_clause(&[pair[0].positive(), pair[1].negative()]);
        }
        // No more counts are true than members.
        let lits =
            members.iter().map(|member| member.positive()).chain(counts.iter().map(|count| count.negative()));
        program.add_linear(Linear::cardinality(lits, counts.len()));
        self.cluster_indices
            .extend(members.iter().chain(&counts).map(|&column| (column, self.clusters.len())));
        self.clusters.push(Cluster { members, counts, counter: counters.into_iter().reduce(Counter::merge) });
    }

    /// Core exhaustion: raises the lower bound on the newest cluster's count for as long as limited calls can prove
    /// it.
    fn exhaust_last_cluster(
        &mut self,
        program: &mut HittingSetProgram,
        oracle: &mut Oracle,
        worker: &Worker,
    ) -> Flow {
        let conflicts = worker.usual_or_shrunk(worker.option(&options::EXHAUST).into(), 2);
        for count in self.clusters[self.clusters.len() - 1].counts.clone() {
            let output = self.output(count, oracle);
            if !oracle.refutes(&[!output], conflicts)? {
                break;
            }
            oracle.add_and_publish(&[output]);
            if let Some((by_columns, log)) = program.log.as_ref().zip(worker.log()) {
                by_columns.rup(
                    &[count.positive()],
                    &[log.unit(output), log_output_implies_count(log, output, by_columns, count)],
                );
            }
            program.add_clause(&[count.positive()]);
        }
        Ok(())
    }
}

/// Defines the `counts` of `members`, and logs the rows that relate them.
fn log_counts(log: &Log, members: &[Var], counts: &[Var]) {
    let mut lits: Vec<_> = members.iter().map(|member| member.positive()).collect();
    let (sum, mut at_least) = (log.sum(unweighted(&lits), &[]), Name::TRIVIAL);
    for (threshold, count) in (1..).zip(counts) {
        log.define(count.positive(), sum, threshold);
        at_least = log.with_output(at_least, count.positive(), threshold);
    }
    for pair in counts.windows(2) {
        let clause = [pair[0].positive(), pair[1].negative()];
        log.clause_from(&clause, &Pol::sum(clause.map(|lit| (log.definition(!lit), 1))));
    }
    lits.extend(counts.iter().map(|count| count.negative()));
    log.divided(unweighted(&lits), counts.len(), (at_least, 1), &[]);
}

/// Logs that the oracle's `output` implies the column `count`, which has the same definition.
pub(super) fn log_output_implies_count(log: &Log, output: Lit, by_columns: &Log, count: Var) -> Name {
    log.pol(&Pol::of(log.definition(output)).plus(by_columns.definition(count.negative()), 1))
}
