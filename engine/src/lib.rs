//! The building blocks of strategies: SAT solvers, encodings of constraints, presolve, linear programming and
//! the state of local search.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

pub mod bias;
pub mod buckets;
mod cadical;
mod cadical_tracer;
pub mod cdcl;
mod clause;
pub mod conflict_graph;
pub mod encode;
mod equivalences;
pub mod flip;
mod foreign;
#[cfg(feature = "mip")]
pub mod highs;
pub mod lp;
mod marks;
pub mod presolve;
mod probe;
pub mod proof;
mod sat;
mod weights;

pub use cadical::Cadical;
pub use foreign::OUT_OF_MEMORY;
pub use probe::Prober;
pub use sat::{Answer, ClauseSink, Cnf, NoCallbacks, SatSolver, SolverCallbacks};

/// The name and version of each solver that is built in.
pub fn back_ends() -> Vec<String> {
    vec![
        concat!("native CDCL and LP ", env!("CARGO_PKG_VERSION")).into(),
        format!("CaDiCaL {}", cadical_sys::CaDiCal::version()),
        #[cfg(feature = "mip")]
        format!("HiGHS {}", highs::version()),
    ]
}
