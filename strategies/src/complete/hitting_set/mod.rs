//! Implicit hitting sets, as in MaxHS (Davies and Bacchus) and, for linear constraints, PBO-IHS
//! (Smirnov, Berg and Järvisalo).
//!
//! Every solution hits every core, so the cost of the cheapest hitting set of the known cores is a lower bound. The
//! oracle either extends a hitting set to a solution, or finds cores that it misses. The oracle works on the
//! original formula without weights, and a 0-1 optimiser handles the weights.
//!
//! Optimal hitting sets are expensive to compute. So each round first seeks cores that cut off the LP's optimum,
//! and then tries a hitting set from local search. If neither gives a core or a solution, it adds cuts to the LP.
//! It calls the optimiser only when those do not help either.

mod abstraction;
mod communities;
mod extraction;
mod minimisation;
mod optimiser;
mod program;
mod relaxation;
mod row_weighting;
mod seeding;

use fastrand::Rng;
use posse_problem::{Assignment, Clauses, Var};

use crate::heuristic::local_search;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker, options};
use abstraction::Abstraction;
use extraction::ExtractionMode;
use minimisation::MinimisationBudget;
use optimiser::Optimiser;
use program::{HittingSetProgram, approximate};
use relaxation::{HittingSetLp, LpPoint};

const WARM_UP_EPISODES: usize = 1;
/// The effort of the local search for a hitting set, in passes over the rows.
const LOCAL_SEARCH_PASSES: usize = 8;
/// The bound has stalled when this many rounds together have raised it by less than the smallest weight.
const STALLED_ROUNDS: u32 = 4;
/// Rows are never deleted. So of the other workers' learned clauses only short ones become rows, and their number grows only
/// with the square root of the time.
const LONGEST_LEARNED_ROW: usize = 5;
const CLAUSES_IN_FIRST_SECOND: f64 = 3000.0;

/// The strategy `hitting-set`.
pub(crate) fn search(worker: &Worker) -> Flow {
    local_search::warm_up(worker, WARM_UP_EPISODES)?;
    let mut search = HittingSetSearch::new(worker)?;
    search.initialise()?;
    loop {
        search.round()?;
    }
}

struct HittingSetSearch<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    minimiser: MinimisationBudget,
    program: HittingSetProgram,
    relaxation: HittingSetLp,
    optimiser: Optimiser,
    abstraction: Abstraction,
    /// By column: how many of this worker's cores contain it.
    occurrences: Vec<u32>,
    /// How many of the cores that the workers share have been read.
    imported_cores: usize,
    /// How many of the other workers' learned clauses have been offered to the program.
    offered_clauses: usize,
    stall: StallDetector,
    rng: Rng,
}

/// The LP's bound when it last rose by a weight, the rounds since then, and the number of abstraction steps so far.
#[derive(Default)]
struct StallDetector {
    bound: f64,
    rounds: u32,
    abstractions: u32,
}

impl<'a> HittingSetSearch<'a> {
    fn new(worker: &'a Worker) -> Flow<Self> {
        let mut program = HittingSetProgram::new(worker.instance(), worker.log());
        seeding::add_instance_constraints(&mut program, worker)?;
        Ok(Self {
            worker,
            oracle: Oracle::chosen(worker)?,
            minimiser: MinimisationBudget::new(worker),
            relaxation: HittingSetLp::new(&program),
            program,
            optimiser: Optimiser::default(),
            abstraction: Abstraction::default(),
            occurrences: Vec::new(),
            imported_cores: 0,
            offered_clauses: 0,
            stall: StallDetector::default(),
            rng: Rng::with_seed(worker.seed()),
        })
    }

    /// Finds a first solution and the rows that are cheap to find: at-most-ones and disjoint cores.
    fn initialise(&mut self) -> Flow {
        if self.worker.is_on(&options::AT_MOST_ONES) {
            seeding::add_at_most_ones(&mut self.program, &mut self.oracle, self.worker)?;
        }
        if !self.program.is_complete {
            self.oracle.find_first_model()?;
            self.oracle.hold_phases(self.worker.instance().softs().iter().map(|soft| !soft.blocker));
            self.worker.set_activity("seeking disjoint cores");
            self.import()?;
            let values =
                self.solve_lp()?.map_or_else(|| vec![0.0; self.program.num_columns()], |point| point.values);
            self.extract_cores(&values, None, ExtractionMode::Disjoint)?;
        }
        Ok(())
    }

    fn round(&mut self) -> Flow {
        let worker = self.worker;
        self.import()?;
        worker.set_activity(format!("{} rows", self.program.clauses().len() + self.program.linears().len()));
        let upper = worker.bounds().upper.clone();
        let point = self.solve_lp()?;
        let mut cores = 0;
        if let Some(point) = point.as_ref().filter(|_| !self.program.is_complete) {
            cores +=
                self.extract_cores(&point.values, Some(&point.reduced_costs), ExtractionMode::Limited)?;
            if cores == 0 {
                cores = self.separate(point)?;
            }
        }
        let heuristic_set = self.heuristic_hitting_set(point.as_ref())?;
        if let Some(set) =
            heuristic_set.as_ref().filter(|set| worker.bounds().is_beaten_by(&self.program.cost(set)))
        {
            cores += self.test_hitting_set(set, ExtractionMode::Limited)?;
        }
        if self.has_stalled(point.as_ref()) {
            return self.abstraction.merge_clusters(&mut self.program, &mut self.oracle, worker);
        }
        let has_advanced = cores > 0 || worker.bounds().upper != upper;
        if has_advanced || point.is_some() && self.relaxation.add_cuts(&self.program, worker)? {
            return Ok(());
        }
        worker.set_activity("seeking an optimal hitting set");
        let set = self.optimiser.solve(&self.program, &mut self.relaxation, heuristic_set, worker)?;
        self.test_hitting_set(&set, ExtractionMode::Unlimited).map(drop)
    }

    /// Adds as rows the other workers' clauses and cores, and the oracle's units, if they contain only columns.
    fn import(&mut self) -> Flow {
        let mut received = Clauses::default();
        self.worker.receive(&mut received);
        self.oracle.add_shared(&received);
        let quota = (CLAUSES_IN_FIRST_SECOND * self.worker.running_time().as_secs_f64().sqrt()) as usize;
        let mut clauses = Clauses::default();
        for clause in received.iter().filter(|clause| clause.len() <= LONGEST_LEARNED_ROW) {
            if clause.len() < 2 || self.offered_clauses < quota {
                self.offered_clauses += usize::from(clause.len() > 1);
                clauses.push(clause);
            }
        }
        self.worker.receive_cores(&mut self.imported_cores, &mut clauses);
        for column in Var::all(self.program.num_columns()).map(Var::positive) {
            if let Some(lit) = self.program.instance_lit(column)
                && let Some(value) = self.oracle.solver().fixed(lit)
            {
                self.program.add_clause(&[column.var().lit(value)]);
            }
        }
        for clause in clauses.iter() {
            self.worker.checkpoint()?;
            self.program.add_if_over_columns(clause);
        }
        Ok(())
    }

    /// Solves the LP, publishes its bound, and applies reduced-cost fixing.
    fn solve_lp(&mut self) -> Flow<Option<LpPoint>> {
        let point = self.relaxation.solve(&self.program, self.worker)?;
        for lit in self.relaxation.publish_and_fix(&self.program, self.worker)? {
            self.program.add_clause(&[lit]);
        }
        self.add_units_to_oracle();
        Ok(point)
    }

    /// Tells the oracle which columns have been fixed.
    fn add_units_to_oracle(&mut self) {
        for unit in self.program.new_units() {
            self.oracle.add_consequence(&[unit]);
        }
    }

    /// A hitting set near `point`, if a short local search finds one.
    fn heuristic_hitting_set(&mut self, point: Option<&LpPoint>) -> Flow<Option<Assignment>> {
        let start = match point {
            Some(point) => point.values.iter().map(|&value| value > 0.5).collect(),
            None => Assignment::all_false(self.program.num_columns()),
        };
        let passes = self.worker.usual_or_shrunk(LOCAL_SEARCH_PASSES, self.rng.usize(..3));
        let best =
            row_weighting::heuristic_hitting_set(&self.program, start, passes, &mut self.rng, self.worker)?;
        Ok(best.filter(|set| self.program.is_hit_by(set)))
    }

    /// Tries to extend a hitting set to a solution. Returns the number of new cores that it misses.
    fn test_hitting_set(&mut self, set: &Assignment, mode: ExtractionMode) -> Flow<usize> {
        // When solutions are being listed, only the oracle knows which ones have been blocked.
        if self.program.is_complete && self.worker.query().listing.is_none() {
            self.worker.offer(&self.program.model(set));
            return Ok(0);
        }
        let values: Vec<_> = set.values().iter().map(|&value| f64::from(u8::from(value))).collect();
        self.extract_cores(&values, None, mode)
    }

    /// Whether the bound has stalled, so that abstraction should be tried. Each time, the next stall takes one more
    /// round.
    fn has_stalled(&mut self, point: Option<&LpPoint>) -> bool {
        let Some(point) =
            point.filter(|_| self.worker.is_on(&options::ABSTRACT) && !self.program.is_complete)
        else {
            return false;
        };
        let free = self.program.objective.iter().filter(|term| self.program.fixed(term.lit).is_none());
        let step = free.map(|term| &term.weight).min().map_or(0.0, approximate);
        let stall = &mut self.stall;
        stall.rounds += 1;
        if point.cost >= stall.bound + step {
            (stall.bound, stall.rounds) = (point.cost, 0);
        }
        let has_stalled = stall.rounds >= self.worker.usual_or_shrunk(STALLED_ROUNDS, 0) + stall.abstractions;
        if has_stalled {
            (stall.rounds, stall.abstractions) = (0, stall.abstractions + 1);
        }
        has_stalled
    }
}
