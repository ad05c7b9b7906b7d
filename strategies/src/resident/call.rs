//! The resident's SAT solver during one call, in which the user's assumptions come before all others.

use std::sync::Arc;

use posse_engine::cdcl::Cdcl;
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::{Follower, Increment, Int, Lit, Problem, Term};

use super::Board;
use crate::toolkit::cores::Refuter;
use crate::{Flow, Halt};

pub(super) struct Call<'a> {
    solver: &'a mut Cdcl,
    follower: &'a Follower,
    problem: &'a Problem,
    board: &'a Board,
    /// The user's assumptions as the user states them.
    stated: &'a [Lit],
    /// The same in the solver's variables, ascending.
    pub given: Vec<Lit>,
    /// Those of them that the last refutation used.
    pub premises: Vec<Lit>,
    pub objective: Vec<Term>,
    offset: Int,
    pub has_model: bool,
    assumptions: Vec<Lit>,
}

impl<'a> Call<'a> {
    pub fn new(
        solver: &'a mut Cdcl,
        follower: &'a Follower,
        problem: &'a Problem,
        stated: &'a [Lit],
        Increment { objective, offset, .. }: Increment,
        board: &'a Board,
    ) -> Self {
        let mut given: Vec<_> = stated.iter().map(|&lit| follower.lit(lit)).collect();
        given.sort_unstable();
        given.dedup();
        let (has_model, assumptions) = (board.findings().best.is_some(), given.clone());
        Self {
            solver,
            follower,
            problem,
            board,
            stated,
            given,
            premises: Vec::new(),
            objective,
            offset,
            has_model,
            assumptions,
        }
    }

    /// One call of the SAT solver. A model goes to the board.
    pub fn attempt(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        self.unless_over()?;
        self.assumptions.truncate(self.given.len());
        self.assumptions.extend(assumptions);
        let answer = self.solver.solve(&self.assumptions, conflicts);
        match answer {
            Answer::Sat => self.offer_model(),
            Answer::Unsat => self.premises = self.failed(self.given.clone()),
            Answer::Unknown => {}
        }
        Ok(answer)
    }

    /// Searches until it knows that the hard constraints have a model, or has refuted the assumptions.
    pub fn find_model(&mut self) -> Flow {
        while !self.has_model {
            if self.attempt(&[], u64::MAX)? == Answer::Unsat {
                return self.refute();
            }
        }
        Ok(())
    }

    /// Reports that the last refutation needed only the user's assumptions.
    pub fn refute(&self) -> Flow {
        let is_premise = |&lit: &Lit| self.premises.binary_search(&self.follower.lit(lit)).is_ok();
        self.board.refute(self.stated.iter().copied().filter(is_premise).collect());
        Err(Halt::Over)
    }

    /// Reports that the terms of the objective come to `lower` at least.
    pub fn raise_lower_bound(&self, lower: &Int) -> Flow {
        self.board.raise_lower_bound(lower + &self.offset);
        self.unless_over()
    }

    fn offer_model(&mut self) {
        self.has_model = true;
        let paid = self.objective.iter().filter(|term| self.solver.holds(term.lit));
        let cost = paid.map(|term| &term.weight).sum::<Int>() + &self.offset;
        if self.board.wants_costs() && self.board.wants(&cost) {
            let model = self.follower.model(|lit| self.solver.holds(lit));
            let exact = self.problem.evaluate(&model).expect("the resident's model is one of the problem");
            assert!(
                self.stated.iter().all(|&lit| model.holds(lit)),
                "the resident's model breaks an assumption"
            );
            self.board.offer(self.problem.sense().minimised(exact), Arc::new(model));
        }
    }

    fn unless_over(&self) -> Flow {
        if self.board.is_closed() { Err(Halt::Over) } else { Ok(()) }
    }
}

impl ClauseSink for &mut Call<'_> {
    fn new_lit(&mut self) -> Lit {
        self.solver.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.solver.add_clause(clause);
    }
}

impl Refuter for Call<'_> {
    fn definitions(&mut self) -> impl ClauseSink {
        self
    }

    fn sat(&mut self) -> &mut dyn SatSolver {
        self.solver
    }

    fn is_refuted(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool> {
        Ok(self.attempt(assumptions, conflicts)? == Answer::Unsat)
    }
}
