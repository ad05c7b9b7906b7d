//! An objective with weights of any size, scaled to the machine integers of the LP solver.

use posse_engine::lp::Lp;
use posse_problem::{Int, Term};

/// The LP's weights are the true ones divided by `unit` and rounded down. A solution therefore costs at least `unit`
/// times its cost in the LP, and the LP's lower bounds stay valid.
pub(crate) struct ScaledObjective {
    pub unit: Int,
    /// The sum of the scaled weights.
    pub total: i64,
}

impl ScaledObjective {
    /// Scales `terms` to a total below `max_total`. Also returns an LP without rows that minimises them.
    pub fn new(terms: &[Term], max_total: i64, vars: usize) -> (Self, Lp) {
        let unit = Term::total(terms) / max_total + Int::ONE;
        let scale = |term: &Term| (i64::try_from(&term.weight / &unit).expect("the total fits"), term.lit);
        let scaled: Vec<_> = terms.iter().map(scale).filter(|term| term.0 > 0).collect();
        (Self { unit, total: scaled.iter().map(|term| term.0).sum() }, Lp::new(vars, &scaled))
    }

    /// A true cost in the LP's units, rounded down and capped at the total.
    pub fn scale(&self, cost: &Int) -> i64 {
        i64::try_from(cost / &self.unit).map_or(self.total, |scaled| scaled.min(self.total))
    }

    /// The highest cost in the LP of a solution whose true cost is below `upper`, or -1 if there can be none.
    pub fn max_cost(&self, upper: Option<&Int>) -> i64 {
        match upper {
            Some(upper) if *upper <= Int::ZERO => -1,
            Some(upper) => self.scale(&(upper - Int::ONE)),
            None => self.total,
        }
    }
}
