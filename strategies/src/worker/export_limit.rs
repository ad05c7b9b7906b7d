//! The limit on shared clauses follows the traffic, as in ManySAT (Hamadi, Jabbour and Sais).

use std::time::Duration;

use posse_problem::Lit;

use crate::exchange::LONGEST_SHARED;

/// One sender's limit on the glue of learned clauses.
pub(crate) struct ExportLimit {
    glue: usize,
    sent: u64,
    /// Once it has sent this many clauses, it sends only units.
    most: u64,
}

impl ExportLimit {
    /// The clauses that a worker should receive at most in each second.
    const PER_SECOND: f64 = 30_000.0;

    /// A sender may exceed its quota by at most this factor. That bounds what a worker receives, however many send.
    const BURST_FACTOR: f64 = 2.0;

    /// The limit moves between these. Clauses of a higher glue rarely propagate in another search.
    const LOWEST: usize = 2;
    const HIGHEST: usize = 7;

    pub(crate) fn new() -> Self {
        Self { glue: 3, sent: 0, most: 0 }
    }

    /// Clauses whose glue is below this are sent.
    pub(crate) fn glue(&self) -> usize {
        self.glue
    }

    /// Whether `clause` may still be sent.
    pub(crate) fn has_room_for(&self, clause: &[Lit]) -> bool {
        clause.len() < 2 || (clause.len() <= LONGEST_SHARED && self.sent < self.most)
    }

    /// Counts a clause that was sent.
    pub(crate) fn count(&mut self, clause: &[Lit]) {
        self.sent += u64::from(clause.len() > 1);
    }

    /// Raises the limit by one if the sender is below its quota after `running` this long, and otherwise lowers it.
    pub(crate) fn adapt(&mut self, running: Duration, senders: usize) {
        let quota_at = |seconds: f64| Self::PER_SECOND * seconds / (senders.max(2) - 1) as f64;
        let quota = quota_at(running.as_secs_f64());
        self.most = (Self::BURST_FACTOR * quota.max(quota_at(1.0))) as u64;
        let wanted = if self.sent as f64 > quota { self.glue - 1 } else { self.glue + 1 };
        self.glue = wanted.clamp(Self::LOWEST, Self::HIGHEST);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAIR: [Lit; 2] = [Lit::from_dimacs(1), Lit::from_dimacs(2)];

    #[test]
    fn what_a_worker_receives_does_not_grow_with_the_senders() {
        let received = |senders: usize| {
            let mut export = ExportLimit::new();
            export.adapt(Duration::from_secs(1), senders);
            while export.has_room_for(&PAIR) {
                export.count(&PAIR);
            }
            assert!(export.has_room_for(&PAIR[..1]));
            export.sent * (senders as u64 - 1)
        };
        assert_eq!([2, 5, 101].map(received), [60_000; 3]);
    }

    #[test]
    fn the_limit_falls_under_heavy_traffic_and_rises_under_light() {
        let mut export = ExportLimit::new();
        (0..50_000).for_each(|_| export.count(&PAIR));
        export.adapt(Duration::from_secs(1), 2);
        assert_eq!(export.glue(), 2);
        export.adapt(Duration::from_secs(100), 2);
        assert_eq!(export.glue(), 3);
    }
}
