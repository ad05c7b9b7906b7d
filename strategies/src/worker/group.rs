//! One worker's part in a [group that shares its SAT calls](crate::exchange::oracle_group).
//!
//! In lockstep, what a member posts takes effect between the rounds.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use posse_engine::SolverCallbacks;
use posse_problem::{Clauses, Lit};

use super::{Flow, Worker};
use crate::exchange::oracle_group::{Batch, Membership, OracleGroup};

/// A member should receive about one literal of learned clauses for this much of its own work.
const WORK_PER_RECEIVED_LITERAL: u64 = 10_000;
/// The limit on the length of the clauses that a member sends moves between these.
const LOWEST_LIMIT: usize = 2;
const HIGHEST_LIMIT: usize = 30;

/// A member's access to its group. It also serves as the callbacks of the member's SAT solver, which then shares its
/// clauses with the group as well as with all other workers. Clones are the same link.
#[derive(Clone)]
pub(crate) struct GroupLink {
    worker: Worker,
    group: Arc<OracleGroup>,
    traffic: Rc<RefCell<Traffic>>,
}

#[derive(Default)]
struct Traffic {
    /// The other members, when they were last counted.
    others: u64,
    /// The solver's number of variables. A follower has yet to read the definitions of any higher ones.
    vars: usize,
    outgoing: Clauses,
    longest: usize,
    /// Work earns credit, and each literal that it sends costs some. It is positive if the member may send more.
    credit: i64,
    seen_batches: usize,
}

impl GroupLink {
    /// The link of `worker`, if it leads a group.
    pub(crate) fn of_leader(worker: &Worker) -> Option<Self> {
        let Membership::Leader(group) = worker.0.exchange.membership(worker.0.id)? else { return None };
        Some(Self::new(worker, group, usize::MAX))
    }

    /// The link of `worker`, if it follows another.
    pub(crate) fn of_follower(worker: &Worker) -> Option<Self> {
        let Membership::Follower(group) = worker.0.exchange.membership(worker.0.id)? else { return None };
        Some(Self::new(worker, group, worker.instance().vars()))
    }

    pub(crate) fn group(&self) -> &OracleGroup {
        &self.group
    }

    /// Runs `change` on the group, unless the worker has been told to stop. It may have skipped steps since then.
    pub(crate) fn post(&self, change: impl FnOnce(&OracleGroup) + Send + 'static) {
        if self.worker.unless_over().is_ok() {
            let group = Arc::clone(&self.group);
            self.worker.report(move |_, _| change(&group));
        }
    }

    /// Sends a `core` of the leader's assumptions to the other members.
    pub(crate) fn post_core(&self, core: &[Lit]) {
        let batch =
            Batch { sender: self.worker.0.id, clauses: [core].into_iter().collect(), are_cores: true };
        self.post(move |group| group.post_batch(batch));
    }

    /// Waits without a permit until the leader has posted the call after the one with this `number`, or for a turn.
    pub(crate) fn await_call_after(&self, number: u64) -> Flow {
        if self.worker.0.exchange.defers_reports() {
            return self.worker.skip_turn();
        }
        self.worker.idle_until(|| self.group.await_call_after(number))
    }

    /// Notes that the solver now has so many `vars`.
    pub(crate) fn set_vars(&self, vars: usize) {
        self.traffic.borrow_mut().vars = vars;
    }

    /// Appends the other members' new cores to `clauses`, and their learned clauses of at most `longest` literals.
    pub(crate) fn receive(&self, longest: usize, clauses: &mut Clauses) {
        let Traffic { vars, seen_batches, .. } = &mut *self.traffic.borrow_mut();
        let batches = std::iter::from_fn(|| self.group.next_batch(seen_batches));
        for batch in batches.filter(|batch| batch.sender != self.worker.0.id) {
            let is_known = |clause: &[Lit]| clause.iter().all(|lit| lit.var().index() < *vars);
            let is_wanted =
                |clause: &&[Lit]| (batch.are_cores || clause.len() <= longest) && is_known(clause);
            batch.clauses.iter().filter(is_wanted).for_each(|clause| clauses.push(clause));
        }
    }

    fn new(worker: &Worker, group: Arc<OracleGroup>, vars: usize) -> Self {
        let traffic = Rc::new(RefCell::new(Traffic { vars, longest: LOWEST_LIMIT, ..Traffic::default() }));
        Self { worker: worker.clone(), group, traffic }
    }

    /// Sends the learned clauses that have gathered, and moves the limit on their length towards the quota.
    fn flush(&self) {
        let traffic = &mut *self.traffic.borrow_mut();
        traffic.others = self.group.followers() as u64;
        let wanted = if traffic.credit > 0 { traffic.longest + 1 } else { traffic.longest - 1 };
        traffic.longest = wanted.clamp(LOWEST_LIMIT, HIGHEST_LIMIT);
        if wanted != traffic.longest {
            // Credit or debt that builds up at either end would delay the limit's return.
            traffic.credit = 0;
        }
        if !traffic.outgoing.is_empty() {
            let clauses = std::mem::take(&mut traffic.outgoing);
            let batch = Batch { sender: self.worker.0.id, clauses, are_cores: false };
            self.post(move |group| group.post_batch(batch));
        }
    }
}

impl SolverCallbacks for GroupLink {
    fn should_stop(&mut self) -> bool {
        self.flush();
        self.worker.should_stop()
    }

    fn count(&mut self, work: u64) {
        self.traffic.borrow_mut().credit += work as i64;
        self.worker.count(work);
    }

    fn export_limit(&self) -> usize {
        let traffic = self.traffic.borrow();
        self.worker.export_limit().max(if traffic.others > 0 { traffic.longest } else { 0 })
    }

    fn export(&mut self, clause: &[Lit], glue: usize) {
        if glue < self.worker.export_limit() {
            self.worker.export(clause, glue);
        }
        let traffic = &mut *self.traffic.borrow_mut();
        if traffic.others > 0 && clause.len() <= traffic.longest {
            traffic.credit -= (WORK_PER_RECEIVED_LITERAL * traffic.others * clause.len() as u64) as i64;
            traffic.outgoing.push(clause);
        }
    }

    fn import(&mut self, clauses: &mut Clauses) {
        self.worker.receive(clauses);
        if self.traffic.borrow().others > 0 {
            self.receive(usize::MAX, clauses);
        }
    }
}
