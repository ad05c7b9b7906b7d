//! Keeping one race in step with the same race on other machines, over a binary tree as in Mallob (Schreiber
//! and Sanders).
//!
//! To the exchange, all other machines are one more worker, and it checks their solutions like any others.
//! A parcel brings its sender's incumbent unless the receiver has one as good, so the sharing rule holds
//! on arrival as it did at departure.

use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_problem::{Clauses, Int, Lit};
use posse_strategies::exchange::{Bounds, Exchange};

use crate::cluster::{Cluster, Message, Parcel};

const BATCH_INTERVAL: Duration = Duration::from_millis(20);
/// The clauses beside units that a neighbour carries each way in its first second. The total grows with the square
/// root of the time, and a rank has at most three neighbours, however many ranks there are.
const FIRST_SECOND: f64 = 500.0;

/// Dropping it closes the race on the ranks below.
pub(crate) struct Courier {
    cluster: Cluster,
    pub(crate) race: u64,
    exchange: Arc<Exchange>,
    neighbours: Vec<Neighbour>,
    /// The cost of the last solution that is known to have been sent to the leader.
    at_leader: Option<Int>,
    start: Instant,
    next_batch: Instant,
}

/// A rank next to this one in the tree, and what it is known to know.
#[derive(Default)]
struct Neighbour {
    rank: usize,
    cost: Option<Int>,
    lower: Int,
    is_settled: bool,
    unsent: Clauses,
    sent: usize,
}

impl Courier {
    /// Opens the race of `exchange` on the ranks below, under the number `race`.
    pub(crate) fn open(cluster: &Cluster, race: u64, exchange: &Arc<Exchange>) -> Self {
        cluster.send_down(&Message::Open { race, instance: Arc::clone(&exchange.task().instance) });
        let neighbours = cluster
            .parent()
            .into_iter()
            .chain(cluster.children())
            .map(|rank| Neighbour { rank, ..Neighbour::default() });
        let (cluster, exchange, start) = (cluster.clone(), Arc::clone(exchange), Instant::now());
        Self {
            neighbours: neighbours.collect(),
            cluster,
            race,
            exchange,
            at_leader: None,
            start,
            next_batch: start,
        }
    }

    /// Takes in `parcel`, if it is for this race.
    pub(crate) fn deliver(&mut self, sender: usize, parcel: &Parcel) {
        if parcel.race != self.race {
            return;
        }
        let (exchange, seat) = (&self.exchange, self.seat());
        let mut cost = None;
        if let Some(model) = &parcel.solution {
            match exchange.offer(seat, model) {
                Ok(true) => self.at_leader.clone_from(&exchange.bounds().upper),
                Ok(false) => {}
                Err(_) => return exchange.ledger(seat).dismiss("another machine sent an infeasible model"),
            }
            cost = Some(exchange.task().instance.cost(model));
        }
        exchange.raise_lower_bound(seat, &parcel.lower);
        if parcel.is_settled {
            exchange.settle(seat);
        }
        let fresh: Vec<_> = parcel.clauses.iter().filter(|clause| exchange.share(seat, clause)).collect();
        for neighbour in &mut self.neighbours {
            if neighbour.rank == sender {
                neighbour.cost = neighbour.cost.take().into_iter().chain(cost.take()).min();
                neighbour.lower = (&neighbour.lower).max(&parcel.lower).clone();
                neighbour.is_settled |= parcel.is_settled;
            } else {
                neighbour.queue(fresh.iter().copied(), self.start.elapsed());
            }
        }
    }

    /// Sends each neighbour what it does not know yet: solutions and bounds at once, and clauses in batches.
    pub(crate) fn dispatch(&mut self) {
        if self.cluster.is_congested() {
            return;
        }
        let is_batch_due = Instant::now() >= self.next_batch;
        if is_batch_due {
            self.next_batch = Instant::now() + BATCH_INTERVAL;
            let mut clauses = Clauses::default();
            self.exchange.receive(self.seat(), &mut clauses);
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
            if let Some(parcel) = neighbour.pack(&bounds, is_batch_due) {
                self.cluster.send(neighbour.rank, Message::Parcel(Parcel { race: self.race, ..parcel }));
            }
        }
    }

    /// A solution that was found here does not wait for the ranks between this and the leader.
    fn tell_leader(&mut self, bounds: &Bounds) {
        if let Some(solution) = &bounds.incumbent
            && self.cluster.parent().is_some_and(|parent| parent != 0)
            && self.at_leader.replace(solution.cost.clone()).is_none_or(|known| solution.cost < known)
        {
            let parcel =
                Parcel { race: self.race, solution: Some(solution.model.clone()), ..Parcel::default() };
            self.cluster.send(0, Message::Parcel(parcel));
        }
    }

    fn seat(&self) -> usize {
        self.exchange.master() - 1
    }
}

impl Drop for Courier {
    fn drop(&mut self) {
        self.cluster.send_down(&Message::Close { race: self.race });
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

    /// What is news to this neighbour, if anything is.
    fn pack(&mut self, bounds: &Bounds, is_batch_due: bool) -> Option<Parcel> {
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
        Some(Parcel {
            race: 0,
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
