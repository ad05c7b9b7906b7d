//! One counter over all the soft constraints that have been in a core (Marques-Silva and Planes), which
//! grows by merging totalizers (Martins, Joshi, Manquinho and Lynce).
//!
//! The other soft constraints are assumed to hold. `msu3` lets the count rise from below, one for each
//! core. `msu4` keeps it under the incumbent's cost, and ends when a refutation needs no assumption.

use posse_engine::Answer;
use posse_engine::encode::Counter;
use posse_problem::{Int, Lit, Soft};
use rustc_hash::FxHashMap;

use crate::exchange::{Evidence, Fact};
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::cores::Shrinker;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::scan::Scan;
use crate::{Flow, Halt, Strategy, Worker};

/// The counter takes a blocker once for each unit of its weight.
const HIGHEST_MEAN_WEIGHT: usize = 10;

/// The strategy `msu3`.
pub(crate) struct Msu3;

/// The strategy `msu4`.
pub(crate) struct Msu4;

impl Strategy for Msu3 {
    fn search(&self, worker: &Worker) -> Flow {
        let mut search = Search::new(worker)?;
        search.take_disjoint_cores()?;
        loop {
            let mut assumptions = Vec::from_iter(search.fewer_than(search.lower + 1));
            assumptions.extend(&search.kept);
            if search.oracle.import_and_solve(&assumptions)? == Answer::Unsat {
                search.take_core(assumptions)?;
            }
        }
    }
}

impl Strategy for Msu4 {
    fn search(&self, worker: &Worker) -> Flow {
        let mut search = Search::new(worker)?;
        search.take_disjoint_cores()?;
        loop {
            let upper = worker.bounds().upper.as_ref().and_then(|upper| usize::try_from(upper).ok());
            if let Some(bound) = upper.and_then(|upper| search.fewer_than(upper.max(1))) {
                search.oracle.add_consequence(&[bound]);
            }
            if search.oracle.import_and_solve(&search.kept)? == Answer::Unsat {
                search.take_core(search.kept.clone())?;
            }
        }
    }
}

struct Search<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    shrinker: Shrinker,
    /// The negated blockers that have not been in a core.
    kept: Vec<Lit>,
    /// The weight of each of those.
    weights: FxHashMap<Lit, usize>,
    /// Over the other blockers, each as often as its weight, but for the `fresh` ones.
    counter: Option<Counter>,
    /// Counters of the cores since the last bound was asked for.
    fresh: Vec<Counter>,
    /// The relaxed blockers cost at least this.
    lower: usize,
}

impl<'a> Search<'a> {
    fn new(worker: &'a Worker) -> Flow<Self> {
        let softs = worker.instance().softs();
        if softs.iter().map(|soft| &soft.weight).sum::<Int>() > (HIGHEST_MEAN_WEIGHT * softs.len()).into() {
            return Err(Halt::Declined(
                "it counts the cost in steps of one, and the weights are too large for that".into(),
            ));
        }
        let inputs = |soft: &Soft| usize::try_from(&soft.weight).unwrap_or(usize::MAX);
        Ok(Self {
            worker,
            oracle: Oracle::chosen(worker)?,
            shrinker: Shrinker::new(worker),
            kept: softs.iter().map(|soft| !soft.blocker).collect(),
            weights: softs.iter().map(|soft| (!soft.blocker, inputs(soft))).collect(),
            counter: None,
            fresh: Vec::new(),
            lower: 0,
        })
    }

    /// Relaxes cores with no bound on the count until there is a model.
    fn take_disjoint_cores(&mut self) -> Flow {
        let mut scanned = 0;
        loop {
            let work = self.oracle.solver().work();
            match self.oracle.import_and_solve(&self.kept)? {
                Answer::Unknown => {}
                Answer::Sat => return Ok(()),
                Answer::Unsat => {
                    let work = self.oracle.solver().work() - work;
                    self.take_core(self.kept.clone())?;
                    if Scan::is_due(self.worker, self.fresh.len(), scanned) {
                        self.scan(work)?;
                        scanned = self.fresh.len();
                    }
                }
            }
        }
    }

    /// Relaxes the easy cores. The last call with all assumptions took `work`.
    fn scan(&mut self, work: u64) -> Flow {
        let Some(mut scan) = Scan::new(self.worker, self.kept.clone(), work) else { return Ok(()) };
        while let Some(failed) = scan.next_core(&mut self.oracle, |lit| self.weights.contains_key(&lit))? {
            self.relax(failed)?;
        }
        self.drop_relaxed();
        Ok(())
    }

    /// Relaxes the soft constraints behind a refutation of `assumptions`.
    fn take_core(&mut self, assumptions: Vec<Lit>) -> Flow {
        let failed = self.oracle.failed(assumptions);
        self.relax(failed)?;
        self.drop_relaxed();
        Ok(())
    }

    fn drop_relaxed(&mut self) {
        self.kept.retain(|lit| self.weights.contains_key(lit));
    }

    /// Either a soft constraint of the `failed` assumptions is violated or the count passes the bound, so the
    /// lower bound rises.
    fn relax(&mut self, mut failed: Vec<Lit>) -> Flow {
        self.shrinker.shrink(&mut self.oracle, &mut failed)?;
        if failed.is_empty() {
            return self.worker.refute(Evidence::Exact);
        }
        let core: Vec<_> = failed.iter().map(|&lit| !lit).collect();
        self.oracle.add_core(&core);
        let mut inputs = Vec::new();
        // The bound's literal has no weight here, and passing the bound costs one more.
        let mut gain = usize::MAX;
        for lit in failed {
            let weight = self.weights.remove(&lit);
            inputs.extend(std::iter::repeat_n(!lit, weight.unwrap_or(0)));
            gain = gain.min(weight.unwrap_or(1));
        }
        self.fresh.extend((!inputs.is_empty()).then(|| Counter::new(&inputs)));
        self.lower += gain;
        self.worker.set_activity(format!(
            "{} soft constraints relaxed",
            self.worker.instance().softs().len() - self.weights.len()
        ));
        self.worker.publish(Fact::LowerBound(&self.lower.into()), Evidence::Exact)
    }

    /// A literal that keeps the count below `count`, unless it is below anyway.
    fn fewer_than(&mut self, count: usize) -> Option<Lit> {
        // Merging in pairs keeps the tree shallow, and each core together.
        while self.fresh.len() > 1 {
            let mut level = std::mem::take(&mut self.fresh).into_iter();
            while let Some(first) = level.next() {
                self.fresh.push(level.next().into_iter().fold(first, Counter::merge));
            }
        }
        self.counter = self.counter.take().into_iter().chain(self.fresh.pop()).reduce(Counter::merge);
        let counter = self.counter.as_mut().filter(|counter| count <= counter.inputs())?;
        Some(!counter.at_least(&mut self.oracle.definitions(), count))
    }
}
