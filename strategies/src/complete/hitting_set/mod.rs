//! Implicit hitting sets, as in MaxHS (Davies and Bacchus) and, for linear constraints, PBO-IHS
//! (Smirnov, Berg and Järvisalo).
//!
//! Every solution hits every core, so the cheapest hitting set of the known cores is a lower bound.
//! The oracle either extends a hitting set to a solution, or finds cores that it misses. It only ever
//! sees the problem as stated, and the weights are left to an optimiser that is good at them.
//!
//! Optimal hitting sets are dear. Each round seeks cores that cut off the LP's optimum, and then tries a
//! cheap hitting set. Only when neither leads anywhere does it cut the LP, and only then call the optimiser.

mod abstraction;
mod communities;
mod harvest;
mod optimiser;
mod program;
mod relaxation;
mod seed;
mod thrift;
mod walk;

use fastrand::Rng;
use posse_problem::{Assignment, Clauses, Var};

use crate::heuristic::local_search;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Strategy, Worker, options};
use abstraction::Abstraction;
use harvest::Manner;
use optimiser::Optimiser;
use program::{Program, roughly};
use relaxation::{Point, Relaxation};
use thrift::Thrift;

const WARM_UP_EPISODES: usize = 1;
/// Passes over the rows for a cheap hitting set.
const WALK_PASSES: usize = 8;
/// The bound has stalled when so many rounds together have raised it by less than the least weight.
const STALLED_ROUNDS: u32 = 4;

/// The strategy `hitting-set`.
pub(crate) struct HittingSet;

impl Strategy for HittingSet {
    fn search(&self, worker: &Worker) -> Flow {
        local_search::warm_up(worker, WARM_UP_EPISODES)?;
        let mut search = Search::new(worker)?;
        search.open()?;
        loop {
            search.round()?;
        }
    }
}

struct Search<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    shrinker: Thrift,
    program: Program,
    relaxation: Relaxation,
    optimiser: Optimiser,
    abstraction: Abstraction,
    /// By column: how many of this worker's cores have it.
    occurrences: Vec<u32>,
    /// How many cores of the pool have been read.
    pooled: usize,
    progress: Progress,
    rng: Rng,
}

/// The LP's bound when it last rose by a weight, and the rounds since.
#[derive(Default)]
struct Progress {
    bound: f64,
    rounds: u32,
    abstractions: u32,
}

impl<'a> Search<'a> {
    fn new(worker: &'a Worker) -> Flow<Self> {
        let mut program = Program::new(worker.instance());
        seed::seed(&mut program, worker)?;
        Ok(Self {
            worker,
            oracle: Oracle::chosen(worker)?,
            shrinker: Thrift::new(worker),
            relaxation: Relaxation::new(&program),
            program,
            optimiser: Optimiser::default(),
            abstraction: Abstraction::default(),
            occurrences: Vec::new(),
            pooled: 0,
            progress: Progress::default(),
            rng: Rng::with_seed(worker.seed()),
        })
    }

    /// Finds a first model, and the rows that come cheaply.
    fn open(&mut self) -> Flow {
        if self.worker.is_on(&options::AT_MOST_ONES) {
            seed::seed_groups(&mut self.program, &mut self.oracle, self.worker)?;
        }
        if !self.program.is_whole() {
            self.oracle.find_first_model()?;
            self.oracle.hold_phases(self.worker.instance().softs().iter().map(|soft| !soft.blocker));
            self.worker.set_activity("seeking disjoint cores");
            self.listen()?;
            let values = self.relax()?.map_or_else(|| vec![0.0; self.program.width()], |point| point.values);
            self.harvest(&values, None, Manner::Disjoint)?;
        }
        Ok(())
    }

    fn round(&mut self) -> Flow {
        let worker = self.worker;
        self.listen()?;
        worker.set_activity(format!("{} rows", self.program.clauses().len() + self.program.linears().len()));
        let upper = worker.bounds().upper.clone();
        let point = self.relax()?;
        let mut cores = 0;
        if let Some(point) = point.as_ref().filter(|_| !self.program.is_whole()) {
            cores += self.harvest(&point.values, Some(&point.prices), Manner::Brief)?;
            if cores == 0 {
                cores = self.separate(point)?;
            }
        }
        let cheap = self.cheap_set(point.as_ref())?;
        if let Some(set) = cheap.as_ref().filter(|set| worker.bounds().is_beaten_by(&self.program.cost(set)))
        {
            cores += self.challenge(set, Manner::Brief)?;
        }
        if self.has_stalled(point.as_ref()) {
            return self.abstraction.coarsen(&mut self.program, &mut self.oracle, worker);
        }
        let has_advanced = cores > 0 || worker.bounds().upper != upper;
        if has_advanced || point.is_some() && self.relaxation.tighten(&self.program, worker)? {
            return Ok(());
        }
        worker.set_activity("seeking an optimal hitting set");
        let set = self.optimiser.solve(&self.program, &mut self.relaxation, cheap, worker)?;
        self.challenge(&set, Manner::Decisive).map(drop)
    }

    /// Makes rows of what the other workers and the oracle have learned about the columns.
    fn listen(&mut self) -> Flow {
        let mut clauses = Clauses::default();
        self.worker.receive(&mut clauses);
        clauses.iter().for_each(|clause| self.oracle.add_consequence(clause));
        self.worker.receive_cores(&mut self.pooled, &mut clauses);
        for column in Var::all(self.program.width()).map(Var::positive) {
            if let Some(lit) = self.program.origin(column)
                && let Some(value) = self.oracle.solver().fixed(lit)
            {
                self.program.add_clause(&[column.var().lit(value)]);
            }
        }
        for clause in clauses.iter() {
            self.worker.checkpoint()?;
            self.program.add_if_covered(clause);
        }
        Ok(())
    }

    /// Solves the LP, and fixes what its reduced costs allow.
    fn relax(&mut self) -> Flow<Option<Point>> {
        let point = self.relaxation.solve(&self.program, self.worker)?;
        for lit in self.relaxation.conclude(&self.program, self.worker)? {
            self.program.add_clause(&[lit]);
        }
        self.pass_on_units();
        Ok(point)
    }

    /// Tells the oracle which columns have been fixed.
    fn pass_on_units(&mut self) {
        for unit in self.program.fresh_units() {
            self.oracle.add_consequence(&[unit]);
        }
    }

    /// A hitting set near `point`, if a short walk finds one.
    fn cheap_set(&mut self, point: Option<&Point>) -> Flow<Option<Assignment>> {
        let start = match point {
            Some(point) => point.values.iter().map(|&value| value > 0.5).collect(),
            None => Assignment::all_false(self.program.width()),
        };
        let passes = self.worker.limit(WALK_PASSES, self.rng.usize(..3));
        let best = walk::cheap_set(&self.program, start, passes, &mut self.rng, self.worker)?;
        Ok(best.filter(|set| self.program.is_hit_by(set)))
    }

    /// Turns a hitting set into a solution, or returns the number of new cores that it misses.
    fn challenge(&mut self, set: &Assignment, manner: Manner) -> Flow<usize> {
        // In a listing, only the oracle knows which solutions are still wanted.
        if self.program.is_whole() && self.worker.query().listing.is_none() {
            self.worker.offer(&self.program.model(set));
            return Ok(0);
        }
        let values: Vec<_> = set.values().iter().map(|&value| f64::from(u8::from(value))).collect();
        self.harvest(&values, None, manner)
    }

    /// Whether it is time for abstraction. Each time, the next has to wait a round longer.
    fn has_stalled(&mut self, point: Option<&Point>) -> bool {
        let Some(point) = point.filter(|_| self.worker.is_on(&options::ABSTRACT) && !self.program.is_whole())
        else {
            return false;
        };
        let open = self.program.objective().iter().filter(|term| self.program.fixed(term.lit).is_none());
        let step = open.map(|term| &term.weight).min().map_or(0.0, roughly);
        let progress = &mut self.progress;
        progress.rounds += 1;
        if point.cost >= progress.bound + step {
            (progress.bound, progress.rounds) = (point.cost, 0);
        }
        let has_stalled = progress.rounds >= self.worker.limit(STALLED_ROUNDS, 0) + progress.abstractions;
        if has_stalled {
            (progress.rounds, progress.abstractions) = (0, progress.abstractions + 1);
        }
        has_stalled
    }
}
