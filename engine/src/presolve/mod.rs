//! Simplifying an instance once, before the workers split.
//!
//! The rules keep the optimum but not every optimal solution, so they do not suit preferences or
//! listings. They also keep what different strategies live on: soft clauses stay soft clauses, only
//! symmetry breaking adds variables, and the linear relaxation gets no weaker.

mod budget;
mod equalities;
mod export;
mod hash;
mod journal;
mod levels;
mod marks;
mod partition;
mod presolved;
mod rules;
mod split;
mod store;
#[cfg(test)]
mod tests;
mod trial;

use budget::Budget;
use posse_problem::Instance;
pub use presolved::Presolved;
use presolved::Tally;
use rules::{CLOSING, OPENING, Pass, ROUND};
pub use rules::{Rule, Rules};
pub use split::{Part, split};
use store::Store;

/// The ticks that a pass gets on top of those for the size, so that small problems are done thoroughly.
const LEAST_ALLOWANCE: u64 = 200_000;

/// A simpler instance with the same optimum, or `None` if `rules` find nothing worth having.
///
/// `should_stop` is called about every millisecond. Once it says so, the work is dropped: the caller may be short
/// of memory, and writing the result out takes a second copy of the instance.
pub fn presolve(
    instance: &Instance,
    rules: Rules,
    should_stop: &mut dyn FnMut() -> bool,
) -> Option<Presolved> {
    let mut driver = Driver::simplify(instance, rules, should_stop)?;
    if driver.store.budget.poll() { None } else { driver.write_out() }
}

/// Whether `part` is enough of `whole` to make a difference.
fn is_notable(part: usize, whole: usize) -> bool {
    100 * part > whole
}

struct Driver<'a> {
    instance: &'a Instance,
    store: Store<'a>,
    rules: Rules,
    tally: Tally,
}

impl<'a> Driver<'a> {
    fn simplify(
        instance: &'a Instance,
        rules: Rules,
        should_stop: &'a mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        debug_assert!(instance.preferences().is_none(), "presolve keeps only the optimum");
        let store = Store::load(instance, Budget::new(should_stop))?;
        let mut driver = Self { instance, store, rules, tally: Tally::new() };
        driver.count(Rule::Units, instance.vars() - driver.store.free_vars());
        driver.run_all();
        Some(driver)
    }

    fn write_out(self) -> Option<Presolved> {
        let has_gained = self.has_gained();
        Presolved::new(self.instance, self.store, self.rules, self.tally, has_gained)
    }

    fn run_all(&mut self) {
        self.enforce_cutoff();
        for pass in OPENING {
            self.run(pass);
        }
        // By pass: the size that the problem must be down to before it runs again.
        let mut due = vec![usize::MAX; ROUND.len()];
        loop {
            let before = self.store.size();
            for (pass, due) in ROUND.iter().zip(&mut due) {
                let size = self.store.size();
                if size <= *due {
                    *due = if self.run(pass) > 0 { usize::MAX } else { size - size / 10 };
                }
            }
            self.enforce_cutoff();
            if !is_notable(before.saturating_sub(self.store.size()), before) {
                break;
            }
        }
        for pass in CLOSING {
            self.store.budget.open(self.store.size());
            self.run(pass);
        }
    }

    /// The number of reductions that `pass` makes.
    fn run(&mut self, pass: &Pass) -> usize {
        let store = &mut self.store;
        store.budget.allow(LEAST_ALLOWANCE + pass.effort * store.size() as u64);
        if !self.rules.contains(pass.rule) || store.free_vars() == 0 || store.is_done() {
            return 0;
        }
        store.reward = pass.reward;
        // Most passes begin by making a table or two.
        store.budget.spend(store.vars());
        (pass.run)(store);
        self.settle(pass.rule)
    }

    fn enforce_cutoff(&mut self) {
        if let Some(cutoff) = self.instance.cutoff().filter(|_| self.rules.contains(Rule::Hardening)) {
            rules::hardening::enforce_cutoff(&mut self.store, cutoff);
            self.settle(Rule::Hardening);
        }
    }

    fn settle(&mut self, rule: Rule) -> usize {
        self.store.settle();
        let found = std::mem::take(&mut self.store.found);
        self.count(rule, found);
        found
    }

    fn count(&mut self, rule: Rule, found: usize) {
        if found > 0 {
            *self.tally.entry(rule).or_default() += found;
        }
    }

    /// A few reductions among very many variables and constraints do not repay a second copy of them.
    fn has_gained(&self) -> bool {
        let instance = self.instance;
        let removed = instance.vars().saturating_sub(self.store.free_vars());
        let tightened = [Rule::Tightening, Rule::Rows].iter().filter_map(|rule| self.tally.get(rule)).sum();
        is_notable(removed, instance.search_vars())
            || is_notable(tightened, instance.linears().len())
            || is_notable(self.tally.values().sum(), instance.clauses().len() + instance.softs().len())
            || [Rule::Hardening, Rule::Parity, Rule::Symmetry]
                .iter()
                .any(|rule| self.tally.contains_key(rule))
    }
}
