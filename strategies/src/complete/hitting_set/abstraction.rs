//! Abstract cores (Berg, Bacchus and Poole).
//!
//! Columns of one weight that keep meeting in cores form a cluster. The oracle is then asked only to
//! keep to a cluster's count, and one core over counts stands for very many over columns.

use posse_engine::encode::Counter;
use posse_problem::{Int, Linear, Lit, Term, Var};
use rustc_hash::FxHashMap;

use super::communities::communities;
use super::program::Program;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

const LARGEST_CLUSTER: usize = 512;
/// Each member of a core is linked to so many others, which keeps the graph linear in size.
const LINKS: usize = 4;
/// The graph is drawn from the latest cores, up to about this many literals.
const MOST_LITERALS: usize = 1 << 19;

/// Columns of one weight.
pub(super) struct Cluster {
    pub(super) members: Vec<Var>,
    /// The column at index `k` is true only if more than `k` members are.
    pub(super) counts: Vec<Var>,
}

/// The clusters, and the counters that stand for them in the oracle.
#[derive(Default)]
pub(super) struct Abstraction {
    /// Those that were merged into later ones stay, because cores mention their counts.
    clusters: Vec<Cluster>,
    counters: Vec<Option<Counter>>,
    /// By column: the cluster that it counts, or the latest that it is a member of.
    homes: FxHashMap<Var, usize>,
}

impl Abstraction {
    /// The clusters that are part of no other.
    pub(super) fn clusters(&self) -> impl Iterator<Item = &Cluster> {
        self.clusters
            .iter()
            .zip(&self.counters)
            .filter_map(|(cluster, counter)| counter.as_ref().and(Some(cluster)))
    }

    /// The cluster of a member or a count.
    pub(super) fn home(&self, column: Var) -> Option<&Cluster> {
        self.homes.get(&column).map(|&home| &self.clusters[home])
    }

    /// The oracle's literal for a `count` of one of [`Abstraction::clusters`].
    pub(super) fn output(&mut self, count: Var, oracle: &mut Oracle) -> Lit {
        let home = self.homes[&count];
        let counter = self.counters[home].as_mut().expect("a home is part of no other cluster");
        let lit = counter
            .at_least(&mut oracle.definitions(), 1 + count.index() - self.clusters[home].counts[0].index());
        oracle.solver().freeze(lit.var());
        lit
    }

    /// Merges the columns and clusters that meet most often, and finds a least count for each new cluster.
    pub(super) fn coarsen(&mut self, program: &mut Program, oracle: &mut Oracle, worker: &Worker) -> Flow {
        let columns = program.objective().len();
        let size = |column| self.home(column).map_or(1, |cluster| cluster.members.len());
        let sizes: Vec<_> = Var::all(columns).map(size).collect();
        let homes =
            communities(&self.meetings(program, worker)?, &sizes, LARGEST_CLUSTER, || worker.checkpoint())?;
        let mut nodes: Vec<_> = Var::all(columns).collect();
        nodes.sort_by_key(|node| homes[node.index()]);
        for group in
            nodes.chunk_by(|a, b| homes[a.index()] == homes[b.index()]).filter(|group| group.len() > 1)
        {
            self.merge(group, program);
            self.exhaust(program, oracle, worker)?;
        }
        Ok(())
    }

    /// The graph of open columns of one weight that share a core. A cluster's first member stands for it.
    fn meetings(&self, program: &Program, worker: &Worker) -> Flow<Vec<Vec<(u32, f32)>>> {
        let objective = program.objective();
        let mut edges = vec![Vec::new(); objective.len()];
        let mut literals = 0;
        for core in (0..program.clauses().len()).rev().map(|index| &program.clauses()[index]) {
            worker.checkpoint()?;
            if !core.iter().all(|&lit| lit.is_positive() && program.fixed(lit) != Some(true)) {
                continue;
            }
            let open = core.iter().filter(|&&lit| program.fixed(lit).is_none()).map(|lit| lit.var());
            // The count of a merged cluster leads to a member, and that to the latest cluster.
            let first = |column| self.home(column).map_or(column, |cluster| cluster.members[0]);
            let nodes = open.map(|column| first(first(column)).index());
            let mut nodes: Vec<_> = nodes.filter(|&node| node < objective.len()).collect();
            nodes.sort_unstable_by_key(|&node| (&objective[node].weight, node));
            nodes.dedup();
            for class in nodes.chunk_by(|&a, &b| objective[a].weight == objective[b].weight) {
                for (index, &a) in class.iter().enumerate() {
                    for &b in class[index + 1..].iter().take(LINKS) {
                        edges[a].push((b as u32, 1.0 / core.len() as f32));
                        edges[b].push((a as u32, 1.0 / core.len() as f32));
                    }
                }
            }
            literals += core.len();
            if literals > MOST_LITERALS {
                break;
            }
        }
        Ok(edges)
    }

    /// Makes one cluster of `nodes` and the clusters that they stand for.
    fn merge(&mut self, nodes: &[Var], program: &mut Program) {
        let (mut members, mut loose, mut counters) = (Vec::new(), Vec::new(), Vec::new());
        for &node in nodes {
            if let Some(&home) = self.homes.get(&node) {
                members.extend(&self.clusters[home].members);
                counters.extend(self.counters[home].take());
            } else {
                members.push(node);
                loose.extend(program.origin(node.positive()));
            }
        }
        counters.extend((!loose.is_empty()).then(|| Counter::new(&loose)));
        let counts: Vec<_> = members.iter().map(|_| program.new_column()).collect();
        for pair in counts.windows(2) {
            program.add_clause(&[pair[0].positive(), pair[1].negative()]);
        }
        let lits =
            members.iter().map(|member| member.positive()).chain(counts.iter().map(|count| count.negative()));
        let terms = lits.map(|lit| Term { weight: Int::ONE, lit }).collect();
        program.add_linear(Linear::at_least(terms, &counts.len().into()));
        self.homes.extend(members.iter().chain(&counts).map(|&column| (column, self.clusters.len())));
        self.clusters.push(Cluster { members, counts });
        self.counters.push(counters.into_iter().reduce(Counter::merge));
    }

    /// Raises the least count of the last cluster for as long as short calls can.
    fn exhaust(&mut self, program: &mut Program, oracle: &mut Oracle, worker: &Worker) -> Flow {
        let conflicts = worker.limit(worker.option(&crate::options::EXHAUST).into(), 2);
        for count in self.clusters[self.clusters.len() - 1].counts.clone() {
            let output = self.output(count, oracle);
            if !oracle.refutes(&[!output], conflicts)? {
                break;
            }
            oracle.add_and_publish(&[output]);
            program.add_clause(&[count.positive()]);
        }
        Ok(())
    }
}
