//! Primal heuristics: short searches for solutions, each in its own tree. They are rounding, dives, and the
//! neighbourhoods RINS (Danna, Rothberg and Le Pape) and RENS (Berthold), which are widened by the variables with
//! the smallest reduced costs.

use fastrand::Rng;
use posse_engine::lp::Lp;
use posse_problem::{Assignment, Lit, Var};

use super::tree::Tree;

/// How many leaves a dive and a neighbourhood may close.
const DIVE_LEAVES: u64 = 10;
const NEIGHBOURHOOD_LEAVES: u64 = 100;

/// Fix-and-propagate may take this many ticks for each variable, plus at most `BASE_ROUNDING_TICKS`.
const ROUNDING_TICKS_PER_VAR: u64 = 100;
const BASE_ROUNDING_TICKS: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Rounds every variable, the least fractional first, and lets the solver propagate and resolve conflicts.
    FixAndPropagate,
    /// Dives by setting the fractional variable with the largest value to true.
    UpwardDive,
    /// Dives by rounding the least fractional variable.
    FractionalDive,
    /// Dives towards the incumbent.
    GuidedDive,
    /// Fixes the variables that are integral in the LP's optimum.
    Rens,
    /// Fixes the variables on which the LP's optimum and the incumbent agree.
    Rins,
}

const SCHEDULE: [Kind; 10] = {
    use Kind::{FixAndPropagate, FractionalDive, GuidedDive, Rens, Rins, UpwardDive};
    [
        FixAndPropagate,
        UpwardDive,
        Rins,
        FixAndPropagate,
        Rens,
        FractionalDive,
        Rins,
        FixAndPropagate,
        GuidedDive,
        Rins,
    ]
};

pub(super) struct PrimalHeuristic {
    pub tree: Tree,
    kind: Kind,
    /// The ticks that it may still take.
    pub ticks_left: u64,
}

impl PrimalHeuristic {
    fn is_dive(&self) -> bool {
        !matches!(self.kind, Kind::Rens | Kind::Rins)
    }

    pub fn is_out_of_budget(&self) -> bool {
        self.ticks_left == 0
            || self.tree.closed_leaves >= if self.is_dive() { DIVE_LEAVES } else { NEIGHBOURHOOD_LEAVES }
    }

    /// The literal that a dive takes next. Neighbourhoods branch as the main tree does.
    pub fn dive(&self, lp: &Lp, fractional: &[Var], incumbent: Option<&Assignment>) -> Option<Lit> {
        let lits = fractional.iter().map(|&var| match (self.kind, incumbent) {
            (Kind::UpwardDive, _) => var.positive(),
            (Kind::GuidedDive, Some(incumbent)) => var.lit(incumbent.holds(var.positive())),
            _ => lp.rounded(var),
        });
        lits.take_while(|_| self.is_dive()).max_by(|&a, &b| lp.value(a).total_cmp(&lp.value(b)))
    }
}

/// Decides which primal heuristic runs next, and when.
pub(super) struct HeuristicSchedule {
    rng: Rng,
    /// The number of heuristics that have been started.
    count: usize,
    /// How many variables a neighbourhood frees beyond those that RINS or RENS would.
    extra_free_vars: usize,
    /// The number of heuristics that have run since the last one that found a solution.
    failures: u64,
    /// The total ticks that the heuristics have taken.
    pub ticks: u64,
    /// The leaves that they have closed.
    pub closed_leaves: u64,
}

impl HeuristicSchedule {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            count: 0,
            extra_free_vars: 30,
            failures: 0,
            ticks: 0,
            closed_leaves: 0,
        }
    }

    /// Heuristics get a third of `all` ticks while they find solutions, and down to an eighteenth while they fail.
    pub fn is_due(&self, all: u64) -> bool {
        self.ticks * (3 + 2 * self.failures / 3).min(18) <= all
    }

    /// Starts the next heuristic from the optimum of `lp` at the current leaf of the `main` tree.
    pub fn start_next(
        &mut self,
        lp: &Lp,
        main: &Tree,
        incumbent: Option<&Assignment>,
        ticks_left: u64,
    ) -> PrimalHeuristic {
        let kind = SCHEDULE[self.count % SCHEDULE.len()];
        self.count += 1;
        if kind == Kind::FixAndPropagate {
            return self.rounding(lp, ticks_left);
        }
        self.failures += 1;
        let incumbent = incumbent.filter(|_| kind == Kind::Rins);
        let mut heuristic =
            PrimalHeuristic { tree: Tree::new(main.lits().collect(), f64::MAX), kind, ticks_left };
        if !heuristic.is_dive() {
            let integral = lp.active_vars().map(|var| lp.rounded(var)).filter(|&lit| lp.value(lit) > 0.999);
            let kept = integral.filter(|&lit| incumbent.is_none_or(|incumbent| incumbent.holds(lit)));
            let mut priority = |lit: Lit| (lp.reduced_cost(lit.var()).abs() + 1e-3) * (0.5 + self.rng.f64());
            let mut kept: Vec<_> = kept.map(|lit| (priority(lit), lit)).collect();
            kept.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            self.extra_free_vars = self.extra_free_vars.min(kept.len() / 2 + 1);
            kept.truncate(kept.len().saturating_sub(self.extra_free_vars));
            heuristic.tree = Tree::new(kept.into_iter().map(|pair| pair.1).collect(), 0.5);
        }
        heuristic
    }

    fn rounding(&mut self, lp: &Lp, ticks_left: u64) -> PrimalHeuristic {
        let mut rank = |var: Var| {
            let lit = lp.rounded(var);
            let fractionality = lp.value(!lit) * (0.75 + self.rng.f64() / 2.0);
            (if fractionality > 1e-6 { fractionality } else { -lp.reduced_cost(var).abs() }, lit)
        };
        let mut ranked: Vec<_> = lp.active_vars().map(&mut rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let ticks_left = ticks_left.min(BASE_ROUNDING_TICKS) + ROUNDING_TICKS_PER_VAR * ranked.len() as u64;
        let tree = Tree::new(ranked.into_iter().map(|pair| pair.1).collect(), f64::MAX);
        PrimalHeuristic { tree, kind: Kind::FixAndPropagate, ticks_left }
    }

    /// Adapts the size of neighbourhoods: larger after one was searched completely, and smaller otherwise.
    pub fn finish(&mut self, heuristic: &PrimalHeuristic) {
        self.closed_leaves += heuristic.tree.closed_leaves;
        if !heuristic.is_dive() {
            self.extra_free_vars = if heuristic.is_out_of_budget() {
                self.extra_free_vars / 2
            } else {
                2 * self.extra_free_vars + 4
            };
        }
    }

    pub fn record_success(&mut self) {
        self.failures = 0;
    }
}
