//! Finds a hitting set that beats the incumbent, or proves that there is none.
//!
//! Most of these problems are small and differ little from the previous one, so a tree search on the warm-started
//! LP runs first. If it does not finish in one turn, HiGHS looks for a hitting set. Only an exact search can prove
//! that there is none, so after that the tree takes turns with a cutting-planes solver, which needs no LP and
//! accepts numbers of any size.

mod cutting_planes;
#[cfg(feature = "mip")]
mod highs;
mod tree;

use posse_problem::{Assignment, Int};

use super::program::HittingSetProgram;
use super::relaxation::HittingSetLp;
use crate::exchange::{Evidence, Fact};
use crate::toolkit::lp::Pseudocosts;
use crate::{Flow, Worker, options};
use cutting_planes::CuttingPlanesSolver;
use tree::DepthFirstSearch;

/// The LP's work in a turn of the tree, and the ticks in a turn of cutting planes.
const TREE_TURN_WORK: u64 = 200_000_000;
const CUTTING_PLANES_TURN_TICKS: u64 = 3_000_000;
/// One call in this many continues to the optimum, so that the lower bound rises too.
const OPTIMAL_CALL_INTERVAL: u64 = 4;

/// How a search ended.
enum Outcome {
    /// No hitting set costs less than this, or there is none at all.
    Proved(Option<Int>),
    /// The best hitting set is good enough for this call.
    GoodEnough,
}

/// The state that is kept between calls.
#[derive(Default)]
pub(super) struct Optimiser {
    pseudocosts: Pseudocosts,
    calls: u64,
}

impl Optimiser {
    /// Returns a hitting set that beat the incumbent at some time during the call, and costs no more than `start`.
    /// If there is none, the incumbent is optimal and the search ends.
    pub(super) fn solve(
        &mut self,
        program: &HittingSetProgram,
        relaxation: &mut HittingSetLp,
        start: Option<Assignment>,
        worker: &Worker,
    ) -> Flow<Assignment> {
        self.calls += 1;
        // A proof may assume only that the cost is below the incumbent's, and not that it is below a hitting set's.
        let seeks_optimum = self.calls.is_multiple_of(OPTIMAL_CALL_INTERVAL) && program.log.is_none();
        let accepts_any_improvement = !program.is_complete && !seeks_optimum;
        let best = start.map(|set| (program.cost(&set), set));
        let mut call = OptimiserCall { program, worker, accepts_any_improvement, best };
        let mut tree = DepthFirstSearch::new(relaxation, &mut self.pseudocosts, program.num_columns());
        match call.run(&mut tree)? {
            Outcome::Proved(None) => return worker.refute(Evidence::Logged),
            Outcome::Proved(Some(lower)) => worker.publish(Fact::LowerBound(&lower), Evidence::Logged)?,
            Outcome::GoodEnough => {}
        }
        Ok(call.best.expect("a bound without a hitting set meets the incumbent").1)
    }
}

/// One search for a hitting set that costs less than the incumbent.
struct OptimiserCall<'a> {
    program: &'a HittingSetProgram,
    worker: &'a Worker,
    /// Whether the call ends at the first hitting set that beats the incumbent.
    accepts_any_improvement: bool,
    /// The cost of the cheapest known hitting set, and that set.
    best: Option<(Int, Assignment)>,
}

impl OptimiserCall<'_> {
    fn run(&mut self, tree: &mut DepthFirstSearch) -> Flow<Outcome> {
        let worker = self.worker;
        let mut cutting_planes = None;
        loop {
            if let Some(outcome) = tree.advance(self, worker.usual_or_shrunk(TREE_TURN_WORK, 500))? {
                return Ok(outcome);
            }
            let cutting_planes = match &mut cutting_planes {
                Some(cutting_planes) => cutting_planes,
                None if self.run_highs()? => return Ok(Outcome::GoodEnough),
                None => cutting_planes.insert(CuttingPlanesSolver::new(self)?),
            };
            if let Some(outcome) =
                cutting_planes.advance(self, worker.usual_or_shrunk(CUTTING_PLANES_TURN_TICKS, 200))?
            {
                return Ok(outcome);
            }
        }
    }

    /// Lets HiGHS search, if it is built in and wanted. Returns true if the best hitting set then beats the incumbent.
    fn run_highs(&mut self) -> Flow<bool> {
        let is_wanted = cfg!(feature = "mip") && self.worker.word(&options::OPTIMISER) == "highs";
        #[cfg(feature = "mip")]
        if is_wanted {
            highs::search(self);
        }
        self.worker.checkpoint()?;
        Ok(is_wanted && self.best.as_ref().is_some_and(|(cost, _)| self.worker.bounds().is_beaten_by(cost)))
    }

    /// Only hitting sets that cost less are of interest.
    fn limit(&self) -> Option<Int> {
        self.worker.bounds().upper.iter().chain(self.best.as_ref().map(|best| &best.0)).min().cloned()
    }

    /// Records a hitting set that is cheaper than the best so far.
    fn accept(&mut self, set: Assignment) {
        if self.program.is_complete {
            self.worker.offer(&self.program.model(&set));
        }
        self.best = Some((self.program.cost(&set), set));
    }

    fn is_good_enough(&self) -> bool {
        let bounds = self.worker.bounds();
        let best = self.best.as_ref().map(|best| &best.0);
        best.is_some_and(|cost| {
            bounds.is_beaten_by(cost) && (self.accepts_any_improvement || *cost <= bounds.lower)
        })
    }
}
