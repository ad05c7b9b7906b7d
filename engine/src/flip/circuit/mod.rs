//! A formula seen as a circuit: free *inputs*, *gates* that are computed from them, and *goals*, which are
//! the constraints that remain to be satisfied.
//!
//! Most variables of an encoded problem only stand for functions of a few others, and flipping one alone
//! leads nowhere. So a search should flip the inputs and compute the rest, as in DAGSat (Kautz, McAllester
//! and Selman) and in the work of Pham, Thornton and Sattar.
//!
//! Every gate has the same form. Its *output* is a literal, and its *definitions* are hard constraints that
//! this literal satisfies on its own. A definition *forces* the output when its other terms do not satisfy
//! it, and the output is true exactly when some definition forces it. That covers and-gates, parities,
//! counters and reified linear constraints, whether they are encoded in one direction or in both.

mod gate_queue;
mod netlist;
mod refuter;
mod simulation;

use std::cmp::{Reverse, min_by_key};

use posse_problem::{Lit, Var};

use self::netlist::{ConstraintRole, Netlist};
pub use self::simulation::{Savepoint, Simulation};
use super::lists::OccurrenceLists;
use super::{Formula, WorkCounter};

/// If the first order leaves at most one input for this many variables, the second is not tried.
const ENOUGH_VARS_PER_INPUT: usize = 16;

/// The gates of a formula. From the inputs of any model, they compute a model that costs no more.
pub struct Circuit<'f> {
    formula: &'f Formula,
    netlist: Netlist,
    /// For the output of each gate, its definitions.
    definitions: OccurrenceLists<u32>,
    /// For each literal, the definitions and goals that read it, with its coefficient in each.
    fanout: OccurrenceLists<(u32, i64)>,
}

impl<'f> Circuit<'f> {
    /// Tries two orders in which to take variables as inputs, and keeps the one that needs fewer.
    pub fn new<C: WorkCounter>(formula: &'f Formula, counter: &mut C) -> Result<Self, C::Stop> {
        // Encoders tend to give the inputs the lowest numbers. The second order relies on inputs occurring
        // often.
        let mut order: Vec<_> = formula.occurring_vars().collect();
        let mut netlist = Netlist::new(formula, &order, counter)?;
        if netlist.inputs.len() * ENOUGH_VARS_PER_INPUT > order.len() {
            order.sort_by_cached_key(|&var| Reverse(formula.var_occurrences(var)));
            netlist =
                min_by_key(netlist, Netlist::new(formula, &order, counter)?, |netlist| netlist.inputs.len());
        }
        Self::connect(formula, netlist, counter)
    }

    /// The variables that no gate computes.
    pub fn inputs(&self) -> &[Var] {
        &self.netlist.inputs
    }

    /// The number of gates.
    pub fn gates(&self) -> usize {
        self.netlist.outputs.len()
    }

    fn connect<C: WorkCounter>(
        formula: &'f Formula,
        netlist: Netlist,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        let constraints = || 0..formula.constraints();
        let outputs: Vec<_> = constraints().filter_map(|constraint| netlist.output_of(constraint)).collect();
        let mut read_lits: Vec<Lit> = Vec::new();
        for constraint in constraints() {
            counter.spend(formula.lits(constraint).len())?;
            read_lits.extend(netlist.terms(formula, constraint).map(|term| term.0));
        }
        let mut definitions = OccurrenceLists::with_room(formula.vars(), &outputs);
        let mut fanout = OccurrenceLists::with_room(formula.vars(), &read_lits);
        for constraint in constraints() {
            counter.spend(2 * formula.lits(constraint).len())?;
            if let Some(output) = netlist.output_of(constraint) {
                definitions.push(output, constraint as u32);
            }
            for (lit, coefficient) in netlist.terms(formula, constraint) {
                fanout.push(lit, (constraint as u32, coefficient));
            }
        }
        Ok(Self { formula, netlist, definitions, fanout })
    }

    #[inline]
    fn role(&self, constraint: usize) -> ConstraintRole {
        self.netlist.roles[constraint]
    }
}
