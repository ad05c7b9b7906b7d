//! Short searches for solutions, each in a tree of its own: roundings, dives, and the neighbourhoods RINS (Danna,
//! Rothberg and Le Pape) and RENS (Berthold), widened by the variables of least reduced cost.

use fastrand::Rng;
use posse_engine::lp::Lp;
use posse_problem::{Assignment, Lit, Var};

use super::tree::Tree;

/// How many leaves a dive and a neighbourhood may close.
const DIVE_LEAVES: u64 = 10;
const NEIGHBOURHOOD_LEAVES: u64 = 100;

/// A rounding may take so many ticks for each variable, and so many more.
const ROUNDING_TICKS: [u64; 2] = [100, 100_000];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Rounds every variable, the nearest to whole first, and leaves the repairs to the solver.
    Propagated,
    /// Dives by raising the largest fractional variable.
    Raise,
    /// Dives by rounding the variable that is nearest to whole.
    Round,
    /// Dives towards the incumbent.
    Guided,
    /// Keeps what is whole in the relaxation.
    Whole,
    /// Keeps what the relaxation and the incumbent agree on.
    Agreed,
}

const ROTA: [Kind; 10] = {
    use Kind::{Agreed, Guided, Propagated, Raise, Round, Whole};
    [Propagated, Raise, Agreed, Propagated, Whole, Round, Agreed, Propagated, Guided, Agreed]
};

pub(super) struct Excursion {
    pub tree: Tree,
    kind: Kind,
    /// The ticks that it may still take.
    pub allowance: u64,
}

impl Excursion {
    fn is_dive(&self) -> bool {
        !matches!(self.kind, Kind::Whole | Kind::Agreed)
    }

    pub fn is_spent(&self) -> bool {
        self.allowance == 0
            || self.tree.closed >= if self.is_dive() { DIVE_LEAVES } else { NEIGHBOURHOOD_LEAVES }
    }

    /// The literal that a dive takes next. Neighbourhoods branch as the main tree does.
    pub fn dive(&self, lp: &Lp, fractional: &[Var], incumbent: Option<&Assignment>) -> Option<Lit> {
        let lits = fractional.iter().map(|&var| match (self.kind, incumbent) {
            (Kind::Raise, _) => var.positive(),
            (Kind::Guided, Some(incumbent)) => var.lit(incumbent.holds(var.positive())),
            _ => var.lit(lp.value(var.positive()) > 0.5),
        });
        lits.take_while(|_| self.is_dive()).max_by(|&a, &b| lp.value(a).total_cmp(&lp.value(b)))
    }
}

/// Decides which excursion is next, and when.
pub(super) struct Rota {
    rng: Rng,
    count: usize,
    /// How many more variables a neighbourhood frees.
    width: usize,
    /// The excursions since the last that found a solution.
    failures: u64,
    /// The ticks that excursions have taken.
    pub ticks: u64,
    /// The leaves that they have closed.
    pub closed: u64,
}

impl Rota {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), count: 0, width: 30, failures: 0, ticks: 0, closed: 0 }
    }

    /// Excursions take a third of `all` ticks while they succeed, and ever less while they fail.
    pub fn is_due(&self, all: u64) -> bool {
        self.ticks * (3 + 2 * self.failures / 3).min(18) <= all
    }

    /// Starts from the optimum of `lp` at the leaf of `main`.
    pub fn next(
        &mut self,
        lp: &Lp,
        main: &Tree,
        incumbent: Option<&Assignment>,
        allowance: u64,
    ) -> Excursion {
        let kind = ROTA[self.count % ROTA.len()];
        self.count += 1;
        if kind == Kind::Propagated {
            return self.rounding(lp, allowance);
        }
        self.failures += 1;
        let incumbent = incumbent.filter(|_| kind == Kind::Agreed);
        let mut excursion = Excursion { tree: Tree::new(main.lits().collect(), f64::MAX), kind, allowance };
        if !excursion.is_dive() {
            let whole = lp
                .open_vars()
                .map(|var| var.lit(lp.value(var.positive()) > 0.5))
                .filter(|&lit| lp.value(lit) > 0.999);
            let kept = whole.filter(|&lit| incumbent.is_none_or(|incumbent| incumbent.holds(lit)));
            let mut firmness = |lit: Lit| (lp.reduced_cost(lit.var()).abs() + 1e-3) * (0.5 + self.rng.f64());
            let mut kept: Vec<_> = kept.map(|lit| (firmness(lit), lit)).collect();
            kept.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            self.width = self.width.min(kept.len() / 2 + 1);
            kept.truncate(kept.len().saturating_sub(self.width));
            excursion.tree = Tree::new(kept.into_iter().map(|pair| pair.1).collect(), 0.5);
        }
        excursion
    }

    fn rounding(&mut self, lp: &Lp, allowance: u64) -> Excursion {
        let mut rank = |var: Var| {
            let lit = var.lit(lp.value(var.positive()) > 0.5);
            let doubt = lp.value(!lit) * (0.75 + self.rng.f64() / 2.0);
            (if doubt > 1e-6 { doubt } else { -lp.reduced_cost(var).abs() }, lit)
        };
        let mut ranked: Vec<_> = lp.open_vars().map(&mut rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let allowance = allowance.min(ROUNDING_TICKS[1]) + ROUNDING_TICKS[0] * ranked.len() as u64;
        let tree = Tree::new(ranked.into_iter().map(|pair| pair.1).collect(), f64::MAX);
        Excursion { tree, kind: Kind::Propagated, allowance }
    }

    /// A neighbourhood that was searched to the end was too narrow, and any other too wide.
    pub fn finish(&mut self, excursion: &Excursion) {
        self.closed += excursion.tree.closed;
        if !excursion.is_dive() {
            self.width = if excursion.is_spent() { self.width / 2 } else { 2 * self.width + 4 };
        }
    }

    pub fn succeed(&mut self) {
        self.failures = 0;
    }
}
