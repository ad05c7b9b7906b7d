//! The length limit of shared clauses follows the traffic, as in ManySAT (Hamadi, Jabbour and Sais).

use std::time::Duration;

use posse_problem::Lit;

/// One sender's limit on the length of learned clauses.
pub(crate) struct Throttle {
    limit: usize,
    sent: u64,
    /// Nothing but units is sent beyond this.
    most: u64,
}

impl Throttle {
    /// What a worker should receive in its first second. CaDiCaL keeps imports for good, so the total
    /// grows only with the square root of the time.
    const FIRST_SECOND: f64 = 1000.0;

    /// A sender may run ahead of its part by this factor. So what a worker receives has a bound, however many send.
    const OVERDRAFT: f64 = 20.0;

    pub(crate) fn new() -> Self {
        Self { limit: 3, sent: 0, most: 0 }
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// Whether there is room for `clause` in the traffic.
    pub(crate) fn admits(&self, clause: &[Lit]) -> bool {
        clause.len() < 2 || self.sent < self.most
    }

    /// Counts a clause that was sent.
    pub(crate) fn count(&mut self, clause: &[Lit]) {
        self.sent += u64::from(clause.len() > 1);
    }

    /// Moves the limit one step toward this sender's part of the traffic, after it has run so long.
    pub(crate) fn adapt(&mut self, running: Duration, senders: usize) {
        let quota_at = |seconds: f64| Self::FIRST_SECOND * seconds.sqrt() / (senders.max(2) - 1) as f64;
        let quota = quota_at(running.as_secs_f64());
        self.most = (Self::OVERDRAFT * quota.max(quota_at(1.0))) as u64;
        let wanted = if self.sent as f64 > quota { self.limit - 1 } else { self.limit + 1 };
        self.limit = wanted.clamp(2, 8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clause(numbers: impl IntoIterator<Item = i32>) -> Vec<Lit> {
        numbers.into_iter().map(Lit::from_dimacs).collect()
    }

    #[test]
    fn what_a_worker_receives_does_not_grow_with_the_senders() {
        let received = |senders: usize| {
            let (mut throttle, pair) = (Throttle::new(), clause([1, 2]));
            throttle.adapt(Duration::from_secs(1), senders);
            while throttle.admits(&pair) {
                throttle.count(&pair);
            }
            assert!(throttle.admits(&clause([1])));
            throttle.sent * (senders as u64 - 1)
        };
        assert_eq!([2, 5, 101].map(received), [20_000; 3]);
    }

    #[test]
    fn the_limit_falls_under_heavy_traffic_and_rises_under_light() {
        let mut throttle = Throttle::new();
        (0..5000).for_each(|_| throttle.count(&clause([1, 2])));
        throttle.adapt(Duration::from_secs(1), 2);
        assert_eq!(throttle.limit(), 2);
        throttle.adapt(Duration::from_secs(100), 2);
        assert_eq!(throttle.limit(), 3);
    }
}
