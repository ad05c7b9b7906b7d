//! Plain conflict-driven clause learning, for problems without a cost and for listings.
//!
//! Copies differ in their restarts, phases and branching, as in ManySAT (Hamadi, Jabbour and Sais).
//! With `phase=bias`, the first phases are estimates of each variable's bias, as in VARSAT (Hsu and
//! McIlraith).

use posse_engine::bias;
use posse_engine::cdcl::Cdcl;
use posse_problem::Var;

use crate::exchange::Evidence;
use crate::toolkit::backend::{self, Engine};
use crate::toolkit::enumeration;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

/// The strategy `cdcl`.
pub(crate) fn search(worker: &Worker) -> Flow {
    if let Some(listing) = worker.query().listing {
        return enumeration::list_cheapest(worker, listing);
    }
    if !worker.instance().softs().is_empty() {
        return Err("it solves decision problems, and this one has costs".into());
    }
    let mut oracle = match backend::engine(worker) {
        Engine::Native if backend::starts_from_bias(worker) => {
            Oracle::load(worker, Box::new(biased(worker)) as Box<_>)?
        }
        _ => Oracle::chosen(worker)?,
    };
    worker.set_activity("searching");
    // Without costs the first model is optimal, so the next call ends the strategy.
    while oracle.solve(&[])? {}
    worker.refute(Evidence::Logged)
}

/// A native solver whose initial phases are the more probable values according to the bias estimates.
fn biased(worker: &Worker) -> Cdcl {
    worker.set_activity("estimating biases");
    let instance = worker.instance();
    let biases = bias::estimate(instance.vars(), instance.clauses(), &mut || worker.checkpoint().is_err());
    let mut solver = backend::native(worker);
    for (var, bias) in Var::all(instance.vars()).zip(biases) {
        solver.set_phase(var.lit(bias > 0.5));
    }
    solver
}
