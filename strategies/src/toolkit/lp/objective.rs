//! An objective with weights of any size, scaled to the machine integers of the LP solver.

use posse_engine::lp::{Certificate, Lp};
use posse_engine::proof::{Log, Name, Pol};
use posse_problem::{Int, Term};

/// The LP's weights are the true ones divided by `unit` and rounded down. A solution therefore costs at least `unit`
/// times its cost in the LP, and the LP's lower bounds stay valid.
pub(crate) struct ScaledObjective {
    pub unit: Int,
    /// The sum of the scaled weights.
    pub total: i64,
    /// For a proof: the constraint that what the rounding has taken off the weights is not negative.
    remainders: Name,
}

impl ScaledObjective {
    /// Scales `terms` to a total below `max_total`. Also returns an LP without rows that minimises them.
    pub fn new(terms: &[Term], max_total: i64, vars: usize, log: Option<&Log>) -> (Self, Lp) {
        let unit = Term::total(terms) / max_total + Int::ONE;
        let scale = |term: &Term| (i64::try_from(&term.weight / &unit).expect("the total fits"), term.lit);
        let scaled: Vec<_> = terms.iter().map(scale).filter(|term| term.0 > 0).collect();
        let remainders = log.map_or(Name::TRIVIAL, |log| {
            let mut sum = Pol::default();
            for term in terms {
                sum.add_axiom(term.lit, &term.weight % &unit);
            }
            log.pol(&sum)
        });
        let mut lp = Lp::new(vars, &scaled);
        lp.set_log(log.cloned());
        (Self { unit, total: scaled.iter().map(|term| term.0).sum(), remainders }, lp)
    }

    /// Derives the upper bound on the LP's cost that follows from `bound`, an upper bound on the true terms.
    pub fn scale_bound(&self, bound: Pol) -> Pol {
        bound.plus(self.remainders, 1).over(self.unit.clone())
    }

    /// Derives that the LP's cost is at most `max_cost`, if the terms are the instance's cost. That must hold in every
    /// solution that beats the incumbent by the time that the step is used.
    pub fn derive_max_cost(&self, max_cost: i64) -> Pol {
        if max_cost >= self.total {
            Pol::default()
        } else {
            self.scale_bound(Pol::cost_below(&(&self.unit * (max_cost + 1))))
        }
    }

    /// Logs the lower bound on the instance's cost that follows from a `certificate` that the LP's cost is at least `proven`.
    pub fn log_lower_bound(&self, log: &Log, certificate: &Certificate, proven: i128) {
        log.lower_bound(&(&self.unit * proven), certificate.under(self.scale_bound(Pol::negation(1))), &[]);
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
