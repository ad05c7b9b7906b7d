//! The callback that the solver runs before each decision. It steers the solver along the tree's path to a leaf.

use posse_engine::cdcl::{NodeCallback, SearchNode, Trail};
use posse_engine::lp::Certificate;
use posse_problem::Int;

use super::cut_rounds::CutRounds;
use super::primal_heuristics::{HeuristicSchedule, PrimalHeuristic};
use super::shared_tree::SharedTree;
use super::tree::{Move, Tree};
use crate::exchange::{Evidence, Fact};
use crate::toolkit::cardinality_detection::Cardinalities;
use crate::toolkit::lp::{LpRelaxation, Pseudocosts};
use crate::{Flow, Worker};

/// This much work of the LP takes about as long as one tick of the solver.
const WORK_PER_TICK: u64 = 8;

/// The main tree stays near its last leaf while the estimates there are within this fraction of the gap from the
/// best.
const PLUNGE_GAP: f64 = 0.3;

/// A tree with more nodes is discarded and started again, to bound the memory.
const MAX_NODES: usize = 1 << 21;

/// Who acts next: the solver, to apply a decision or a lemma, or this callback again.
#[derive(PartialEq, Eq)]
pub(super) enum Next {
    Solver,
    Callback,
}

#[expect(clippy::struct_excessive_bools, reason = "they are separate facts")]
pub(super) struct LpCallback {
    pub worker: Worker,
    pub relaxation: LpRelaxation,
    pub tree: Tree,
    /// If the copies share one search, `tree` covers only this worker's cube.
    pub shared_tree: Option<SharedTree>,
    /// The primal heuristic that is running. While there is one, its tree is searched in place of the main tree.
    pub heuristic: Option<PrimalHeuristic>,
    pub schedule: HeuristicSchedule,
    pub cut_rounds: CutRounds,
    pub pseudocosts: Pseudocosts,
    /// The reduced costs at the root, which fix more variables as the upper bound falls.
    pub root_certificate: Certificate,
    /// The upper bound at the start of the solver's current call.
    upper: Option<Int>,
    /// The highest cost in the LP of a solution that beats `upper`.
    pub max_cost: i64,
    /// Whether `root_certificate` has been applied under the current `max_cost`.
    has_applied_root_fixings: bool,
    /// Whether the simplex has stopped at the cutoff, although its certificate does not refute the leaf. The next
    /// solve then has no cutoff.
    pub stopped_too_early: bool,
    /// Whether the simplex has been given the basis of the root that another worker has solved.
    has_shared_basis: bool,
    /// The best bound that any main tree has proved for the present cube.
    pub proven: i64,
    /// The last estimate of a main tree's bound. It outlasts a tree that is exhausted or restarted.
    pub estimate: f64,
    /// The solver's tick count at which the turn ends. Between turns it is `None`, and the callback does nothing.
    pub deadline: Option<u64>,
    /// The total ticks of all turns.
    pub ticks: u64,
    /// The solver's ticks and the LP's work at the last call of [`Self::count_work`].
    counted_ticks: u64,
    counted_work: u64,
    /// The number of leaves at which the LP has been solved, and the number that it has refuted.
    pub solved_leaves: u64,
    pub refuted_leaves: u64,
    /// Whether the cuts at any root have closed enough of the gap to be kept.
    pub has_useful_cuts: bool,
    /// The LP's work at which cuts are next sought below the root.
    pub next_tree_cuts: u64,
}

impl LpCallback {
    pub fn new(worker: &Worker, cardinalities: &Cardinalities) -> Flow<Self> {
        let relaxation = LpRelaxation::new(worker, cardinalities)?;
        Ok(Self {
            worker: worker.clone(),
            tree: Tree::main(&[], PLUNGE_GAP, worker.log().is_some()),
            shared_tree: SharedTree::join(worker),
            heuristic: None,
            schedule: HeuristicSchedule::new(worker.seed()),
            cut_rounds: CutRounds::default(),
            pseudocosts: Pseudocosts::new(relaxation.vars),
            root_certificate: Certificate::default(),
            upper: None,
            max_cost: relaxation.max_cost(None),
            has_applied_root_fixings: true,
            stopped_too_early: false,
            has_shared_basis: false,
            proven: 0,
            estimate: 0.0,
            deadline: None,
            ticks: 0,
            counted_ticks: 0,
            counted_work: 0,
            solved_leaves: 0,
            refuted_leaves: 0,
            has_useful_cuts: false,
            next_tree_cuts: 0,
            relaxation,
        })
    }

    /// Takes a cube of the shared tree if this worker has none. Returns whether it has something to search.
    pub fn ensure_tree(&mut self) -> Flow<bool> {
        if let Some(shared) = self.shared_tree.as_mut().filter(|shared| shared.cube().is_none()) {
            if !shared.try_take()? {
                return Ok(false);
            }
            (self.heuristic, self.proven, self.stopped_too_early) = (None, 0, false);
            self.restart_tree();
        }
        Ok(true)
    }

    fn restart_tree(&mut self) {
        let cube = self.shared_tree.as_ref().and_then(SharedTree::cube).unwrap_or_default();
        self.tree = Tree::main(cube, PLUNGE_GAP, self.worker.log().is_some());
    }

    /// Gives up its own attempt at the root, if another worker has solved that first.
    fn adopt_shared_basis(&mut self) {
        if self.solved_leaves == 0
            && !self.has_shared_basis
            && let Some(basis) = self.worker.relaxed_point().as_ref().and_then(|point| point.basis.as_ref())
        {
            self.relaxation.lp.start_from(basis);
            self.has_shared_basis = true;
        }
    }

    /// Prepares for a call of the solver that starts at `now` and may last until `deadline`.
    pub fn begin(&mut self, now: u64, deadline: u64) {
        self.adopt_shared_basis();
        self.upper.clone_from(&self.worker.bounds().upper);
        let max_cost = self.relaxation.max_cost(self.upper.as_ref());
        self.has_applied_root_fixings &= max_cost == self.max_cost;
        (self.max_cost, self.counted_ticks, self.deadline) = (max_cost, now, Some(deadline));
    }

    /// Whether the main tree has no leaf left, so that nothing beats the upper bound.
    pub fn is_exhausted(&self) -> bool {
        self.tree.bound().proven > self.max_cost
    }

    /// The tree that is being searched.
    pub fn active_tree(&mut self) -> &mut Tree {
        self.heuristic.as_mut().map_or(&mut self.tree, |heuristic| &mut heuristic.tree)
    }

    /// Adds the LP's work to the solver's ticks, so that the solver's time limits and checkpoints account for it.
    pub fn count_work(&mut self, node: &mut SearchNode<'_>) {
        let ticks = (self.relaxation.lp.work() - self.counted_work) / WORK_PER_TICK;
        self.counted_work += ticks * WORK_PER_TICK;
        node.spend(ticks as usize + 1);
        let ticks = node.ticks() - std::mem::replace(&mut self.counted_ticks, node.ticks());
        self.ticks += ticks;
        if let Some(heuristic) = &mut self.heuristic {
            heuristic.ticks_left = heuristic.ticks_left.saturating_sub(ticks);
            self.schedule.ticks += ticks;
        }
    }

    fn step(&mut self, node: &mut SearchNode<'_>) -> Next {
        if node.trail().level() == 0
            && !std::mem::replace(&mut self.has_applied_root_fixings, true)
            && self.explain(self.root_certificate.clone(), node)
        {
            return Next::Solver;
        }
        let max_cost = self.max_cost;
        let is_out_of_budget = self.heuristic.as_ref().is_some_and(PrimalHeuristic::is_out_of_budget);
        let next_move =
            if is_out_of_budget { Move::Exhausted } else { self.active_tree().follow(node, max_cost) };
        match next_move {
            Move::Decide(lit) => node.branch(lit),
            Move::Backtrack(level) => node.backtrack_to(level),
            Move::AtLeaf if self.worker.bounds().upper != self.upper => node.pause(),
            Move::AtLeaf => return self.visit_leaf(node),
            Move::Exhausted => {
                if let Some(heuristic) = self.heuristic.take() {
                    self.schedule.finish(&heuristic);
                    self.tree.forget_trail();
                }
                return Next::Callback;
            }
        }
        Next::Solver
    }

    fn visit_leaf(&mut self, node: &mut SearchNode<'_>) -> Next {
        self.relaxation.synchronise(node.trail());
        let is_outdated =
            self.cut_rounds.are_outdated(self.relaxation.root_fixed, self.relaxation.vars, self.max_cost);
        if self.heuristic.is_none() && (is_outdated || self.tree.size() > MAX_NODES) {
            self.restart_tree();
            self.cut_rounds = CutRounds::default();
            return Next::Callback;
        }
        if let Some(shared) = self.shared_tree.as_mut().filter(|_| self.heuristic.is_none()) {
            shared.answer_request(&mut self.tree, &self.relaxation, self.max_cost);
        }
        let next = self.solve_leaf(node);
        if !self.is_exhausted() && self.tree.bound().estimate > 0.0 {
            self.estimate = self.tree.bound().estimate;
        }
        let proven = self.tree.bound().proven.min(self.max_cost + 1);
        if proven > self.proven {
            self.proven = proven;
            let lower = self.relaxation.true_cost(proven.min(self.max_cost));
            // If this ends the search, the solver notices at its next checkpoint. A proof gets only the root's bound.
            _ = match &mut self.shared_tree {
                Some(shared) => shared.raise_bound(&lower),
                None => self.worker.publish(Fact::LowerBound(&lower), Evidence::Exact),
            };
        }
        next
    }
}

impl NodeCallback for LpCallback {
    fn on_node(&mut self, node: &mut SearchNode<'_>) {
        let Some(deadline) = self.deadline else { return };
        loop {
            self.count_work(node);
            if node.is_stopped() || node.ticks() >= deadline || self.is_exhausted() {
                return node.pause();
            }
            if self.step(node) == Next::Solver {
                return;
            }
        }
    }

    fn backtrack(&mut self, _: &Trail, _: usize) {
        self.active_tree().forget_trail();
    }
}
