//! Hitting sets that beat the incumbent, or the proof that there is none.
//!
//! Most such problems are small and differ little from the last, so a tree search on the warm LP goes
//! first. If that does not finish soon, HiGHS looks for a hitting set. Only exact searches can prove that there
//! is none, so then the tree takes turns with cutting planes, which need no LP and take numbers of any size.

mod cutting;
#[cfg(feature = "mip")]
mod highs;

mod tree;

use posse_problem::{Assignment, Int};

use super::program::Program;
use super::relaxation::Relaxation;
use crate::exchange::{Evidence, Fact};
use crate::toolkit::lp::Pseudocosts;
use crate::{Flow, Worker, options};
use cutting::Cutting;

use tree::Tree;

/// The LP's work in a turn of the tree, and the ticks in a turn of cutting planes.
const TREE_TURN: u64 = 200_000_000;
const CUTTING_TURN: u64 = 3_000_000;
/// One quest in so many goes on to the optimum, for the sake of the lower bound.
const THOROUGH_QUESTS: u64 = 4;

/// How a search ended.
enum End {
    /// No hitting set costs less than this, or there is none at all.
    Proved(Option<Int>),
    /// The quest had enough.
    Enough,
}

/// What one quest leaves to the next.
#[derive(Default)]
pub(super) struct Optimiser {
    pseudocosts: Pseudocosts,
    quests: u64,
}

impl Optimiser {
    /// A hitting set that beat the incumbent at some time during the call, and is no dearer than
    /// `start`. If there is none, the race ends.
    pub(super) fn solve(
        &mut self,
        program: &Program,
        relaxation: &mut Relaxation,
        start: Option<Assignment>,
        worker: &Worker,
    ) -> Flow<Assignment> {
        self.quests += 1;
        let is_hasty = !program.is_whole() && !self.quests.is_multiple_of(THOROUGH_QUESTS);
        let best = start.map(|set| (program.cost(&set), set));
        let mut quest = Quest { program, worker, is_hasty, best };
        let mut tree = Tree::new(relaxation, &mut self.pseudocosts, program.width());
        match quest.pursue(&mut tree)? {
            End::Proved(None) => return worker.refute(Evidence::Exact),
            End::Proved(Some(lower)) => worker.publish(Fact::LowerBound(&lower), Evidence::Exact)?,
            End::Enough => {}
        }
        Ok(quest.best.expect("a bound without a hitting set meets the incumbent").1)
    }
}

/// One search for a hitting set that costs less than the incumbent.
struct Quest<'a> {
    program: &'a Program,
    worker: &'a Worker,
    /// Whether any hitting set that beats the incumbent will do.
    is_hasty: bool,
    /// The cheapest that is known, after its cost.
    best: Option<(Int, Assignment)>,
}

impl Quest<'_> {
    fn pursue(&mut self, tree: &mut Tree) -> Flow<End> {
        let worker = self.worker;
        let mut cutting = None;
        loop {
            if let Some(end) = tree.advance(self, worker.limit(TREE_TURN, 500))? {
                return Ok(end);
            }
            let cutting = match &mut cutting {
                Some(cutting) => cutting,
                None if self.ask_highs()? => return Ok(End::Enough),
                None => cutting.insert(Cutting::new(self)?),
            };
            if let Some(end) = cutting.advance(self, worker.limit(CUTTING_TURN, 200))? {
                return Ok(end);
            }
        }
    }

    /// Lets HiGHS search, if it is built in and wanted. Returns true if the best hitting set then beats the incumbent.
    fn ask_highs(&mut self) -> Flow<bool> {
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

    /// Takes a hitting set that is cheaper than the last.
    fn take(&mut self, set: Assignment) {
        if self.program.is_whole() {
            self.worker.offer(&self.program.model(&set));
        }
        self.best = Some((self.program.cost(&set), set));
    }

    fn has_enough(&self) -> bool {
        let bounds = self.worker.bounds();
        let best = self.best.as_ref().map(|best| &best.0);
        best.is_some_and(|cost| bounds.is_beaten_by(cost) && (self.is_hasty || *cost <= bounds.lower))
    }
}
