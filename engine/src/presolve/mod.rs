//! Simplifying an instance once, before the workers start.
//!
//! The rules keep the optimum but not every optimal solution, so they do not suit preferences or listings.
//! They also keep the structure that the different strategies rely on: soft clauses stay soft clauses, only
//! symmetry breaking adds variables, and the linear relaxation gets no weaker.

mod budget;
mod equalities;
mod export;
mod hash;
mod levels;
mod limits;
mod presolved;
mod probing_trail;
mod projection;
mod reconstruction;
mod rule;
mod rules;
mod split;
mod store;
#[cfg(test)]
mod tests;
mod union_find;

use limits::Limits;
use posse_problem::{Instance, Lit};
pub use presolved::Presolved;
use presolved::ReductionCounts;
use rule::Rule;
pub use rule::Rules;
use rules::{FINAL_PASSES, INITIAL_PASSES, Pass, REPEATED_PASSES};
pub use split::{Part, split};
use store::Store;

use crate::proof::{Log, Scope};

/// The ticks that every pass gets regardless of the problem's size, so that small problems are simplified
/// fully.
const BASE_PASS_TICKS: u64 = 200_000;

/// A simpler instance with the same optimum, or `None` if `rules` find nothing worth having.
///
/// `should_stop` is called about every millisecond. Once it returns true, the work is dropped: the caller may
/// be short of memory, and writing the result out takes a second copy of the instance.
pub fn presolve(
    instance: &Instance,
    rules: Rules,
    should_stop: &mut dyn FnMut() -> bool,
) -> Option<Presolved> {
    presolve_in(None, instance, rules, should_stop)
}

/// Like [`presolve`]. If the instance has a `scope` in a proof, only the rules that can log run.
pub fn presolve_in(
    scope: Option<&Scope>,
    instance: &Instance,
    rules: Rules,
    should_stop: &mut dyn FnMut() -> bool,
) -> Option<Presolved> {
    debug_assert!(instance.preferences().is_none(), "presolve keeps only the optimum");
    let rules = if scope.is_some() { rules.logging() } else { rules };
    let mut presolver = Presolver::simplify(instance, &[], rules, scope.map(Scope::prefix_log), should_stop)?;
    if presolver.store.budget.poll() { None } else { presolver.write_out() }
}

/// The presolved instance whose optimum is that among the solutions with all of `fixed`. A blocker that is fixed to true
/// is paid for, whether or not its constraint holds. It is `None` only if `should_stop` has returned true.
pub fn restrict(
    instance: &Instance,
    fixed: &[Lit],
    should_stop: &mut dyn FnMut() -> bool,
) -> Option<Presolved> {
    let Presolver { mut store, rules, reduction_counts, .. } =
        Presolver::simplify(instance, fixed, Rules::without_recovery(), None, should_stop)?;
    if store.budget.poll() { None } else { Presolved::new(instance, store, rules, reduction_counts, true) }
}

/// Whether `part` is more than 1% of `whole`.
fn is_notable(part: usize, whole: usize) -> bool {
    100 * part > whole
}

struct Presolver<'a> {
    instance: &'a Instance,
    store: Store<'a>,
    rules: Rules,
    reduction_counts: ReductionCounts,
}

impl<'a> Presolver<'a> {
    fn simplify(
        instance: &'a Instance,
        fixed: &[Lit],
        rules: Rules,
        log: Option<Log>,
        should_stop: &'a mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let mut store = Store::load(instance, rules.limits, log, should_stop)?;
        for &lit in fixed {
            store.fix(lit);
        }
        store.clean_up();
        store.budget.start_phase(store.size());
        let mut presolver = Self { instance, store, rules, reduction_counts: ReductionCounts::new() };
        presolver.count(Rule::Units, instance.vars() - presolver.store.free_vars());
        presolver.run_all();
        Some(presolver)
    }

    fn write_out(self) -> Option<Presolved> {
        let is_worthwhile = self.is_worthwhile();
        Presolved::new(self.instance, self.store, self.rules, self.reduction_counts, is_worthwhile)
    }

    fn run_all(&mut self) {
        self.enforce_cutoff();
        for pass in INITIAL_PASSES {
            self.run(pass);
        }
        // For each pass, the size to which the problem must shrink before the pass runs again.
        let mut rerun_sizes = vec![usize::MAX; REPEATED_PASSES.len()];
        loop {
            let before = self.store.size();
            for (pass, rerun_size) in REPEATED_PASSES.iter().zip(&mut rerun_sizes) {
                let size = self.store.size();
                if size <= *rerun_size {
                    *rerun_size = if self.run(pass) > 0 { usize::MAX } else { size - size / 10 };
                }
            }
            self.enforce_cutoff();
            if !is_notable(before.saturating_sub(self.store.size()), before) {
                break;
            }
        }
        for pass in FINAL_PASSES {
            self.store.budget.start_phase(self.store.size());
            self.run(pass);
        }
    }

    /// Runs `pass`, and returns the number of its reductions.
    fn run(&mut self, pass: &Pass) -> usize {
        let store = &mut self.store;
        store.budget.start_rule(BASE_PASS_TICKS + pass.effort * store.size() as u64);
        if !self.rules.contains(pass.rule) || store.free_vars() == 0 || store.must_stop() {
            return 0;
        }
        store.reward = pass.reward;
        // Most passes begin by allocating a table or two over the variables.
        store.budget.spend(store.vars());
        (pass.run)(store);
        self.clean_up(pass.rule)
    }

    fn enforce_cutoff(&mut self) {
        if let Some(cutoff) = self.instance.cutoff().filter(|_| self.rules.contains(Rule::Hardening)) {
            rules::hardening::enforce_cutoff(&mut self.store, cutoff);
            self.clean_up(Rule::Hardening);
        }
    }

    /// Cleans up the store after `rule`, and records and returns the number of its reductions.
    fn clean_up(&mut self, rule: Rule) -> usize {
        self.store.clean_up();
        let found = std::mem::take(&mut self.store.reductions);
        self.count(rule, found);
        found
    }

    fn count(&mut self, rule: Rule, found: usize) {
        if found > 0 {
            *self.reduction_counts.entry(rule).or_default() += found;
        }
    }

    /// Whether the reductions justify keeping a second copy of the instance, which a few among very many do
    /// not.
    fn is_worthwhile(&self) -> bool {
        let instance = self.instance;
        let removed = instance.vars().saturating_sub(self.store.free_vars());
        let on_rows = [Rule::Tightening, Rule::ImpliedBounds, Rule::Cliques, Rule::Sparsifying, Rule::Rows];
        let tightened = on_rows.iter().filter_map(|rule| self.reduction_counts.get(rule)).sum();
        is_notable(removed, instance.search_vars())
            || is_notable(tightened, instance.linears().len())
            || is_notable(
                self.reduction_counts.values().sum(),
                instance.clauses().len() + instance.softs().len(),
            )
            || [Rule::Hardening, Rule::Parity, Rule::Symmetry]
                .iter()
                .any(|rule| self.reduction_counts.contains_key(rule))
    }
}
