//! The cores of all workers. The clause queues drop long clauses because they hardly propagate, but a search for
//! hitting sets has a use for every core.

use std::sync::Arc;

use posse_problem::Lit;

const LONGEST_CORE: usize = 1 << 12;
/// The pool takes no more cores once it holds this many literals.
const MOST_LITERALS: usize = 1 << 22;

#[derive(Default)]
pub(super) struct CorePool {
    pub(super) cores: Vec<Arc<[Lit]>>,
    literals: usize,
}

impl CorePool {
    /// Adds `core` if there is room. It runs under a lock, so it makes no allocation whose failure would be fatal.
    pub(super) fn insert(&mut self, core: Arc<[Lit]>) {
        if core.len() <= LONGEST_CORE && self.literals < MOST_LITERALS && self.cores.try_reserve(1).is_ok() {
            self.literals += core.len();
            self.cores.push(core);
        }
    }
}
