//! A listing as an iterator.

use std::io;
use std::marker::PhantomData;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::Receiver;

use crate::master::pipeline::CarriedOver;
use crate::{Error, Event, Interrupter, Model, Outcome, Problem, Solver};

/// The optimal models of a problem, from [`Solver::optimal_models`]. Dropping it stops the search.
///
/// It also ends when time runs out. [`OptimalModels::finish`] tells whether the list was complete.
#[must_use]
pub struct OptimalModels<'a> {
    models: Receiver<Model>,
    abandoned: Interrupter,
    search: Option<io::Result<JoinHandle<Result<Outcome, Error>>>>,
    /// One interrupter serves one call at a time.
    solver: PhantomData<&'a mut Solver>,
}

impl OptimalModels<'_> {
    pub(crate) fn start(solver: Solver, problem: &Problem) -> Self {
        let (sender, models) = crossbeam_channel::bounded(0);
        let (problem, abandoned) = (Arc::clone(&problem.stated), Interrupter::default());
        let signal = abandoned.clone();
        let deadline = solver.deadline().or_once(move || signal.is_pending());
        let search = thread::Builder::new().spawn(move || {
            let mut is_cut_short = false;
            let mut listener = |event: Event| {
                if let Event::Listed(model, _) = event {
                    is_cut_short |= sender.send(model.clone()).is_err();
                }
            };
            let outcome = solver.run_pipeline(&problem, &deadline, CarriedOver::default(), &mut listener);
            solver.interrupter.clear();
            let mut outcome = outcome?;
            outcome.list.iter_mut().for_each(|list| list.is_complete &= !is_cut_short);
            Ok(outcome)
        });
        Self { models, abandoned, search: Some(search), solver: PhantomData }
    }

    /// Stops the search, and says how it ended: the optimum, whether every model was handed out, or an error.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        self.stop().expect("only dropping comes after this")
    }

    fn stop(&mut self) -> Option<Result<Outcome, Error>> {
        self.abandoned.interrupt();
        self.models = crossbeam_channel::never();
        Some(match self.search.take()? {
            Ok(thread) => thread.join().unwrap_or_else(|_| Err(Error::Internal("the listing failed".into()))),
            Err(error) => Err(Error::no_thread(error)),
        })
    }
}

impl Iterator for OptimalModels<'_> {
    type Item = Model;

    fn next(&mut self) -> Option<Model> {
        self.models.recv().ok()
    }
}

impl Drop for OptimalModels<'_> {
    fn drop(&mut self) {
        self.stop();
    }
}
