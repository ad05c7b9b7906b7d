//! The reconstruction stack, which maps models of the presolved problem to the original, and back.
//!
//! Each removed clause is pushed with a *witness*: a literal that satisfies it at no extra cost, and that
//! falsifies no constraint that was left at the time (Järvisalo, Heule and Biere).

use std::ops::Range;

use posse_problem::{Assignment, Clauses, Lit};

use super::projection::SymmetryProjection;

/// A step in computing the variables of a chain of partial sums.
#[derive(Clone, Copy)]
pub enum SumStep {
    /// Adds the weight to the sum if the literal is true.
    Add(Lit, i64),
    /// Makes the literal true exactly if the sum so far reaches the threshold.
    Define(Lit, i64),
}

/// The steps of presolve that do not keep every model.
#[derive(Default)]
pub struct ReconstructionStack {
    /// The removed clauses, each with its witness first.
    removed: Clauses,
    /// The removed chains of partial sums, each with the number of clauses that were removed before it.
    partial_sums: Vec<(usize, Vec<SumStep>)>,
    /// Each entry is a literal that presolve has ruled out or restricted, followed by the literals that a
    /// model with it must make true to satisfy the presolved problem.
    replacements: Clauses,
    pub projection: SymmetryProjection,
    scratch: Vec<Lit>,
}

impl ReconstructionStack {
    /// Records that reconstruction must make `witness` true if no literal of `clause` is true.
    pub fn push_clause(&mut self, witness: Lit, clause: &[Lit]) {
        self.scratch.clear();
        self.scratch.push(witness);
        self.scratch.extend(clause.iter().filter(|&&lit| lit != witness));
        self.removed.push(&self.scratch);
    }

    /// Records that reconstruction must carry out `steps`, starting from a sum of zero.
    pub fn push_partial_sums(&mut self, steps: Vec<SumStep>) {
        self.partial_sums.push((self.removed.len(), steps));
    }

    /// Records that projection must make all of `replacements` true if `lit` is true.
    pub fn push_replacement(&mut self, lit: Lit, replacements: &[Lit]) {
        self.scratch.clear();
        self.scratch.push(lit);
        self.scratch.extend(replacements);
        self.replacements.push(&self.scratch);
    }

    /// Repairs a model of what is left, so that it satisfies what was removed.
    pub fn reconstruct(&self, model: &mut Assignment) {
        let mut end = self.removed.len();
        for (start, steps) in self.partial_sums.iter().rev() {
            self.repair(*start..end, model);
            end = *start;
            let mut sum = 0;
            for &step in steps {
                match step {
                    SumStep::Add(lit, weight) => sum += weight * i64::from(model.holds(lit)),
                    SumStep::Define(lit, threshold) => model.set(if sum >= threshold { lit } else { !lit }),
                }
            }
        }
        self.repair(0..end, model);
    }

    fn repair(&self, clauses: Range<usize>, model: &mut Assignment) {
        for clause in clauses.rev().map(|index| &self.removed[index]) {
            if !model.satisfies(clause) {
                model.set(clause[0]);
            }
        }
    }

    /// Changes a model of the original, so that it avoids the choices that presolve excluded as symmetric or
    /// dominated.
    pub fn project(&self, model: &mut Assignment) {
        self.projection.apply(model);
        for entry in self.replacements.iter() {
            if model.holds(entry[0]) {
                entry[1..].iter().for_each(|&lit| model.set(lit));
            }
        }
    }
}
