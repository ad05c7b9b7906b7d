//! Cross-validation. In each fold, all selection and fitting uses only the problems outside the fold.

use std::fmt;

use rayon::prelude::*;

use super::evaluation::{Evaluation, THREADS, par2};
use super::{Trainer, least_by, with_hardness_model};
use crate::Method::{self, FixedPlan, Forest, PerFileBest, Ridge, SingleBest};
use crate::folds::Folds;
use crate::table::TrainingRow;
use crate::{Model, Records};

const METHODS: [Method; 5] = [SingleBest, FixedPlan, Ridge, Forest, PerFileBest];

/// How the methods do on problems that they were not trained on. It prints as a table.
#[derive(Clone, PartialEq, Debug)]
pub struct Validation {
    /// The number of folds.
    pub folds: usize,
    /// Whether whole families were left out. With too few of them, single files are.
    pub by_family: bool,
    /// The number of problems.
    pub problems: usize,
    /// The result of each method, first on one thread and then on two.
    pub results: Vec<Evaluation>,
    /// For each fold, the models that were trained without it.
    models: Vec<[Model; 3]>,
    fold_of_problem: Vec<usize>,
}

impl Validation {
    pub(super) fn new(trainer: &Trainer, rows: &[&TrainingRow]) -> Self {
        let Folds { of_problem: folds, count, by_family } =
            Folds::new(rows.iter().map(|row| row.problem.family.as_str()));
        let train_without = |fold: usize| {
            let training_rows: Vec<&TrainingRow> =
                rows.iter().zip(&folds).filter(|(_, own)| **own != fold).map(|(row, _)| *row).collect();
            let fixed = trainer.fixed_plan(&training_rows);
            let [ridge, forest] =
                [Ridge, Forest].map(|method| with_hardness_model(&fixed, method, &training_rows));
            (single_best(&training_rows), [ridge, forest, fixed])
        };
        let by_fold: Vec<_> = (0..count).into_par_iter().map(train_without).collect();
        let evaluate = |method: Method, threads: usize| {
            let time = |(row, &fold): (&&TrainingRow, &usize)| {
                let (single, models) = &by_fold[fold];
                match models.iter().find(|model| model.method() == method) {
                    Some(model) => model.simulate(row, threads, &|_| true),
                    None if method == SingleBest => row.outcomes[*single].seconds(),
                    None => row.best_seconds(),
                }
            };
            Evaluation::new(method, threads, rows, &rows.par_iter().zip(&folds).map(time).collect::<Vec<_>>())
        };
        let results =
            THREADS.iter().flat_map(|&threads| METHODS.map(|method| evaluate(method, threads))).collect();
        let models = by_fold.into_iter().map(|(_, models)| models).collect();
        Self { folds: count, by_family, problems: rows.len(), results, models, fold_of_problem: folds }
    }

    /// The model of the kind that is kept, trained without the fold of the usable `problem` with this index.
    pub fn model_without(&self, problem: usize) -> &Model {
        let (models, winner) = (&self.models[self.fold_of_problem[problem]], self.winner());
        models.iter().find(|model| model.method() == winner).expect("each kind is trained in each fold")
    }

    /// The cross-validated result of the kind of model that is kept, on any number of `threads`. `records` must be those
    /// of the training.
    pub fn evaluate(&self, records: &Records, threads: usize) -> Evaluation {
        let table = TrainingRow::all(records, &[], records.strategies());
        let rows: Vec<&TrainingRow> = table.iter().collect();
        let time = |(problem, row)| self.model_without(problem).simulate(row, threads, &|_| true);
        Evaluation::new(
            self.winner(),
            threads,
            &rows,
            &table.iter().enumerate().map(time).collect::<Vec<_>>(),
        )
    }

    /// The result of `method` on `threads` threads.
    pub fn result(&self, method: Method, threads: usize) -> Option<&Evaluation> {
        self.results.iter().find(|result| result.method == method && result.threads == threads)
    }

    /// The fraction of the gap in PAR2 between the single best and the per-file best that `method` closes, or
    /// `None` if there is no gap.
    pub fn gap_closed(&self, method: Method, threads: usize) -> Option<f64> {
        let par2 = |method| Some(self.result(method, threads)?.par2);
        let (single, best, own) = (par2(SingleBest)?, par2(PerFileBest)?, par2(method)?);
        (single > best).then(|| (single - own) / (single - best))
    }

    /// What each fold leaves out of training, in words.
    pub fn left_out(&self) -> &'static str {
        if self.by_family { "whole families" } else { "single files" }
    }

    /// The kind of model with the least product of its geometric mean times. These depend less on the time
    /// limit than PAR2 does.
    pub(super) fn winner(&self) -> Method {
        least_by([FixedPlan, Forest, Ridge], |&method| {
            let results = self.results.iter().filter(|result| result.method == method);
            results.map(|result| result.mean_seconds).product()
        })
    }
}

/// The index of the strategy with the least PAR2 on `rows`.
fn single_best(rows: &[&TrainingRow]) -> usize {
    least_by(0..rows[0].outcomes.len(), |&strategy| {
        rows.iter().map(|row| par2(row.outcomes[strategy].seconds(), row)).sum()
    })
}

impl fmt::Display for Validation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { problems, folds, .. } = self;
        writeln!(
            out,
            "Cross-validation on {problems} files in {folds} folds, with {} left out:",
            self.left_out()
        )?;
        writeln!(out, "method         threads  solved  covered  geometric mean        PAR2  gap closed")?;
        for &Evaluation { method, threads, solved, covered, mean_seconds, par2, .. } in &self.results {
            let gap = self
                .gap_closed(method, threads)
                .map_or("no gap".into(), |gap| format!("{:.1}%", 100.0 * gap));
            writeln!(
                out,
                "{method:<13}{threads:>9}{solved:>8}{covered:>9}{mean_seconds:>14.3} s{par2:>10.3} s{gap:>12}"
            )?;
        }
        Ok(())
    }
}
