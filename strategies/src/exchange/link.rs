//! The ways in which workers help each other, beyond solutions and bounds.

use std::fmt;
use std::str::FromStr;

/// One way in which workers help each other. Cutting it shows what it is worth.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Link {
    /// Soft constraints are hardened by the other workers' solutions too.
    Incumbent,
    /// Cores of any length go into one pool.
    Cores,
    /// The SAT solvers send each other short learned clauses.
    Clauses,
}

impl Link {
    /// Every link.
    pub const ALL: &[Self] = &[Self::Incumbent, Self::Cores, Self::Clauses];

    /// What `--without` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Incumbent => "incumbent",
            Self::Cores => "cores",
            Self::Clauses => "clauses",
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Link {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = || Self::ALL.iter().map(|link| link.name()).collect::<Vec<_>>().join(", ");
        let link = Self::ALL.iter().find(|link| link.name() == name);
        link.copied().ok_or_else(|| format!("the links are {}", names()))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Arc;

    use posse_problem::{Assignment, Clauses, Instance, Lit, ReadOptions, read};

    use super::Link;
    use crate::exchange::{Exchange, Goal, Task};
    use crate::toolkit::core_pool;
    use crate::toolkit::oracle::Oracle;
    use crate::{Flow, Permits, Role, Row, Strategy, Variant, Worker};

    thread_local! {
        /// Whether the last probe could harden, and whether it found its core in the pool.
        static SEEN: Cell<Option<(bool, bool)>> = const { Cell::new(None) };
    }

    struct Probe;

    impl Strategy for Probe {
        fn search(&self, worker: &Worker) -> Flow {
            let mut pooled = Clauses::default();
            core_pool::contribute(worker, &[Lit::from_dimacs(1), Lit::from_dimacs(2)]);
            core_pool::collect(worker, &mut 0, &mut pooled);
            SEEN.set(Some((Oracle::native(worker)?.hardening_bound().is_some(), !pooled.is_empty())));
            Ok(())
        }
    }

    fn probe_without(links: &[Link]) -> Option<(bool, bool)> {
        static ROW: Row =
            Row { name: "probe", summary: "", is_complete: false, options: &[], strategy: &Probe };
        let text = "h 1 2 0\n1 -1 0\n1 -2 0\n";
        let problem = read(text.as_bytes(), "test", &ReadOptions::default()).unwrap().problem;
        let instance = Arc::new(Instance::new(&problem));
        let task = Task { instance, goal: Goal::Cheapest, start: None, listing: None };
        let mut exchange = Exchange::new(task, 2, crossbeam_channel::unbounded().0);
        exchange.share_clauses();
        exchange.cut(links);
        exchange.offer(1, &[true, true].into_iter().collect::<Assignment>()).unwrap();
        let role = Role { variant: Variant::new(&ROW), seed: 0, copy: 0 };
        _ = Worker::run(0, role, Arc::new(exchange), Arc::new(Permits::new(1, &[1.0])));
        SEEN.take()
    }

    #[test]
    fn cutting_a_link_leaves_the_others() {
        assert_eq!(probe_without(&[]), Some((true, true)));
        assert_eq!(probe_without(&[Link::Incumbent]), Some((false, true)));
        assert_eq!(probe_without(&[Link::Cores]), Some((true, false)));
    }
}
