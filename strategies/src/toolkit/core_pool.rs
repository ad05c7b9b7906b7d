//! The cores of all workers, for those that collect them. The mail drops long clauses, because they
//! hardly propagate, but a hitting set has to hit every one.

use std::sync::Arc;

use posse_problem::{Clauses, Lit};

use crate::Worker;
use crate::exchange::Link;
use crate::runtime::lock::Lock;

const LONGEST_CORE: usize = 1 << 12;
/// The pool takes no more once it holds so many literals.
const MOST_LITERALS: usize = 1 << 22;

/// Its lock is held for no allocation that may not fail.
#[derive(Default)]
struct Pool {
    cores: Vec<Arc<[Lit]>>,
    literals: usize,
}

/// Pools a core that obeys the sharing rule, if it has only the instance's variables.
pub(crate) fn contribute(worker: &Worker, core: &[Lit]) {
    let vars = worker.instance().vars();
    if worker.has(Link::Cores)
        && core.len() <= LONGEST_CORE
        && core.iter().all(|lit| lit.var().index() < vars)
    {
        let core = Arc::<[Lit]>::from(core);
        worker.report(move |exchange, id| {
            let pool = exchange.common::<Lock<Pool>>();
            let mut pool = pool.lock();
            if pool.literals < MOST_LITERALS && !exchange.is_over_for(id) && pool.cores.try_reserve(1).is_ok()
            {
                pool.literals += core.len();
                pool.cores.push(core);
            }
        });
    }
}

/// Appends the cores after the first `seen` to `clauses`, and counts them as seen.
pub(crate) fn collect(worker: &Worker, seen: &mut usize, clauses: &mut Clauses) {
    let pool = worker.common::<Lock<Pool>>();
    let count = pool.lock().cores.len();
    for index in std::mem::replace(seen, count)..count {
        let core = Arc::clone(&pool.lock().cores[index]);
        clauses.push(&core);
    }
}
