//! Moving time toward the workers that are winning.
//!
//! The plan's shares are a prior. A prover whose [lower bound](super::lower_bounds) is behind loses time to all the other
//! provers. Being ahead earns nothing beyond that unless the gap is still closing fast, because the last part of a gap is the
//! hardest, and the searches that show no bound often close it first. A search for solutions gains time while it improves
//! the incumbent, and loses time once it has stopped.
//!
//! Tree search barely moves a bound until it ends, but the part of its tree that is closed predicts that end well
//! (Kilby, Slaney, Thiébaux and Walsh). Once the end is near, it gets most of the time.

use posse_problem::Int;
use posse_strategies::Copies;

use super::lower_bounds::{LowerBounds, gap};
use super::snapshot::Decision;
use super::{Snapshot, Totals};

/// The least part of its prior that a prover keeps: in the first second, and in the long run. In between it falls with the
/// square root of the age, so a prover that is behind runs ever more rarely, and a wrong bet still costs a bounded factor.
const PROVER_FLOORS: [f64; 2] = [0.2, 0.04];
/// The least part of its prior that a heuristic keeps: if the bounds nearly meet, so that the incumbent is probably optimal,
/// and if they are far apart.
const HEURISTIC_FLOORS: [f64; 2] = [0.08, 0.3];
/// A heuristic keeps its whole prior for this many seconds after its last solution, and this many times the time for
/// loading the problem.
const GRACE_SECONDS: f64 = 0.2;
const GRACE_LOADS: f64 = 3.0;
/// A worker that finds all the improvements gets this many times its share on top.
const SOLUTION_BOOST: f64 = 1.5;
/// The whole boost is given only if they have closed this part of the gap recently.
const NOTABLE_IMPROVEMENT: f64 = 0.1;
/// This is added to each worker's time, so that one lucky turn does not look like a high rate.
const LEAST_SECONDS: f64 = 0.02;
/// When its end is near, tree search gets this many times all the priors together on top.
const TREE_BOOST: f64 = 4.0;
/// A tree search whose lead is below this gets less of that in proportion. Where clause learning proves far higher
/// bounds, a tree's last branches are far larger than its first.
const FULL_BOOST_LEAD: f64 = 0.25;
/// The end is near if the whole tree would be closed, at the recent rate, in this many times the run's age.
const TREE_HORIZON: f64 = 8.0;
/// What happened at age `a` has the weight `(a / age)^DECAY`. Of steady progress, one part in `DECAY + 1` then
/// counts as recent.
const DECAY: i32 = 3;

/// What a worker has done recently.
#[derive(Clone, Default)]
struct History {
    last: Totals,
    recent_seconds: f64,
    recent_improvement: f64,
    recent_tree: f64,
    /// How often its lower bound has halved the gap.
    recent_halvings: f64,
    /// The seconds that it had used when it found its last solution.
    seconds_at_last_solution: f64,
}

impl History {
    /// Takes new totals while the incumbent costs `upper`, and multiplies the past by `kept`.
    fn update(&mut self, now: &Totals, upper: Option<&Int>, kept: f64) {
        let gaps = [&self.last, now].map(|totals| Some(gap(totals.lower.as_ref()?, upper?)));
        self.recent_halvings *= kept;
        if let [Some(before), Some(after)] = gaps {
            self.recent_halvings += (before / after).log2();
        }
        self.recent_seconds = self.recent_seconds * kept + (now.seconds - self.last.seconds);
        self.recent_improvement = self.recent_improvement * kept + (now.improvement - self.last.improvement);
        self.recent_tree = self.recent_tree * kept + (now.tree - self.last.tree);
        if now.solutions > self.last.solutions {
            self.seconds_at_last_solution = now.seconds;
        }
        self.last.clone_from(now);
    }

    fn rate_of_improvement(&self) -> f64 {
        self.recent_improvement / (self.recent_seconds + LEAST_SECONDS)
    }

    /// The part of its time in which it was still finding solutions, or within so many `grace_seconds` of the last.
    fn productive_part(&self, grace_seconds: f64) -> f64 {
        ((self.seconds_at_last_solution + grace_seconds) / self.last.seconds).min(1.0)
    }
}

/// What the workers of a portfolio have shown so far.
#[derive(Default)]
pub(super) struct Steering {
    /// The power of its lead by which a prover's prior is multiplied.
    exponent: f64,
    load_seconds: f64,
    histories: Vec<History>,
    lower_bounds: LowerBounds,
    age: f64,
}

impl Steering {
    pub(super) fn new(exponent: f64, load_seconds: f64) -> Self {
        Self { exponent, load_seconds, ..Self::default() }
    }

    /// Scales the share of each active worker. The `anytime_part` of the time is for solutions rather than a proof.
    pub(super) fn steer(&mut self, decision: &mut Decision, anytime_part: f64) {
        self.observe(decision);
        let (for_proof, floor) = (self.factors_for_proof(decision), heuristic_floor(&decision.snapshot));
        let total_rate = self.histories.iter().map(History::rate_of_improvement).sum::<f64>();
        let improvement: f64 = self.histories.iter().map(|history| history.recent_improvement).sum();
        let boost = SOLUTION_BOOST * (improvement / NOTABLE_IMPROVEMENT).min(1.0);
        let tree_boost = self.tree_boost(decision);
        for (index, for_proof) in for_proof {
            let (history, row) = (&self.histories[index], decision.snapshot.workers[index].variant.row());
            let anytime_part = if row.is_complete { anytime_part } else { 1.0 };
            // A prover that still finds solutions is not behind, whatever its lower bound is.
            let for_proof = for_proof.max(history.productive_part(0.0)) * self.bound_boost(history);
            let for_solutions =
                history.productive_part(GRACE_SECONDS + GRACE_LOADS * self.load_seconds).max(floor);
            let mut factor = between([for_proof, for_solutions], anytime_part);
            factor *= 1.0 + boost * history.rate_of_improvement() / total_rate.max(f64::MIN_POSITIVE);
            if row.copies == Copies::SplitTree {
                factor += tree_boost
                    * self.lead(index, decision).map_or(1.0, |lead| (lead / FULL_BOOST_LEAD).min(1.0));
            }
            decision.scale_share(index, factor);
        }
    }

    /// For each active worker, what its lead multiplies its prior by. The total of the provers stays the same.
    fn factors_for_proof(&self, decision: &Decision) -> Vec<(usize, f64)> {
        let [first, last] = PROVER_FLOORS;
        let floor = (first / self.age.sqrt()).clamp(last, first);
        let weight =
            |index| self.lead(index, decision).map_or(1.0, |lead| lead.powf(self.exponent).clamp(floor, 1.0));
        let provers = || decision.active().filter(|(_, worker)| worker.variant.row().is_complete);
        let before: f64 = provers().map(|(_, worker)| worker.share).sum();
        let after: f64 = provers().map(|(index, worker)| worker.share * weight(index)).sum();
        let scale = if after > 0.0 { before / after } else { 1.0 };
        decision.active().map(|(index, _)| (index, scale * weight(index))).collect()
    }

    /// The factor for a prover whose lower bound has recently halved the gap. A slow rise earns almost nothing. It grows
    /// with the exponent, which says how far the bounds are trusted.
    fn bound_boost(&self, history: &History) -> f64 {
        1.0 + self.exponent * history.recent_halvings.min(1.0).powi(2)
    }

    /// A strategy that proves a bound only now and then is never held to be behind, though others may be behind it.
    fn lead(&self, worker: usize, decision: &Decision) -> Option<f64> {
        if !decision.snapshot.workers[worker].variant.row().has_rising_bound {
            return None;
        }
        self.lower_bounds.lead(
            decision.first_copy_of(worker),
            decision.snapshot.upper.as_ref()?,
            self.load_seconds,
        )
    }

    /// The multiple of its prior that tree search gets on top.
    fn tree_boost(&self, decision: &Decision) -> f64 {
        let trees = decision.active().filter(|(_, worker)| worker.variant.row().copies == Copies::SplitTree);
        let own: f64 = trees.map(|(_, worker)| worker.share).sum();
        let total: f64 = decision.active().map(|(_, worker)| worker.share).sum();
        // The estimate is too hopeful while little of the tree is closed, so a far end counts for little.
        TREE_BOOST * self.nearness_of_tree_end().powi(2) * total / own
    }

    /// From 0 to 1. If the recent rate is below the mean one, the tree is unbalanced, and the estimate is lowered.
    fn nearness_of_tree_end(&self) -> f64 {
        let closed: f64 = self.histories.iter().map(|history| history.last.tree).sum();
        let recent: f64 = self.histories.iter().map(|history| history.recent_tree).sum();
        let closed_per_age = f64::from(DECAY + 1) * recent;
        let steadiness = (closed_per_age / closed.max(f64::MIN_POSITIVE)).min(1.0);
        (TREE_HORIZON * closed_per_age).min(1.0) * steadiness
    }

    fn observe(&mut self, decision: &Decision) {
        let Snapshot { age, workers, upper, .. } = &decision.snapshot;
        // What counts as recent grows with the age, so the rule is the same for runs of any length.
        let kept = (self.age / age.as_secs_f64()).powi(DECAY).min(1.0);
        self.age = age.as_secs_f64();
        self.histories.resize_with(workers.len(), History::default);
        self.histories
            .iter_mut()
            .zip(workers)
            .for_each(|(history, worker)| history.update(&worker.totals, upper.as_ref(), kept));
        for (index, _) in decision.active().filter(|&(index, _)| decision.first_copy_of(index) == index) {
            self.lower_bounds.observe(workers, index);
        }
    }
}

fn heuristic_floor(Snapshot { lower, upper, .. }: &Snapshot) -> f64 {
    let percent = upper.as_ref().filter(|&upper| upper > lower).map(|upper| (upper - lower) * 100 / upper);
    between(HEURISTIC_FLOORS, percent.map_or(1.0, |percent: Int| percent.to_f64().value() / 100.0))
}

/// The number that lies this `part` of the way from the first of two to the second.
fn between([from, to]: [f64; 2], part: f64) -> f64 {
    from + part * (to - from)
}
