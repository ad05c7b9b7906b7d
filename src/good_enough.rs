//! When a search may stop without a proof: at a target, or within a gap.

use posse_problem::Sense;

use crate::{Decimal, Error, Step};

/// Either condition is enough.
#[derive(Clone, Debug, Default)]
pub(crate) struct GoodEnough {
    pub(crate) gap: Option<Decimal>,
    pub(crate) target: Option<Decimal>,
}

impl GoodEnough {
    /// Fails if it makes no sense. A call that `needs_proof` has no use for a model that is merely cheap.
    pub(crate) fn check(&self, needs_proof: bool) -> Result<(), Error> {
        if self.gap.as_ref().is_some_and(Decimal::is_negative) {
            return Err(Error::Usage("the gap cannot be negative".into()));
        }
        if needs_proof && (self.gap.is_some() || self.target.is_some()) {
            return Err(Error::Usage(
                "a gap or a target does not go with a listing or with preferences".into(),
            ));
        }
        Ok(())
    }

    /// Whether a search may stop after `step`.
    pub(crate) fn is_reached(&self, sense: Sense, step: &Step) -> bool {
        let Some(cost) = &step.cost else { return false };
        let reaches = |target: &Decimal| sense.minimised(cost - target) <= Decimal::ZERO;
        let is_within = |(gap, bound): (&Decimal, &Decimal)| {
            let ((cost, bound), (gap, one)) = (cost.aligned(bound), gap.aligned(&1.into()));
            sense.minimised(&cost - bound) * one <= gap * (-&cost).max(cost)
        };
        self.target.as_ref().is_some_and(reaches)
            || self.gap.as_ref().zip(step.bound.as_ref()).is_some_and(is_within)
    }
}

#[test]
fn the_gap_is_exact_and_relative_to_the_cost_in_either_sense() {
    let number = |text: &str| text.parse().ok();
    let is_reached = |gap, target, sense, cost, bound| {
        let step = Step { cost: number(cost), bound: number(bound), ..Step::default() };
        GoodEnough { gap: number(gap), target: number(target) }.is_reached(sense, &step)
    };
    for (sense, cost, within, beyond) in [
        (Sense::Minimise, "30", "27", "26.99"),
        (Sense::Minimise, "-30", "-33", "-33.01"),
        (Sense::Maximise, "30", "33", "33.01"),
        (Sense::Maximise, "0", "0", "0.01"),
    ] {
        assert!(is_reached("0.1", "", sense, cost, within) && !is_reached("0.1", "", sense, cost, beyond));
        assert!(is_reached("", cost, sense, cost, beyond) && !is_reached("", beyond, sense, cost, within));
        assert!(!is_reached("0.1", cost, sense, "", within));
    }
}
