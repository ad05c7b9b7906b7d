//! Solution-improving search, as in SAT4J (Le Berre and Parrain) and Pacose (Paxian, Reimer and Becker).
//!
//! Ask for a solution cheaper than the incumbent until there is none. Decisions follow the best
//! model (Demirović and Stuckey), except that they try to satisfy every soft constraint (Nadel).
//! While improvements come easily, the search leaps: it asks for twice the last gain.
//!
//! Copies with the option `trial` each try another bound inside the gap, as in PWBO (Martins, Manquinho and
//! Lynce). Either answer narrows the gap for all.

use posse_engine::Answer;
use posse_problem::{Int, Term};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::backend;
use crate::toolkit::objective_bound::ObjectiveBound;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Strategy, Worker, options};

/// The strategy `linear`.
pub(crate) struct Linear;

impl Strategy for Linear {
    fn search(&self, worker: &Worker) -> Flow {
        let objective = worker.instance().objective();
        let mut oracle =
            Oracle::on(worker, backend::engine_for(worker, ObjectiveBound::looks_large(worker, &objective)))?;
        oracle.find_first_model()?;
        worker.set_activity("encoding the bound");
        let first = Descent::limit(worker);
        let bound = ObjectiveBound::new(worker, &mut oracle, &objective, &first);
        worker.set_activity(format!("descending ({})", bound.name()));
        Descent { worker, oracle, objective, bound, leap: Int::ZERO }.run()
    }
}

struct Descent<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    objective: Vec<Term>,
    bound: ObjectiveBound,
    /// How far below the limit the next call aims.
    leap: Int,
}

impl Descent<'_> {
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
                self.follow_incumbent();
                enforced = Some(limit.clone());
            }
            if let Some(aim) = self.trial_bound(&limit) {
                self.try_bound(&aim)?;
                continue;
            }
            let room = (&limit - &self.worker.bounds().lower) / 2;
            self.leap = (&self.leap).min(&room).clone();
            let answer = if self.leap > Int::ZERO { self.try_leap(&limit)? } else { self.step()? };
            if answer == Answer::Sat {
                self.leap = 2 * (limit - Self::limit(self.worker)) - Int::ONE;
            }
        }
    }

    /// Looks for any improvement.
    fn step(&mut self) -> Flow<Answer> {
        match self.oracle.import_and_solve(self.bound.assumptions())? {
            Answer::Unsat => self.worker.refute(Evidence::Exact),
            Answer::Unknown => {
                self.oracle.release_phases();
                Ok(Answer::Unknown)
            }
            Answer::Sat => Ok(Answer::Sat),
        }
    }

    /// Looks briefly for a large improvement. The trial bound is assumed, so nothing learned inherits it.
    fn try_leap(&mut self, limit: &Int) -> Flow<Answer> {
        let aim = limit - &self.leap;
        let assumptions = self.bound.begin_trial(&mut self.oracle, &aim);
        let answer = self.oracle.solve_limited(&assumptions, self.worker.limit(1000, 2))?;
        self.bound.end_trial(&mut self.oracle);
        if answer == Answer::Unsat {
            self.worker.publish(Fact::LowerBound(&(aim + Int::ONE)), Evidence::Exact)?;
        }
        self.leap /= 16;
        Ok(answer)
    }

    /// This copy's place in the gap, if it has one below `limit`. The places are a half, a quarter, three
    /// quarters and so on (van der Corput), so any number of copies spread evenly.
    fn trial_bound(&self, limit: &Int) -> Option<Int> {
        let place = (self.worker.copy() as u32 + 1).reverse_bits();
        let depth = self
            .worker
            .is_on(&options::TRIAL)
            .then(|| ((limit - &self.worker.bounds().lower + Int::ONE) * place) >> 32)?;
        (depth > Int::ZERO).then(|| limit - depth)
    }

    /// Searches until it knows whether some solution costs at most `aim`, or another worker does.
    fn try_bound(&mut self, aim: &Int) -> Flow {
        let assumptions = self.bound.begin_trial(&mut self.oracle, aim);
        let mut answer = Answer::Unknown;
        while answer == Answer::Unknown
            && (self.worker.bounds().lower.clone()..=Self::limit(self.worker)).contains(aim)
        {
            answer = self.oracle.import_and_solve(&assumptions)?;
            self.oracle.release_phases();
        }
        self.bound.end_trial(&mut self.oracle);
        if answer == Answer::Unsat {
            self.worker.publish(Fact::LowerBound(&(aim + Int::ONE)), Evidence::Exact)
        } else {
            Ok(())
        }
    }

    fn follow_incumbent(&mut self) {
        if let Some(incumbent) = &self.worker.bounds().incumbent {
            self.oracle.hold_phases(incumbent.model.lits());
        }
        self.oracle.hold_phases(self.objective.iter().map(|term| !term.lit));
    }
}
