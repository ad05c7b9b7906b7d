//! The solver that stays between incremental calls: OLL that keeps its SAT solver and its cores, after
//! Niskanen, Berg and Järvisalo.
//!
//! Nothing that depends on weights, bounds or assumptions ever becomes a clause, so all that the SAT solver
//! learns stays true as the problem grows. A core is a fact about the hard constraints and the assumptions
//! that it used. Only its payment depends on the weights, and that is cheap to do again.

mod board;
mod book;
mod call;

use std::rc::Rc;
use std::sync::Arc;

pub use board::{Board, Findings};
use board::{Line, Seat};
use book::Book;
use call::Call;
use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::{Follower, Increment, Lit, Problem};

use crate::toolkit::cores::{Refuter, Shrinker};
use crate::{Flow, options};

/// Counters of forgotten cores stay in the SAT solver. It is built anew once they have so many variables
/// for each that is in use, and [`SLACK_VARS`] more.
const MOST_BLOAT: usize = 16;
const SLACK_VARS: usize = 100_000;
/// Most calls end at once with an optimum. In one that does not, any model comes first.
const CONFLICTS_WITHOUT_MODEL: u64 = 1000;
const CLAUSES_PER_CHECKPOINT: usize = 1 << 12;

/// A solver for one problem that only grows.
pub struct Resident {
    follower: Follower,
    solver: Cdcl,
    seat: Rc<Seat>,
    book: Book,
    shrinker: Shrinker,
    seed: u64,
    is_tiny: bool,
    /// The solver's variables that the problem itself has brought.
    own_vars: usize,
}

impl Resident {
    /// One that knows nothing yet. Tests make it `is_tiny`, so that its rare paths run on small problems.
    pub fn new(seed: u64, is_tiny: bool) -> Self {
        let (seat, options) = (Rc::<Seat>::default(), cdcl::Options { seed, ..cdcl::Options::default() });
        Self {
            follower: Follower::default(),
            solver: Cdcl::new(
                0,
                if is_tiny { options.shrunk() } else { options },
                Box::new(Line(Rc::clone(&seat))),
            ),
            seat,
            book: Book::new(is_tiny),
            shrinker: Shrinker::with_conflicts(if is_tiny { 2 } else { options::MINIMISE.default.into() }),
            seed,
            is_tiny,
            own_vars: 0,
        }
    }

    /// Writes what it finds on `board`, until that is closed. If `problem` ranks its models by more than
    /// their cost, it only asks whether there are any.
    pub fn solve(&mut self, problem: &Problem, assumptions: &[Lit], board: &Arc<Board>) {
        let slack = if self.is_tiny { 0 } else { SLACK_VARS };
        if self.solver.vars() > MOST_BLOAT * (self.own_vars + self.book.paid_literals()) + slack {
            *self = Self::new(self.seed, self.is_tiny);
        }
        self.seat.take(board);
        let increment = self.follower.follow(problem, self.solver.vars());
        self.add(&increment);
        let mut call = Call::new(&mut self.solver, &self.follower, problem, assumptions, increment, board);
        // However it ends, the board has the result.
        _ = if board.wants_costs() {
            optimise(&mut call, &mut self.book, &mut self.shrinker)
        } else {
            call.find_model()
        };
    }

    /// It adds everything even if the call is over, because the follower hands nothing out twice.
    fn add(&mut self, increment: &Increment) {
        self.own_vars += increment.vars - self.solver.vars();
        while self.solver.vars() < increment.vars {
            self.solver.new_lit();
        }
        for (index, clause) in (1..).zip(increment.clauses.iter()) {
            self.solver.add_clause(clause);
            if index % CLAUSES_PER_CHECKPOINT == 0 {
                self.seat.checkpoint();
            }
        }
        for linear in &increment.linears {
            self.solver.add_linear(linear);
        }
        for term in &increment.objective {
            self.solver.freeze(term.lit.var());
        }
    }
}

fn optimise(call: &mut Call, book: &mut Book, shrinker: &mut Shrinker) -> Flow {
    book.open(call);
    loop {
        call.raise_lower_bound(book.lower())?;
        let assumptions = book.assumptions();
        match call.attempt(&assumptions, if call.has_model { u64::MAX } else { CONFLICTS_WITHOUT_MODEL })? {
            Answer::Unknown => call.find_model()?,
            Answer::Sat if book.has_pending() => book.count_pending(call)?,
            Answer::Sat => book.descend(),
            Answer::Unsat => {
                let mut failed = call.failed(assumptions);
                shrinker.shrink(call, &mut failed)?;
                if failed.is_empty() {
                    return call.refute();
                }
                book.take_core(failed.into_iter().map(|lit| !lit).collect(), call);
                // Without a model, cores could come for a long time before the empty one.
                call.raise_lower_bound(book.lower())?;
                call.find_model()?;
            }
        }
    }
}
