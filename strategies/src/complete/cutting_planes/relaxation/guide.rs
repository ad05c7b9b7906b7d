//! The adviser that leads the solver through the tree, and what it does between leaves.

use posse_engine::cdcl::{NodeCallback, SearchNode, Trail};
use posse_engine::lp::Certificate;
use posse_problem::Int;

use super::excursion::{Excursion, Rota};
use super::root::Rounds;
use super::tree::{Move, Tree};
use crate::exchange::{Evidence, Fact};
use crate::toolkit::cardinality_detection::Cardinalities;
use crate::toolkit::lp::{LpRelaxation, Pseudocosts};
use crate::{Flow, Worker};

/// So much of the relaxation's work takes as long as a tick of the solver.
const WORK_PER_TICK: u64 = 8;

/// See [`Tree::new`].
const REACH: f64 = 0.3;

/// A larger tree is given up, for the sake of memory.
const MOST_FORKS: usize = 1 << 21;

/// Whether the solver has something to do, before the guide can go on.
#[derive(PartialEq, Eq)]
pub(super) enum Next {
    Solver,
    Guide,
}

pub(super) struct Guide {
    pub worker: Worker,
    pub relaxation: LpRelaxation,
    pub tree: Tree,
    pub excursion: Option<Excursion>,
    pub rota: Rota,
    pub rounds: Rounds,
    pub pseudocosts: Pseudocosts,
    /// The reduced costs at the root, which fix more variables as the upper bound falls.
    pub root_certificate: Certificate,
    /// The upper bound when the call began, and the highest cost in the relaxation that is below it.
    upper: Option<Int>,
    pub max_cost: i64,
    is_root_fixed: bool,
    /// Whether the cutoff has stopped the simplex at this leaf too early for a proof.
    pub was_hasty: bool,
    /// The best bound that any main tree has proved.
    pub proven: i64,
    /// The solver's ticks when the turn ends. Outside a turn the guide is silent.
    pub deadline: Option<u64>,
    /// The ticks of all turns, and the solver's ticks and the relaxation's work when last counted.
    pub ticks: u64,
    counted_ticks: u64,
    counted_work: u64,
    /// At how many leaves the relaxation has been solved, and how many it has refuted.
    pub solved: u64,
    pub refuted: u64,
    /// Whether the cuts of any root have closed a fair part of the gap.
    pub has_useful_cuts: bool,
}

impl Guide {
    pub fn new(worker: &Worker, cardinalities: &Cardinalities) -> Flow<Self> {
        let relaxation = LpRelaxation::new(worker, cardinalities)?;
        Ok(Self {
            worker: worker.clone(),
            tree: Tree::new(Vec::new(), REACH),
            excursion: None,
            rota: Rota::new(worker.seed()),
            rounds: Rounds::default(),
            pseudocosts: Pseudocosts::new(relaxation.vars),
            root_certificate: Certificate::default(),
            upper: None,
            max_cost: relaxation.max_cost(None),
            is_root_fixed: true,
            was_hasty: false,
            proven: 0,
            deadline: None,
            ticks: 0,
            counted_ticks: 0,
            counted_work: 0,
            solved: 0,
            refuted: 0,
            has_useful_cuts: false,
            relaxation,
        })
    }

    /// Prepares for a call of the solver that starts at `now` and may last until `deadline`.
    pub fn begin(&mut self, now: u64, deadline: u64) {
        self.upper.clone_from(&self.worker.bounds().upper);
        let max_cost = self.relaxation.max_cost(self.upper.as_ref());
        self.is_root_fixed &= max_cost == self.max_cost;
        (self.max_cost, self.counted_ticks, self.deadline) = (max_cost, now, Some(deadline));
    }

    /// Whether the main tree has no leaf left, so that nothing beats the upper bound.
    pub fn is_exhausted(&self) -> bool {
        self.tree.bound().proven > self.max_cost
    }

    /// The tree that is being searched.
    pub fn active_tree(&mut self) -> &mut Tree {
        self.excursion.as_mut().map_or(&mut self.tree, |excursion| &mut excursion.tree)
    }

    /// Charges the relaxation's work to the solver's clock, which also keeps the checkpoints.
    pub fn count_work(&mut self, node: &mut SearchNode<'_>) {
        let ticks = (self.relaxation.lp.work() - self.counted_work) / WORK_PER_TICK;
        self.counted_work += ticks * WORK_PER_TICK;
        node.spend(ticks as usize + 1);
        let ticks = node.ticks() - std::mem::replace(&mut self.counted_ticks, node.ticks());
        self.ticks += ticks;
        if let Some(excursion) = &mut self.excursion {
            excursion.allowance = excursion.allowance.saturating_sub(ticks);
            self.rota.ticks += ticks;
        }
    }

    fn step(&mut self, node: &mut SearchNode<'_>) -> Next {
        if node.trail().level() == 0 && !std::mem::replace(&mut self.is_root_fixed, true) {
            let is_fixing = self.explain(self.root_certificate.clone(), node);
            if is_fixing {
                return Next::Solver;
            }
        }
        let max_cost = self.max_cost;
        let is_spent = self.excursion.as_ref().is_some_and(Excursion::is_spent);
        match if is_spent { Move::Stop } else { self.active_tree().follow(node.trail(), max_cost) } {
            Move::Decide(lit) => node.branch(lit),
            Move::Retreat(level) => node.backtrack_to(level),
            Move::Stay if self.worker.bounds().upper != self.upper => node.pause(),
            Move::Stay => return self.visit(node),
            Move::Stop => {
                if let Some(excursion) = self.excursion.take() {
                    self.rota.finish(&excursion);
                    self.tree.forget_trail();
                }
                return Next::Guide;
            }
        }
        Next::Solver
    }

    fn visit(&mut self, node: &mut SearchNode<'_>) -> Next {
        self.relaxation.synchronise(node.trail());
        let is_outdated =
            self.rounds.are_outdated(self.relaxation.root_fixed, self.relaxation.vars, self.max_cost);
        if self.excursion.is_none() && (is_outdated || self.tree.size() > MOST_FORKS) {
            (self.tree, self.rounds) = (Tree::new(Vec::new(), REACH), Rounds::default());
            return Next::Guide;
        }
        let next = self.evaluate(node);
        let proven = self.tree.bound().proven.min(self.max_cost + 1);
        if proven > self.proven {
            self.proven = proven;
            // If that ends the race, the solver's next poll says so.
            _ = self.worker.publish(
                Fact::LowerBound(&self.relaxation.true_cost(proven.min(self.max_cost))),
                Evidence::Exact,
            );
        }
        next
    }
}

impl NodeCallback for Guide {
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
