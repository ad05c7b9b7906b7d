//! An oracle whose calls the worker's [followers](super::follower) help to answer.

use posse_engine::{Answer, SatSolver};
use posse_problem::{Assignment, Clauses, Lit};

use super::Oracle;
use crate::Flow;
use crate::exchange::oracle_group::{Additions, Call, OracleGroup};
use crate::worker::group::GroupLink;

/// CaDiCaL never deletes a clause that it is given, so of the followers' learned clauses it gets only the shortest.
const LONGEST_FOR_CADICAL: usize = 2;

/// What the leader of a group keeps for its followers.
pub(super) struct Leader {
    link: GroupLink,
    /// What it has added to its solver since it last posted a call. Followers may join at any time, so this starts
    /// with the first clause.
    pub(super) unposted: Additions,
    /// The number of the last call that it has posted.
    call: u64,
    /// The assumptions of that call, for as long as it has no answer.
    open: Option<Vec<Lit>>,
}

impl Leader {
    pub(super) fn new(link: GroupLink) -> Self {
        Self { link, unposted: Additions::default(), call: 0, open: None }
    }

    /// Appends what the followers have derived, for a solver that cannot take clauses during a call.
    pub(super) fn receive(&self, clauses: &mut Clauses) {
        self.link.receive(LONGEST_FOR_CADICAL, clauses);
    }

    /// Posts a call under `assumptions`, unless the followers are working on it already.
    fn post(&mut self, assumptions: &[Lit]) {
        let Additions { clauses, linears } = &self.unposted;
        if self.open.as_deref() == Some(assumptions) && clauses.is_empty() && linears.is_empty() {
            return;
        }
        self.call += 1;
        self.open = Some(assumptions.to_vec());
        let call = Call { number: self.call, assumptions: assumptions.to_vec() };
        let additions = std::mem::take(&mut self.unposted);
        self.link.post(move |group| group.post_call(call, additions));
    }
}

impl<S: SatSolver + ?Sized> Oracle<'_, S> {
    /// Lets the followers go on with searches of their own, because the solver has constraints that they cannot get.
    pub(crate) fn dissolve_group(&mut self) {
        if let Some(leader) = self.leader.take() {
            leader.link.post(OracleGroup::dissolve);
        }
    }

    /// Like [`Oracle::solve_limited`], but the followers work on the same call, if there are any.
    pub(super) fn solve_with_followers(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        let Some(leader) = self.leader.as_mut().filter(|leader| leader.link.group().followers() > 0) else {
            return self.solve_limited(assumptions, conflicts);
        };
        leader.post(assumptions);
        // With the phases of a follower's model, the solver finds that model without a conflict.
        let model = leader.link.group().take_model(leader.call);
        self.hold_phases(model.iter().flat_map(Assignment::lits));
        let answer = self.solve_limited(assumptions, conflicts)?;
        for lit in model.iter().flat_map(Assignment::lits) {
            self.solver.hold_phase(lit.var(), None);
        }
        if let Some(leader) = self.leader.as_mut().filter(|_| answer != Answer::Unknown) {
            leader.open = None;
        }
        Ok(answer)
    }
}
