//! Solution-improving search, as in SAT4J (Le Berre and Parrain) and Pacose (Paxian, Reimer and Becker).
//!
//! It asks for a solution cheaper than the incumbent until there is none. Decisions follow the best model (Demirović
//! and Stuckey), and by turns also try to satisfy every soft constraint (Nadel). While improvements come easily, it
//! uses geometric progression: it asks for twice the last improvement.
//!
//! Copies with the option `trial` each try another bound inside the gap, as in PWBO (Martins, Manquinho and Lynce).
//! Either answer narrows the gap for all workers.

use posse_engine::Answer;
use posse_problem::{Int, Lit, Term};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::backend;
use crate::toolkit::objective_bound::ObjectiveBound;
use crate::toolkit::oracle::{Oracle, follow_leader};
use crate::{Flow, Worker, options};

/// What the solver's decisions follow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phases {
    /// The incumbent, except that they try to satisfy every soft constraint.
    Optimistic,
    Incumbent,
    /// The solver's own choice, which suits the final refutation.
    Free,
}

/// A call that ends without an answer moves on to the next of these.
const GUIDANCE: [Phases; 4] = [Phases::Optimistic, Phases::Incumbent, Phases::Free, Phases::Free];

/// The strategy `linear`.
pub(crate) fn search(worker: &Worker) -> Flow {
    if !worker.is_on(&options::TRIAL) {
        follow_leader(worker)?;
    }
    let objective = worker.instance().objective();
    let mut oracle =
        Oracle::on(worker, backend::engine_for(worker, ObjectiveBound::looks_large(worker, &objective)))?;
    if worker.is_on(&options::TRIAL) {
        oracle.dissolve_group();
    }
    oracle.find_first_model()?;
    worker.set_activity("encoding the bound");
    let first = LinearSearch::limit(worker);
    let bound = ObjectiveBound::new(worker, &mut oracle, &objective, &first);
    worker.set_activity(format!("descending ({})", bound.name()));
    LinearSearch { worker, oracle, objective, bound, step_size: Int::ZERO, guidance: 0, last_success: 0 }
        .run()
}

struct LinearSearch<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    objective: Vec<Term>,
    bound: ObjectiveBound,
    /// How far below the limit the next call's trial bound is. Zero means no trial bound.
    step_size: Int,
    /// The position in [`GUIDANCE`] of the phases in use.
    guidance: usize,
    /// The position of the held phases that have last led to a solution.
    last_success: usize,
}

impl LinearSearch<'_> {
    /// The highest cost that would be an improvement.
    fn limit(worker: &Worker) -> Int {
        worker.bounds().upper.clone().expect("a model or the cutoff bounds the cost") - Int::ONE
    }

    fn run(&mut self) -> Flow {
        let mut enforced = None;
        loop {
            let limit = Self::limit(self.worker);
            if enforced.as_ref() != Some(&limit) {
                self.bound.tighten(&mut self.oracle, &limit);
                if GUIDANCE[self.guidance] == Phases::Free {
                    self.guidance = self.last_success;
                }
                self.set_phases();
                enforced = Some(limit.clone());
            }
            if self.worker.is_on(&options::TRIAL)
                && let Some(trial) = self.trial_bound(&limit)
            {
                self.try_bound(&trial)?;
                continue;
            }
            let half_gap = (&limit - &self.worker.bounds().lower) / 2;
            self.step_size = (&self.step_size).min(&half_gap).clone();
            let answer =
                if self.step_size > Int::ZERO { self.try_large_step(&limit)? } else { self.improve()? };
            if answer == Answer::Sat {
                if GUIDANCE[self.guidance] != Phases::Free {
                    self.last_success = self.guidance;
                }
                self.step_size = 2 * (limit - Self::limit(self.worker)) - Int::ONE;
            }
        }
    }

    /// Looks for any improvement.
    fn improve(&mut self) -> Flow<Answer> {
        match self.oracle.import_and_solve(self.bound.assumptions())? {
            Answer::Unsat => self.worker.refute(Evidence::Logged),
            Answer::Unknown => {
                self.guidance = (self.guidance + 1) % GUIDANCE.len();
                self.set_phases();
                Ok(Answer::Unknown)
            }
            Answer::Sat => Ok(Answer::Sat),
        }
    }

    /// Looks for a large improvement, with few conflicts. The trial bound is an assumption, so learned clauses stay
    /// valid without it.
    fn try_large_step(&mut self, limit: &Int) -> Flow<Answer> {
        let trial = limit - &self.step_size;
        let assumptions = self.bound.begin_trial(&mut self.oracle, &trial);
        let answer = self.oracle.solve_limited(&assumptions, self.worker.usual_or_shrunk(1000, 2))?;
        self.end_trial(&trial, &assumptions, answer)?;
        self.step_size /= 16;
        Ok(answer)
    }

    /// This copy's trial bound, if it is below `limit`. Successive copies take a half, a quarter, three quarters and
    /// so on of the gap (the van der Corput sequence), so any number of them are spread evenly.
    fn trial_bound(&self, limit: &Int) -> Option<Int> {
        let fraction = (self.worker.copy() as u32 + 1).reverse_bits();
        let depth = ((limit - &self.worker.bounds().lower + Int::ONE) * fraction) >> 32;
        (depth > Int::ZERO).then(|| limit - depth)
    }

    /// Searches until it knows whether some solution costs at most `trial`, or another worker does.
    fn try_bound(&mut self, trial: &Int) -> Flow {
        let assumptions = self.bound.begin_trial(&mut self.oracle, trial);
        let mut answer = Answer::Unknown;
        while answer == Answer::Unknown
            && (self.worker.bounds().lower.clone()..=Self::limit(self.worker)).contains(trial)
        {
            answer = self.oracle.import_and_solve(&assumptions)?;
            self.oracle.release_phases();
        }
        self.end_trial(trial, &assumptions, answer)
    }

    /// Discards the `trial` bound, whose guard is the last of its `assumptions`. If it has been refuted, the lower bound rises
    /// above it.
    fn end_trial(&mut self, trial: &Int, assumptions: &[Lit], answer: Answer) -> Flow {
        self.bound.end_trial(&mut self.oracle);
        if answer != Answer::Unsat {
            return Ok(());
        }
        let lower = trial + Int::ONE;
        if let (Some(log), Some(&guard)) = (self.worker.log(), assumptions.last()) {
            log.refuted_guard(guard, &lower);
        }
        self.worker.publish(Fact::LowerBound(&lower), Evidence::Logged)
    }

    fn set_phases(&mut self) {
        let phases = GUIDANCE[self.guidance];
        if phases == Phases::Free {
            return self.oracle.release_phases();
        }
        if let Some(incumbent) = &self.worker.bounds().incumbent {
            self.oracle.hold_phases(incumbent.model.lits());
        }
        if phases == Phases::Optimistic {
            self.oracle.hold_phases(self.objective.iter().map(|term| !term.lit));
        }
    }
}
