//! Weakens a linear core to the cardinality constraint that raises the lower bound most.

use posse_engine::proof::{Log, Name, unweighted};
use posse_problem::{Int, Linear, Lit};

/// How many thresholds on the literals' costs are tried.
const MAX_THRESHOLDS: usize = 32;

/// At least `count` of `lits` are true.
pub(super) struct Cardinality {
    pub lits: Vec<Lit>,
    pub count: usize,
}

impl Cardinality {
    /// A cardinality constraint that `core` implies, and the lowest `cost` among its literals. It is chosen to make
    /// the count times that cost large. Returns `None` if `core` is unsatisfiable.
    pub fn best_of<'a>(core: &Linear, cost: impl Fn(Lit) -> &'a Int) -> Option<(Self, Int)> {
        let mut thresholds: Vec<_> = core.terms().iter().map(|term| cost(term.lit)).collect();
        thresholds.sort_unstable();
        thresholds.dedup();
        let candidates = thresholds
            .iter()
            .step_by(thresholds.len().div_ceil(MAX_THRESHOLDS).max(1))
            .map_while(|&threshold| {
                let cardinality = Self::among(core, |lit| cost(lit) >= threshold)?;
                let weight = cardinality.lits.iter().map(|&lit| cost(lit)).min()?.clone();
                Some((cardinality, weight))
            });
        candidates.max_by_key(|(cardinality, weight)| weight * cardinality.count)
    }

    /// Logs it as a consequence of the `core` that it was taken from.
    pub fn log_from(&self, log: &Log, core: &Linear) -> Name {
        let last_needed = core.terms().iter().find(|term| term.lit == self.lits[self.count - 1]);
        let divisor = last_needed.expect("its literals are the core's").weight.clone();
        log.divided(unweighted(&self.lits), self.count, (log.linear(core), divisor), &[])
    }

    /// The highest count that `core` implies for the literals that `is_kept` accepts, on as few of them as
    /// possible.
    fn among(core: &Linear, is_kept: impl Fn(Lit) -> bool) -> Option<Self> {
        let (mut kept, dropped): (Vec<_>, Vec<_>) = core.terms().iter().partition(|term| is_kept(term.lit));
        let mut missing = core.degree() - dropped.iter().map(|term| &term.weight).sum::<Int>();
        if missing <= Int::ZERO {
            return None;
        }
        let mut count = 1;
        while kept[count - 1].weight < missing {
            missing -= &kept[count - 1].weight;
            count += 1;
        }
        // The heaviest `count - 1` terms fall short of the degree by `missing`. Light terms can be dropped as long
        // as together they cannot make up for that.
        while let Some(lightest) = kept.pop_if(|term| term.weight < missing) {
            missing -= &lightest.weight;
        }
        Some(Self { lits: kept.iter().map(|term| term.lit).collect(), count })
    }
}

#[cfg(test)]
mod tests {
    use posse_problem::{Assignment, Term, Var};

    use super::*;

    #[test]
    fn the_core_implies_the_cardinality() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut counts = [0; 7];
        for _ in 0..500 {
            let terms =
                Var::all(6).map(|var| Term { weight: rng.u32(1..9).into(), lit: var.lit(rng.bool()) });
            let core = Linear::at_least(terms.collect(), &rng.u32(1..30).into());
            let costs: Vec<Int> = (0..6).map(|_| rng.u32(1..9).into()).collect();
            let best = Cardinality::best_of(&core, |lit| &costs[lit.var().index()]);
            assert_eq!(best.is_none(), core.terms().is_empty());
            if let Some((cardinality, weight)) = best {
                counts[cardinality.count] += 1;
                assert!(cardinality.lits.iter().all(|lit| costs[lit.var().index()] >= weight));
                let implied = Linear::cardinality(cardinality.lits, cardinality.count);
                assert!(Assignment::every(6).all(|point| !core.holds(&point) || implied.holds(&point)));
            }
        }
        assert!(counts[1..5].iter().all(|&count| count > 0), "{counts:?}");
    }
}
