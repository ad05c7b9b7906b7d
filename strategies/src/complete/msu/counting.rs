//! MSU3 and MSU4 (Marques-Silva and Planes): one cardinality constraint over all the soft constraints that have been
//! in a core. It grows by merging totalizers (Martins, Joshi, Manquinho and Lynce).
//!
//! The other soft constraints are assumed to hold. `msu3` raises the bound on the count with each core. `msu4` keeps
//! the count below the incumbent's cost, and ends when a refutation needs no assumption.

use posse_engine::Answer;
use posse_engine::encode::Counter;
use posse_engine::proof::{Log, Pol, WeightedSum};
use posse_problem::{Int, Lit, Soft};
use rustc_hash::FxHashMap;

use crate::exchange::{Evidence, Fact};
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::oracle::{Oracle, follow_leader};
use crate::toolkit::scan::Scan;
use crate::toolkit::shrinker::Shrinker;
use crate::{Flow, Worker};

/// A blocker is an input of the counter once for each unit of its weight, so larger weights are declined.
const HIGHEST_MEAN_WEIGHT: usize = 10;

/// The strategy `msu3`.
pub(crate) fn msu3(worker: &Worker) -> Flow {
    CountingSearch::new(worker)?.run(|search| search.fewer_than(search.lower + 1))
}

/// The strategy `msu4`.
pub(crate) fn msu4(worker: &Worker) -> Flow {
    CountingSearch::new(worker)?.run(|search| {
        let upper = usize::try_from(worker.bounds().upper.as_ref()?).ok()?.max(1);
        let bound = search.fewer_than(upper)?;
        if let Some((log, counter)) = worker.log().zip(search.counter.as_ref()) {
            log.clause_from(
                &[bound],
                &Pol::cost_below(&upper.into()).plus(counter.definition(log, !bound), 1),
            );
        }
        search.oracle.add_consequence(&[bound]);
        None
    })
}

struct CountingSearch<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    shrinker: Shrinker,
    /// The negated blockers that have not been in a core.
    assumed: Vec<Lit>,
    /// The weight of each of those.
    weights: FxHashMap<Lit, usize>,
    /// Counts the blockers that have been in a core, except those in `unmerged`.
    counter: Option<Counter>,
    /// The counters of the latest cores. They are merged when the next bound is needed.
    unmerged: Vec<Counter>,
    /// The relaxed blockers cost at least this.
    lower: usize,
    /// For a proof: constraints whose sum says so.
    premises: WeightedSum,
}

impl<'a> CountingSearch<'a> {
    fn new(worker: &'a Worker) -> Flow<Self> {
        let softs = worker.instance().softs();
        if softs.iter().map(|soft| &soft.weight).sum::<Int>() > (HIGHEST_MEAN_WEIGHT * softs.len()).into() {
            return Err("it counts the cost in steps of one, and the weights are too large for that".into());
        }
        follow_leader(worker)?;
        let inputs = |soft: &Soft| usize::try_from(&soft.weight).unwrap_or(usize::MAX);
        Ok(Self {
            worker,
            oracle: Oracle::chosen(worker)?,
            shrinker: Shrinker::new(worker),
            assumed: softs.iter().map(|soft| !soft.blocker).collect(),
            weights: softs.iter().map(|soft| (!soft.blocker, inputs(soft))).collect(),
            counter: None,
            unmerged: Vec::new(),
            lower: 0,
            premises: WeightedSum::default(),
        })
    }

    /// Relaxes cores until the search is over. Before each call, `bound_count` may add a bound on the count to the
    /// solver, or return one to assume.
    fn run(&mut self, bound_count: impl Fn(&mut Self) -> Option<Lit>) -> Flow {
        self.take_disjoint_cores()?;
        loop {
            let mut assumptions = Vec::from_iter(bound_count(self));
            assumptions.extend(&self.assumed);
            if self.oracle.import_and_solve(&assumptions)? == Answer::Unsat {
                self.take_core(assumptions)?;
            }
        }
    }

    /// Relaxes cores with no bound on the count until there is a model. A `CoreExtractor` would split the weights,
    /// whereas here a soft constraint is relaxed as a whole.
    fn take_disjoint_cores(&mut self) -> Flow {
        let mut scanned = 0;
        loop {
            let work = self.oracle.solver().work();
            match self.oracle.import_and_solve(&self.assumed)? {
                Answer::Unknown => {}
                Answer::Sat => return Ok(()),
                Answer::Unsat => {
                    let work = self.oracle.solver().work() - work;
                    self.take_core(self.assumed.clone())?;
                    if Scan::is_due(self.worker, self.unmerged.len(), scanned) {
                        self.scan(work)?;
                        scanned = self.unmerged.len();
                    }
                }
            }
        }
    }

    /// Relaxes the cores that can be found with a few assumptions at a time. The last call with all assumptions took
    /// `work`.
    fn scan(&mut self, work: u64) -> Flow {
        let Some(mut scan) = Scan::new(self.worker, self.assumed.clone(), work) else { return Ok(()) };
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

    /// Stops assuming the soft constraints that have been relaxed.
    fn drop_relaxed(&mut self) {
        self.assumed.retain(|lit| self.weights.contains_key(lit));
    }

    /// Relaxes the soft constraints among the `failed` assumptions. Every solution violates one of them or exceeds
    /// the bound on the count, so the lower bound rises.
    fn relax(&mut self, mut failed: Vec<Lit>) -> Flow {
        self.shrinker.shrink(&mut self.oracle, &mut failed)?;
        if failed.is_empty() {
            return self.worker.refute(Evidence::Logged);
        }
        let core: Vec<_> = failed.iter().map(|&lit| !lit).collect();
        self.oracle.add_core(&core);
        let mut inputs = Vec::new();
        // The assumption for the bound on the count is not in `weights`. Exceeding that bound costs one more.
        let mut gain = usize::MAX;
        let exceeded = core.iter().copied().find(|&lit| !self.weights.contains_key(&!lit));
        for lit in failed {
            let weight = self.weights.remove(&lit);
            inputs.extend(std::iter::repeat_n(!lit, weight.unwrap_or(0)));
            gain = gain.min(weight.unwrap_or(1));
        }
        self.unmerged.extend((!inputs.is_empty()).then(|| Counter::new(&inputs)));
        self.lower += gain;
        self.worker.log().inspect(|log| self.log_lower_bound(log, &core, exceeded, gain));
        self.worker.set_activity(format!(
            "{} soft constraints relaxed",
            self.worker.instance().softs().len() - self.weights.len()
        ));
        self.worker.publish(Fact::LowerBound(&self.lower.into()), Evidence::Logged)
    }

    /// Logs the lower bound that `core` has raised by `gain`. `exceeded` is the counter's output in it, if there is one.
    fn log_lower_bound(&mut self, log: &Log, core: &[Lit], exceeded: Option<Lit>, gain: usize) {
        if let Some((output, counter)) = exceeded.zip(self.counter.as_ref()) {
            // If the bound does not rise, the new blockers are false, so the output is true, so the bound rises after all.
            let relaxed = self
                .worker
                .instance()
                .softs()
                .iter()
                .filter(|soft| !self.weights.contains_key(&!soft.blocker));
            let terms = relaxed.map(|soft| (soft.weight.clone(), soft.blocker));
            let sums = [self.premises.name(log), counter.definition(log, output)]
                .map(|name| Pol::negation(1).plus(name, 1));
            let raised = log.by_contradiction(terms, self.lower, &sums, &[log.clause(core)]);
            self.premises = WeightedSum::default();
            self.premises.add(raised, 1);
        } else {
            self.premises.add(log.clause(core), gain);
        }
        log.lower_bound(&self.lower.into(), Pol::negation(1).plus(self.premises.name(log), 1), &[]);
    }

    /// A literal that keeps the count below `count`, or `None` if the counter has too few inputs to reach it.
    fn fewer_than(&mut self, count: usize) -> Option<Lit> {
        // Merging in pairs keeps the tree shallow, and each core together.
        while self.unmerged.len() > 1 {
            let mut level = std::mem::take(&mut self.unmerged).into_iter();
            while let Some(first) = level.next() {
                self.unmerged.push(level.next().into_iter().fold(first, Counter::merge));
            }
        }
        self.counter = self.counter.take().into_iter().chain(self.unmerged.pop()).reduce(Counter::merge);
        let counter = self.counter.as_mut().filter(|counter| count <= counter.inputs())?;
        Some(!counter.at_least(&mut self.oracle.definitions(), count))
    }
}
