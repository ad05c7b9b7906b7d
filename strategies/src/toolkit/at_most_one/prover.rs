//! Logs what probing has found. The prober keeps no reasons, so a SAT solver repeats those propagations that are used.

use posse_engine::cdcl::{Cdcl, Options};
use posse_engine::proof::{Log, Name};
use posse_engine::{ClauseSink, SatSolver};
use posse_problem::{Body, Lit};

use crate::worker::WithoutSharing;
use crate::{Flow, Worker};

pub(super) struct Prover<'a> {
    worker: &'a Worker,
    log: Log,
    solver: Cdcl,
}

impl<'a> Prover<'a> {
    /// A prover that knows what the prober does: the instance, and that the `hardened` literals are false.
    pub(super) fn new(worker: &'a Worker, log: Log, hardened: impl Iterator<Item = Lit>) -> Flow<Self> {
        let instance = worker.instance();
        let mut solver =
            Cdcl::new(instance.vars(), Options::default(), Box::new(WithoutSharing(worker.clone())));
        solver.set_log(log.clone());
        for clause in instance.clauses().iter() {
            worker.checkpoint()?;
            solver.add_clause(clause);
        }
        for soft in instance.softs() {
            if let Body::Clause(clause) = instance.body(soft) {
                solver.add_clause(&[clause, &[soft.blocker]].concat());
            }
        }
        instance.linears().iter().for_each(|linear| _ = solver.add_linear(linear));
        hardened.for_each(|lit| solver.add_clause(&[!lit]));
        Ok(Self { worker, log, solver })
    }

    /// Logs `clause` or a part of it, and returns its name.
    pub(super) fn prove<const N: usize>(&mut self, clause: [Lit; N]) -> Flow<Name> {
        self.solver.solve(&clause.map(|lit| !lit), u64::MAX);
        self.worker.checkpoint()?;
        Ok(self.log.clause(&clause.into_iter().filter(|&lit| self.solver.failed(!lit)).collect::<Vec<_>>()))
    }

    /// Logs that at most one of `group` is false.
    pub(super) fn prove_group(&mut self, group: &[Lit]) -> Flow<Name> {
        let pairs = (0..group.len())
            .flat_map(|last| group[..last].iter().map(move |&earlier| [group[last], earlier]));
        let mut names = pairs.map(|pair| self.prove(pair)).collect::<Flow<Vec<_>>>()?.into_iter();
        Ok(self.log.at_most_one_false(group, |last, hints| hints.extend(names.by_ref().take(last))))
    }
}
