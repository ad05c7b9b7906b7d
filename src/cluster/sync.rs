//! Keeping one search in step with the same search on other machines, over a binary tree as in Mallob (Schreiber
//! and Sanders).
//!
//! To the exchange, all other machines are one more worker, and it checks their solutions like any others.
//! An update brings its sender's incumbent unless the receiver has one as good, so the sharing rule holds
//! on arrival as it did at departure.

use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_problem::{Clauses, Int, Lit};
use posse_strategies::exchange::{Bounds, Evidence, Exchange, Fact};

use super::{Cluster, Message, Update};

const BATCH_INTERVAL: Duration = Duration::from_millis(20);
/// The clauses beside units that a neighbour carries each way in its first second. The total grows with the square
/// root of the time, and a rank has at most three neighbours, however many ranks there are.
const FIRST_SECOND: f64 = 500.0;

/// The link between one exchange and its counterparts on the neighbouring ranks. Dropping it closes the search on the ranks below.
pub(super) struct ClusterSync {
    cluster: Cluster,
    pub(super) search: u64,
    pub(super) exchange: Arc<Exchange>,
    neighbours: Vec<Neighbour>,
    /// The cost of the last solution that is known to have been sent to the leader.
    at_leader: Option<Int>,
    start: Instant,
    next_batch: Instant,
}

/// A rank next to this one in the tree, and the best bounds that it is known to have.
#[derive(Default)]
struct Neighbour {
    rank: usize,
    cost: Option<Int>,
    lower: Int,
    is_settled: bool,
    unsent: Clauses,
    sent: usize,
}

impl ClusterSync {
    /// Opens the search of `exchange` on the ranks below, under the number `search`.
    pub(super) fn open(cluster: &Cluster, search: u64, exchange: &Arc<Exchange>) -> Self {
        cluster.send_down(&Message::Open { search, instance: Arc::clone(&exchange.query().instance) });
        let neighbours = cluster
            .parent()
            .into_iter()
            .chain(cluster.children())
            .map(|rank| Neighbour { rank, ..Neighbour::default() });
        let (cluster, exchange, start) = (cluster.clone(), Arc::clone(exchange), Instant::now());
        Self {
            neighbours: neighbours.collect(),
            cluster,
            search,
            exchange,
            at_leader: None,
            start,
            next_batch: start,
        }
    }

    /// Takes in `update`, if it is for this search. Its facts count as resting on `evidence`.
    pub(super) fn receive(&mut self, sender: usize, update: &Update, evidence: Evidence) {
        if update.search != self.search {
            return;
        }
        let (exchange, slot) = (&self.exchange, self.slot());
        let mut cost = None;
        if let Some(model) = &update.solution {
            match exchange.offer(slot, model) {
                Ok(true) => self.at_leader.clone_from(&exchange.bounds().upper),
                Ok(false) => {}
                Err(_) => return self.report_fault("it sent an infeasible model", evidence),
            }
            cost = Some(exchange.query().instance.cost(model));
        }
        let bound = if update.is_settled { Fact::Refutation } else { Fact::LowerBound(&update.lower) };
        exchange.publish(slot, bound, evidence);
        let is_new = |clause: &&[Lit]| exchange.publish(slot, Fact::Clause(clause), evidence);
        let fresh: Vec<_> = update.clauses.iter().filter(is_new).collect();
        for neighbour in &mut self.neighbours {
            if neighbour.rank == sender {
                neighbour.cost = neighbour.cost.take().into_iter().chain(cost.take()).min();
                neighbour.lower = (&neighbour.lower).max(&update.lower).clone();
                neighbour.is_settled |= update.is_settled;
            } else {
                neighbour.queue(fresh.iter().copied(), self.start.elapsed());
            }
        }
    }

    /// Withdraws what the other machines have proved. If their facts count only as estimates, nothing rests on them.
    pub(super) fn report_fault(&self, reason: &'static str, evidence: Evidence) {
        if evidence > Evidence::Estimate {
            self.exchange.report_fault(self.slot(), reason);
        }
    }

    /// Sends each neighbour what it does not know yet: solutions and bounds at once, and clauses in batches.
    pub(super) fn send(&mut self) {
        if self.cluster.is_congested() {
            return;
        }
        let is_batch_due = Instant::now() >= self.next_batch;
        if is_batch_due {
            self.next_batch = Instant::now() + BATCH_INTERVAL;
            let mut clauses = Clauses::default();
            self.exchange.receive(self.slot(), &mut clauses);
            let mut shortest_first: Vec<_> = clauses.iter().collect();
            shortest_first.sort_by_key(|clause| clause.len());
            for neighbour in &mut self.neighbours {
                neighbour.queue(shortest_first.iter().copied(), self.start.elapsed());
            }
        }
        // Read after the clauses, so the incumbent is at least as good as any that they rely on.
        let bounds = self.exchange.bounds();
        self.tell_leader(&bounds);
        for neighbour in &mut self.neighbours {
            if let Some(update) = neighbour.pack(&bounds, is_batch_due) {
                self.cluster.send(neighbour.rank, Message::Update(Update { search: self.search, ..update }));
            }
        }
    }

    /// A solution that was found here does not wait for the ranks between this and the leader.
    fn tell_leader(&mut self, bounds: &Bounds) {
        if let Some(solution) = &bounds.incumbent
            && self.cluster.parent().is_some_and(|parent| parent != 0)
            && self.at_leader.replace(solution.cost.clone()).is_none_or(|known| solution.cost < known)
        {
            let update =
                Update { search: self.search, solution: Some(solution.model.clone()), ..Update::default() };
            self.cluster.send(0, Message::Update(update));
        }
    }

    /// The number of the worker that stands for all other machines.
    fn slot(&self) -> usize {
        self.exchange.master() - 1
    }
}

impl Drop for ClusterSync {
    fn drop(&mut self) {
        self.cluster.send_down(&Message::Close { search: self.search });
    }
}

impl Neighbour {
    /// Keeps the units among `clauses` for the next batch, and as many others as the quota at this `age` allows.
    fn queue<'a>(&mut self, clauses: impl Iterator<Item = &'a [Lit]>, age: Duration) {
        let quota = (FIRST_SECOND * age.as_secs_f64().sqrt()) as usize;
        for clause in clauses {
            if clause.len() == 1 || self.sent < quota {
                self.sent += usize::from(clause.len() > 1);
                self.unsent.push(clause);
            }
        }
    }

    /// What this neighbour does not know yet, if there is anything.
    fn pack(&mut self, bounds: &Bounds, is_batch_due: bool) -> Option<Update> {
        let better = bounds
            .incumbent
            .as_ref()
            .filter(|solution| self.cost.as_ref().is_none_or(|cost| solution.cost < *cost));
        let has_clauses = is_batch_due && !self.unsent.is_empty();
        if self.is_settled
            || !(better.is_some() || bounds.lower > self.lower || bounds.is_settled || has_clauses)
        {
            return None;
        }
        if let Some(solution) = better {
            self.cost = Some(solution.cost.clone());
        }
        (self.lower, self.is_settled) = ((&self.lower).max(&bounds.lower).clone(), bounds.is_settled);
        Some(Update {
            search: 0,
            solution: better.map(|solution| solution.model.clone()),
            lower: bounds.lower.clone(),
            is_settled: bounds.is_settled,
            clauses: std::mem::take(&mut self.unsent),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_carries_every_unit_and_a_bounded_number_of_other_clauses() {
        let (mut neighbour, lits) = (Neighbour::default(), [1, 2].map(Lit::from_dimacs));
        neighbour.queue([&lits[..1], &lits[..]].into_iter().cycle().take(20_000), Duration::from_secs(4));
        assert_eq!(neighbour.unsent.len(), 10_000 + 2 * FIRST_SECOND as usize);
    }
}
