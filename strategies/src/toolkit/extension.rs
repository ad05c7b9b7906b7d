//! From a model of the user's problem to one of its instance.

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{Answer, ClauseSink, NoCallbacks, SatSolver};
use posse_problem::{Assignment, Instance};

/// Adds to the values of the `user`'s variables those of the variables that they define, such as products. `None`
/// may mean that `user` violates a hard constraint.
pub fn extend(instance: &Instance, user: &Assignment) -> Option<Assignment> {
    if instance.search_vars() == instance.user_vars() {
        return Some(user.clone());
    }
    let mut solver = Cdcl::new(instance.search_vars(), cdcl::Options::default(), Box::new(NoCallbacks));
    user.lits().for_each(|lit| solver.add_clause(&[lit]));
    instance.clauses().iter().for_each(|clause| solver.add_clause(clause));
    for linear in instance.linears() {
        solver.add_linear(linear);
    }
    (solver.solve(&[], u64::MAX) == Answer::Sat).then(|| solver.model(instance.search_vars()))
}
