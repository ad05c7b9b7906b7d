//! The result of presolve, and the mapping between its solutions and those of the original.

use std::collections::BTreeMap;
use std::sync::Arc;

use posse_problem::{Assignment, Builder, Instance, Int, Linear, Lit, Var};

use super::export::{FoldedLabels, export, export_proof};
use super::levels::Levels;
use super::reconstruction::ReconstructionStack;
use super::store::Store;
use super::{Rule, Rules};
use crate::proof::{CostLink, Scope};

/// How many reductions each rule has made, if any.
pub(super) type ReductionCounts = BTreeMap<Rule, usize>;

/// A simpler instance with the same optimum.
pub struct Presolved {
    instance: Arc<Instance>,
    /// The store's variable for each search variable of `instance`.
    kept: Vec<Var>,
    /// A value for each of the store's variables. Only those of the fixed variables are meaningful.
    fixed: Assignment,
    /// The labels of soft linear constraints, each with what it relaxes.
    soft_rows: Vec<(Lit, Vec<Linear>)>,
    reconstruction: ReconstructionStack,
    levels: Option<Levels>,
    offset: Int,
    original: Size,
    proof: Option<(Scope, CostLink)>,
    pub(super) reduction_counts: ReductionCounts,
}

/// The counts that the summary compares.
#[derive(Clone, Copy)]
struct Size {
    vars: usize,
    hard: usize,
    soft: usize,
}

impl Size {
    fn of(instance: &Instance) -> Self {
        let hard = instance.clauses().len() + instance.linears().len();
        Self { vars: instance.search_vars(), hard, soft: instance.softs().len() }
    }
}

impl Presolved {
    /// Builds the result from the cleaned-up `store` of `original`. Returns `None` unless `is_worthwhile` is
    /// set, the problem is infeasible, or rescaling the weights or folding the labels makes a notable
    /// difference.
    pub(super) fn new(
        original: &Instance,
        mut store: Store,
        rules: Rules,
        mut reduction_counts: ReductionCounts,
        is_worthwhile: bool,
    ) -> Option<Self> {
        let cutoff = original.cutoff().map(|cutoff| cutoff - store.offset());
        let mut presolved = Self::infeasible(original);
        if store.is_infeasible() || cutoff.as_ref().is_some_and(|cutoff| *cutoff <= Int::ZERO) {
            // The proof has the empty clause, so no cost needs to be accounted for.
            let proof = store.log.as_ref().map(|log| {
                let (scope, _) = Scope::new(log, std::iter::empty(), &presolved.instance, []);
                (scope, CostLink::new(&[], &presolved.instance, &Int::ZERO))
            });
            return Some(Self { proof, reduction_counts, ..presolved });
        }
        let compresses = rules.contains(Rule::Levels) && cutoff.is_none() && !store.budget.poll();
        presolved.levels = compresses.then(|| Levels::compress(&mut store)).flatten();
        let folds = FoldedLabels::find(&mut store, rules.contains(Rule::Folding));
        let (levels, folded) = (presolved.levels.as_ref().map_or(0, Levels::len), folds.newly_soft(&store));
        if !is_worthwhile && levels == 0 && !super::is_notable(folded, original.softs().len()) {
            return None;
        }
        reduction_counts.extend(
            [(Rule::Levels, levels), (Rule::Folding, folded)].into_iter().filter(|entry| entry.1 > 0),
        );
        let kept = folds.kept_vars(&store);
        let instance = Arc::new(export(&mut store, &folds, &kept, cutoff.as_ref()));
        Some(Self {
            proof: export_proof(&mut store, &folds, &kept, &instance),
            instance,
            kept,
            fixed: Var::all(store.vars()).map(|var| store.value(var.positive()) == Some(true)).collect(),
            soft_rows: folds.rows,
            offset: store.offset().clone(),
            reconstruction: store.reconstruction,
            reduction_counts,
            ..presolved
        })
    }

    fn infeasible(original: &Instance) -> Self {
        let mut builder = Builder::new(0);
        builder.require_clause(&[]);
        Self {
            instance: Arc::new(builder.finish(None)),
            kept: Vec::new(),
            fixed: Assignment::all_false(original.vars()),
            soft_rows: Vec::new(),
            reconstruction: ReconstructionStack::default(),
            levels: None,
            offset: Int::ZERO,
            original: Size::of(original),
            proof: None,
            reduction_counts: ReductionCounts::new(),
        }
    }

    /// What is left to solve. It has an empty hard clause if the original is infeasible, and no variables
    /// if it is solved. Its costs mean something only through [`Presolved::original_cost`].
    pub fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }

    /// In a proof: the scope of the presolved instance, and the link from the original's cost to its cost.
    pub fn proof(&self) -> Option<&(Scope, CostLink)> {
        self.proof.as_ref()
    }

    /// For any feasible `model` of the presolved instance, a feasible one over the original's search
    /// variables that costs at most the [`Presolved::original_cost`] of its cost.
    pub fn reconstruct(&self, model: &Assignment) -> Assignment {
        let mut whole = self.fixed.clone();
        for (var, &value) in self.kept.iter().zip(model.values()) {
            whole.set(var.lit(value));
        }
        for (label, bodies) in &self.soft_rows {
            whole.set(if bodies.iter().all(|body| body.holds(&whole)) { !*label } else { *label });
        }
        self.reconstruction.reconstruct(&mut whole);
        whole.prefix(self.original.vars)
    }

    /// Converts a cost of the presolved instance to the original. The conversion is monotone and maps optimum
    /// to optimum, so it also maps lower bounds to lower bounds.
    pub fn original_cost(&self, cost: &Int) -> Int {
        let user_cost = self.instance.user_cost(cost);
        self.levels.as_ref().map_or_else(|| user_cost.clone(), |levels| levels.expand(&user_cost))
            + &self.offset
    }

    /// A feasible model of the presolved instance that resembles `model` of the original, if projection finds
    /// one.
    pub fn project(&self, model: &Assignment) -> Option<Assignment> {
        // Labels start as true, since that satisfies their constraints.
        let values = model.values()[..self.original.vars].iter().copied().chain(std::iter::repeat(true));
        let mut whole: Assignment = values.take(self.fixed.values().len()).collect();
        self.reconstruction.project(&mut whole);
        let projected = self.kept.iter().map(|&var| whole.value(var)).collect();
        self.instance.is_feasible(&projected).then_some(projected)
    }

    /// One line on what is left, and on what the rules have found.
    pub fn summary(&self) -> String {
        let (old, new) = (self.original, Size::of(&self.instance));
        let left = if self.instance.clauses().iter().any(<[_]>::is_empty) {
            "infeasible".to_owned()
        } else {
            format!(
                "{} of {} variables, {} of {} hard and {} of {} soft constraints left",
                new.vars, old.vars, new.hard, old.hard, new.soft, old.soft
            )
        };
        let counts: Vec<_> = self
            .reduction_counts
            .iter()
            .map(|(rule, count)| format!("{count} {}", rule.summary_name()))
            .collect();
        if counts.is_empty() { left } else { format!("{left} ({})", counts.join(", ")) }
    }
}
