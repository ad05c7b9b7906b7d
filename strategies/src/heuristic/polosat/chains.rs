//! Chains of soft constraints, in which each can hold only if the next one does, as with the bounds on a makespan.
//!
//! A call for a violated member asks for all the violated ones after it too. Most members are therefore far too
//! ambitious, and calls for them would use up their conflicts in vain.

use posse_problem::{Assignment, Instance, Lit};
use rustc_hash::{FxHashMap, FxHashSet};

/// For a soft constraint's blocker, another blocker that implies it by a binary clause.
pub(super) struct Chains(FxHashMap<Lit, Lit>);

impl Chains {
    pub(super) fn new(instance: &Instance) -> Self {
        let blockers: FxHashSet<_> = instance.softs().iter().map(|soft| soft.blocker).collect();
        let binary = instance.clauses().iter().filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
        let implications = binary.flat_map(|[a, b]| [(a, !b), (b, !a)]);
        Self(
            implications
                .filter(|(implied, by)| blockers.contains(implied) && blockers.contains(by))
                .collect(),
        )
    }

    /// How many later members of the chain of `blocker` are violated in `model`, counted up to `most`.
    pub(super) fn violated_after(&self, blocker: Lit, model: &Assignment, most: usize) -> usize {
        let later = std::iter::successors(self.0.get(&blocker), |member| self.0.get(member));
        later.take(most).take_while(|&&member| model.holds(member)).count()
    }
}

#[test]
fn the_later_members_of_a_chain_are_counted_while_they_are_violated() {
    let text = "h -2 1 0\nh 2 -3 0\nh -4 3 0\nh 1 5 0\n1 -1 0\n1 -2 0\n1 -3 0\n1 -4 0\n1 -5 0\n";
    let chains = Chains::new(&crate::worker::testing::parse_instance(text));
    let model: Assignment = [true, true, true, false, true].into_iter().collect();
    let count = |var, most| chains.violated_after(Lit::from_dimacs(var), &model, most);
    assert_eq!([count(1, 9), count(1, 1), count(2, 9), count(3, 9), count(5, 9)], [2, 1, 1, 0, 0]);
}
