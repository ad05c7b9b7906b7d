//! A trained model, and the plans that it makes.

mod format;
mod shares;

use std::fmt;

use serde::{Deserialize, Serialize};
use shares::WeightedCases;
pub(crate) use shares::divide_threads;

use crate::case::Case;
use crate::hardness::Hardness;
use crate::table::feature_values;

/// This fraction of a prediction is spread evenly over all cases, because a problem of a new family may
/// resemble none of them.
const UNIFORM_FRACTION: f64 = 0.25;
/// The approximate fraction of a thread that a strategy outside the plan gets when it joins a run later.
const RESERVE_RATE: f64 = 0.08;

/// A worker in a plan.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Share {
    /// The name of a strategy or a variant.
    pub strategy: String,
    /// Its fraction of the time. The shares of a plan add up to one.
    pub share: f64,
}

/// How far a run departs from its plan, by what the workers show.
#[derive(Clone, Copy, PartialEq, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Adaptation {
    /// The part of the time that goes to the general provers, step by step, once the run has outlasted the prediction.
    pub exploration: f64,
    /// The share of a prover that is behind is multiplied by this power of its lead: the others' smallest gap, divided by its own.
    /// One that closes the gap fast gets this many times its share on top.
    pub exponent: f64,
}

impl Default for Adaptation {
    fn default() -> Self {
        Self { exploration: 0.6, exponent: 2.0 }
    }
}

/// A way to choose the workers.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Method {
    /// The strategy with the best PAR2, alone.
    SingleBest,
    /// One plan for all problems.
    FixedPlan,
    /// Plans from ridge regression on quadratic features.
    Ridge,
    /// Plans from a cost-sensitive forest.
    Forest,
    /// The fastest strategy for each problem, chosen in hindsight.
    PerFileBest,
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::SingleBest => "single best",
            Self::FixedPlan => "fixed plan",
            Self::Ridge => "ridge",
            Self::Forest => "forest",
            Self::PerFileBest => "per-file best",
        })
    }
}

/// Chooses workers and their shares of time.
#[derive(Clone, PartialEq, Debug)]
pub struct Model(pub(crate) ModelData);

/// The content of a model file. Strategies, features and cases are referred to by their indices. The names of
/// the fields are the file's keys.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelData {
    pub(crate) strategies: Vec<String>,
    /// The strategies that plans are made of. The others appear only in rankings.
    pub(crate) subset: Vec<usize>,
    /// The strategy that gets a minimum share in every plan, because it finds good solutions early.
    pub(crate) anytime: Option<usize>,
    /// The workers that run before the features are known. SATzilla calls them pre-solvers; they have nothing
    /// to do with presolve.
    pub(crate) presolvers: Vec<Share>,
    pub(crate) presolving_seconds: f64,
    pub(crate) features: Vec<String>,
    /// For each training problem, how fast the strategies reach a proof.
    pub(crate) cases: Vec<Case>,
    /// For each training problem, how fast the strategies reach the best solution. If this is empty, `cases`
    /// is used instead.
    #[serde(default)]
    pub(crate) solution_cases: Vec<Case>,
    /// `None` in a model whose plan is the same for all problems.
    pub(crate) hardness: Option<Hardness>,
    /// `None` if the records had too few traces to fit it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) adaptation: Option<Adaptation>,
}

impl Model {
    /// The names of all strategies that the model knows.
    pub fn strategies(&self) -> &[String] {
        &self.0.strategies
    }

    /// The workers that start before the features are computed.
    pub fn presolvers(&self) -> &[Share] {
        &self.0.presolvers
    }

    /// How long the pre-solvers run before the features are computed, unless a thread is idle.
    pub fn presolving_seconds(&self) -> f64 {
        self.0.presolving_seconds
    }

    /// How far a run should depart from its plan.
    pub fn adaptation(&self) -> Adaptation {
        self.0.adaptation.unwrap_or_default()
    }

    /// The same model with another [`Model::adaptation`].
    #[must_use]
    pub fn with_adaptation(&self, adaptation: Adaptation) -> Self {
        Self(ModelData { adaptation: Some(adaptation), ..self.0.clone() })
    }

    /// How the model chooses its plans. A fixed plan reads no features.
    pub fn method(&self) -> Method {
        match self.0.hardness {
            None => Method::FixedPlan,
            Some(Hardness::Ridge(_)) => Method::Ridge,
            Some(Hardness::Forest(_)) => Method::Forest,
        }
    }

    /// The features that the model uses, each with its fraction of the total importance, the largest first.
    pub fn importances(&self) -> Vec<(&str, f64)> {
        let mut parts = vec![0.0; self.0.features.len()];
        self.0.hardness.iter().for_each(|hardness| hardness.add_importances(&mut parts));
        let total: f64 = parts.iter().sum();
        let used = self.0.features.iter().zip(parts).filter(|&(_, part)| part > 0.0);
        let mut importances: Vec<_> = used.map(|(name, part)| (name.as_str(), part / total)).collect();
        importances.sort_by(|one, other| other.1.total_cmp(&one.1));
        importances
    }

    /// A copy of the model whose plans and rankings aim at good solutions instead of proofs.
    #[must_use]
    pub fn for_solutions(&self) -> Self {
        let mut data = self.0.clone();
        if !data.solution_cases.is_empty() {
            data.cases = std::mem::take(&mut data.solution_cases);
            data.subset = (0..data.strategies.len()).collect();
        }
        Self(data)
    }

    /// The plan for a problem whose features are unknown.
    pub fn backup(&self, threads: usize, is_available: &dyn Fn(&str) -> bool) -> Vec<Share> {
        self.plan(&|_| None, threads, is_available)
    }

    /// The workers for a problem, the largest share first. It is empty only if no strategy is available.
    pub fn plan(
        &self,
        feature: &dyn Fn(&str) -> Option<f64>,
        threads: usize,
        is_available: &dyn Fn(&str) -> bool,
    ) -> Vec<Share> {
        let strategies = &self.0.strategies;
        let rates = self.rates(&self.weighted_cases(feature), threads, is_available);
        let total: f64 = rates.iter().sum();
        let share = |strategy: usize| Share {
            strategy: strategies[strategy].clone(),
            share: rates[strategy] / total,
        };
        descending(&rates).map(share).collect()
    }

    /// The available strategies, ordered by how often each would finish first if it joined the plan for one
    /// thread.
    pub fn ranking(
        &self,
        feature: &dyn Fn(&str) -> Option<f64>,
        is_available: &dyn Fn(&str) -> bool,
    ) -> Vec<String> {
        let weighted_cases = self.weighted_cases(feature);
        let planned = self.0.strategies.iter().zip(self.rates(&weighted_cases, 1, is_available));
        let rates = planned.map(|(name, rate)| if is_available(name) { rate.max(RESERVE_RATE) } else { 0.0 });
        let wins = weighted_cases.expected_wins(&rates.collect::<Vec<_>>());
        descending(&wins).map(|strategy| self.0.strategies[strategy].clone()).collect()
    }

    /// For each strategy, the fraction of one thread that it gets in the plan.
    fn rates(&self, cases: &WeightedCases, threads: usize, is_available: &dyn Fn(&str) -> bool) -> Vec<f64> {
        let ModelData { strategies, subset, anytime, .. } = &self.0;
        let mut candidates: Vec<bool> = strategies.iter().map(|name| is_available(name)).collect();
        // Plans are made of the subset. If one of its members is not available, any other strategy may
        // replace it.
        if subset.iter().all(|&strategy| candidates[strategy]) {
            candidates.fill(false);
            for &strategy in subset {
                candidates[strategy] = true;
            }
        }
        cases.rates(&candidates, *anytime, threads.max(1))
    }

    /// The training cases, weighted by their similarity to the problem whose features are given.
    fn weighted_cases(&self, feature: &dyn Fn(&str) -> Option<f64>) -> WeightedCases<'_> {
        let ModelData { strategies, features, cases, hardness, .. } = &self.0;
        let values = feature_values(features, feature);
        let smoothed =
            |similarity: f64| UNIFORM_FRACTION + (1.0 - UNIFORM_FRACTION) * similarity * cases.len() as f64;
        let relevance = match hardness {
            Some(hardness) if values.iter().any(|value| !value.is_nan()) => {
                hardness.similarity(&values, cases.len()).into_iter().map(smoothed).collect()
            }
            _ => vec![1.0; cases.len()],
        };
        WeightedCases::new(cases, &relevance, strategies.len())
    }
}

/// The indices of the positive `values`, that of the largest first.
fn descending(values: &[f64]) -> impl Iterator<Item = usize> {
    let mut indices: Vec<usize> = (0..values.len()).filter(|&index| values[index] > 0.0).collect();
    indices.sort_by(|&one, &other| values[other].total_cmp(&values[one]));
    indices.into_iter()
}
