//! The proof that a chain's clauses are equivalent to two bounds on its sum. It holds for any guess.
//!
//! The clauses imply the bounds, by an induction over the stages that follows unit propagation. The bounds imply
//! that the clauses can be satisfied, because each clause holds if every variable has its intended meaning.

use std::ops::Add;

use super::chain::{Cases, Chain, LayerLit, Stage, StageClause};

/// The induction may visit this many partial sums for each clause.
const SUMS_PER_CLAUSE: usize = 64;

const ALL_CASES: Cases = Cases::MAX;

/// The integers from `least` to `most`.
#[derive(Clone, Copy)]
pub struct Range {
    pub least: i64,
    pub most: i64,
}

impl Range {
    const ALL: Self = Self { least: i64::MIN, most: i64::MAX };

    /// The smallest range that has all of `values`.
    pub fn of(values: impl IntoIterator<Item = i64>) -> Self {
        let widen =
            |range: Self, value: i64| Self { least: range.least.min(value), most: range.most.max(value) };
        values.into_iter().fold(Self { least: i64::MAX, most: i64::MIN }, widen)
    }
}

impl Add for Range {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { least: self.least + other.least, most: self.most + other.most }
    }
}

/// The bounds on the sum that are equivalent to the clauses, given that the groups are exclusive.
pub fn equivalent_bounds(chain: &Chain) -> Option<Range> {
    // A clause between two layers must hold whatever the bounds are. A wrong sign fails here at once.
    for stage in &chain.stages {
        let mut links = stage.clauses.iter().filter(|clause| clause.second.is_some());
        links.all(|clause| holds(chain, stage, clause, |_| Range::ALL)).then_some(())?;
    }
    let bounds = Range { least: -implied_maximum(chain, -1)?, most: implied_maximum(chain, 1)? };
    let (mut before, mut after) = (Range::of([0]), chain.total_range());
    for stage in &chain.stages {
        after = Range { least: after.least - stage.range().least, most: after.most - stage.range().most };
        let possible = |weight: i64| Range {
            least: before.least.max(bounds.least - weight - after.most),
            most: before.most.min(bounds.most - weight - after.least),
        };
        let mut units = stage.clauses.iter().filter(|clause| clause.second.is_none());
        units.all(|clause| holds(chain, stage, clause, possible)).then_some(())?;
        before = before + stage.range();
    }
    Some(bounds)
}

/// The cases in `cases`, each as a set, with its weight.
fn weighted(stage: &Stage, mut cases: Cases) -> impl Iterator<Item = (Cases, i64)> {
    std::iter::from_fn(move || {
        let case = (cases != 0).then(|| cases.trailing_zeros())?;
        cases &= cases - 1;
        Some((1 << case, stage.weights[case as usize]))
    })
}

/// Whether the intended meanings satisfy `clause`. `possible` gives the sums that may precede a weight.
fn holds(chain: &Chain, stage: &Stage, clause: &StageClause, possible: impl Fn(i64) -> Range) -> bool {
    weighted(stage, clause.cases).all(|(_, weight)| {
        let mut violating = possible(weight);
        for lit in [clause.first].into_iter().chain(clause.second) {
            let threshold = chain.threshold(lit) - if lit.is_after { weight } else { 0 };
            if lit.lit.is_positive() {
                violating.most = violating.most.min(threshold - 1);
            } else {
                violating.least = violating.least.max(threshold);
            }
        }
        violating.least > violating.most
    })
}

/// A number that `sign` times the sum does not exceed in any model of the clauses.
fn implied_maximum(chain: &Chain, sign: i64) -> Option<i64> {
    let mut allowance = SUMS_PER_CLAUSE * chain.stages.iter().map(|stage| stage.clauses.len()).sum::<usize>();
    let mut induction = Induction {
        chain,
        sign,
        least: 0,
        possible: vec![ALL_CASES],
        forcing: vec![0; chain.thresholds.len()],
    };
    for stage in &chain.stages {
        let growth = (stage.range().most - stage.range().least) as usize;
        allowance = allowance.checked_sub(induction.possible.len() + growth)?;
        induction.step(stage)?;
    }
    Some(induction.least + induction.possible.len() as i64 - 1)
}

/// What holds in every model after some stages. With a `sign` of -1, all weights and variables are negated.
struct Induction<'a> {
    chain: &'a Chain,
    sign: i64,
    least: i64,
    /// For each partial sum from `least` on, the cases of the next stage that may follow it.
    possible: Vec<Cases>,
    /// For each variable, the cases of the stage before it in which it is true if the partial sum is exactly
    /// its threshold. It is *forced* if those are all cases.
    forcing: Vec<Cases>,
}

impl Induction<'_> {
    fn threshold(&self, var: usize) -> i64 {
        if self.sign > 0 { self.chain.thresholds[var] } else { 1 - self.chain.thresholds[var] }
    }

    /// The clause as an implication from a variable, or from true, to a variable, or to false.
    fn implication(&self, clause: &StageClause) -> [Option<LayerLit>; 2] {
        if clause.first.lit.is_positive() == (self.sign > 0) {
            [clause.second, Some(clause.first)]
        } else {
            [Some(clause.first), clause.second]
        }
    }

    /// The threshold of the variable of `lit`, if it is forced.
    fn forced_at(&self, lit: LayerLit) -> Option<i64> {
        (self.forcing[lit.lit.var().index()] == ALL_CASES).then(|| self.threshold(lit.lit.var().index()))
    }

    fn possible_at(&mut self, sum: i64) -> Option<&mut Cases> {
        self.possible.get_mut(usize::try_from(sum - self.least).ok()?)
    }

    /// Moves to the layer after `stage`. Returns `None` if no sum is possible.
    fn step(&mut self, stage: &Stage) -> Option<()> {
        let mut within_layer = Vec::new();
        for clause in &stage.clauses {
            match self.implication(clause) {
                [Some(from), None] if !from.is_after => {
                    if let Some(cases) = self.forced_at(from).and_then(|sum| self.possible_at(sum)) {
                        *cases &= !clause.cases;
                    }
                }
                [None, Some(to)] if to.is_after => self.forcing[to.lit.var().index()] |= clause.cases,
                [Some(from), Some(to)] if to.is_after && from.is_after => {
                    within_layer.push((from, to, clause.cases));
                }
                [Some(from), Some(to)] if to.is_after => {
                    let Some(sum) = self.forced_at(from) else { continue };
                    let var = to.lit.var().index();
                    for (case, weight) in weighted(stage, clause.cases) {
                        if sum + self.sign * weight == self.threshold(var) {
                            self.forcing[var] |= case;
                        }
                    }
                }
                _ => {}
            }
        }
        // A case that cannot lead to the threshold forces the variable vacuously.
        for &var in &stage.layer {
            self.forcing[var] |= !stage.all_cases();
            for (case, weight) in weighted(stage, stage.all_cases()) {
                let sum = self.threshold(var) - self.sign * weight;
                self.forcing[var] |= case & !self.possible_at(sum).map_or(0, |cases| *cases);
            }
        }
        self.follow_within_layer(&within_layer);
        self.add(stage)
    }

    /// Follows the implications between variables of one layer that have the same threshold.
    fn follow_within_layer(&mut self, within_layer: &[(LayerLit, LayerLit, Cases)]) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(from, to, cases) in within_layer {
                let [from, to] = [from, to].map(|end| end.lit.var().index());
                let gained = self.forcing[from] & cases & !self.forcing[to];
                if gained != 0 && self.threshold(from) == self.threshold(to) {
                    self.forcing[to] |= gained;
                    has_changed = true;
                }
            }
        }
    }

    /// Replaces the possible sums by those after `stage`.
    fn add(&mut self, stage: &Stage) -> Option<()> {
        let added = Range::of(stage.weights.iter().map(|weight| self.sign * weight));
        let mut next = vec![0; self.possible.len() + (added.most - added.least) as usize];
        for (pos, &cases) in self.possible.iter().enumerate() {
            for (_, weight) in weighted(stage, cases & stage.all_cases()) {
                next[pos + (self.sign * weight - added.least) as usize] = ALL_CASES;
            }
        }
        next.truncate(next.iter().rposition(|&cases| cases != 0)? + 1);
        (self.least, self.possible) = (self.least + added.least, next);
        Some(())
    }
}
