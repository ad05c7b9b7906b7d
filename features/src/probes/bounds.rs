//! Features that compare the upper and lower bounds that the other probes found.

use posse_problem::Instance;

use crate::Findings;
use crate::statistics::ratio;
use crate::table::{Bounds, FeatureTable};

pub fn measure(instance: &Instance, table: &FeatureTable, findings: &Findings) -> Bounds {
    let cost = findings.model.as_ref().map(|model| instance.cost(model));
    // The upper bound and both lower bounds are expressed as fractions of the total weight.
    let upper = cost.as_ref().map_or(f64::NAN, |cost| ratio(cost, &instance.total_weight()));
    let by_cores = table.learning.as_ref().map_or(f64::NAN, |group| group.core_bound_share);
    let by_lp = table.relaxation.as_ref().map_or(f64::NAN, |group| group.lp_bound_share);
    let absolute_gap = |lower: f64| (upper - lower).clamp(0.0, 1.0);
    let relative_gap =
        |lower: f64| if absolute_gap(lower) == 0.0 { 0.0 } else { absolute_gap(lower) / upper };
    let softs = instance.softs().len() as f64;
    Bounds {
        settled: (findings.is_refuted() || cost.as_ref() == Some(&findings.lower_bound)).into(),
        has_model: cost.is_some().into(),
        upper_bound_share: upper,
        upper_bound_softs: upper * softs,
        core_gap: relative_gap(by_cores),
        lp_gap: relative_gap(by_lp),
        gap_softs: absolute_gap(by_cores.max(by_lp)) * softs,
        lp_advantage: by_lp / (by_lp + by_cores),
    }
}
