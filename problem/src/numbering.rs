//! From the user's variable numbers, which may be sparse, to dense ones in the same order, and back.

use rustc_hash::FxHashSet;

use crate::limits::MAX_GAPS;
use crate::{Lit, Problem, Var, Variables};

/// Too many unused variable numbers for a model to list.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error(
    "{0} variables occur in no clause, and at most {MAX_GAPS} may; number the variables without such gaps"
)]
pub struct TooManyGaps(pub(crate) usize);

impl Problem {
    /// Makes a variable of every number up to the highest. Named variables have no gaps.
    pub fn fill_gaps(&mut self) -> Result<(), TooManyGaps> {
        let Variables::Numbered { numbers, highest } = &mut self.variables else { return Ok(()) };
        match *highest as usize - numbers.len() {
            0 => {}
            gaps if gaps > MAX_GAPS => return Err(TooManyGaps(gaps)),
            _ => {
                let numbers = std::mem::replace(numbers, (1..=*highest).collect());
                self.rename(|var| Var::new(numbers[var.index()] as usize - 1));
            }
        }
        Ok(())
    }

    /// Replaces every variable in the constraints.
    pub(crate) fn rename(&mut self, new: impl Fn(Var) -> Var) {
        for lits in self.lits_mut() {
            for lit in lits {
                *lit = new(lit.var()).lit(lit.is_positive());
            }
        }
    }

    /// The variables that occur nowhere, which a format without declarations would lose.
    pub(crate) fn unused_variables(&self) -> impl Iterator<Item = Var> + use<> {
        let constraints =
            self.hard_constraints.iter().chain(self.soft_constraints.iter().map(|(_, soft)| soft));
        let constraints = constraints.chain(self.implications.iter().map(|hard| &hard.constraint));
        let conditions = self.implications.iter().flat_map(|hard| &hard.conditions);
        let sums = constraints
            .map(|constraint| &constraint.sum)
            .chain(self.objective.iter().map(|objective| &objective.sum));
        let in_sums = sums.flat_map(|sum| sum.terms().flat_map(|(_, factors)| factors));
        let in_clauses = self.hard_clauses.lits().iter().chain(self.soft_clauses.lits());
        let mut is_used = vec![false; self.variables.count()];
        for lit in in_clauses.chain(in_sums).chain(conditions).chain(self.statements.formulas.lits()) {
            is_used[lit.var().index()] = true;
        }
        Var::all(is_used.len()).filter(move |var| !is_used[var.index()])
    }

    /// Numbers densely a problem whose literals come straight from [`Lit::from_dimacs`], and go up to `highest`.
    pub(crate) fn close_gaps(&mut self, highest: u32) -> Result<(), TooManyGaps> {
        // Refusing here, before the bitmap is allocated, keeps a short file from taking much memory.
        let occurrences: usize = self.lits_mut().map(|lits| lits.len()).sum();
        if highest as usize > occurrences + MAX_GAPS {
            let used: FxHashSet<_> = self.lits_mut().flatten().map(|lit| lit.var()).collect();
            return Err(TooManyGaps(highest as usize - used.len()));
        }
        let numbers = self.renumber_by_bitmap(highest);
        if highest as usize > numbers.len() + MAX_GAPS {
            return Err(TooManyGaps(highest as usize - numbers.len()));
        }
        self.variables = Variables::Numbered { numbers, highest };
        Ok(())
    }

    /// Gives each variable its rank among those that occur, and returns their old numbers.
    fn renumber_by_bitmap(&mut self, highest: u32) -> Vec<u32> {
        let mut used = vec![0_u64; highest.div_ceil(64) as usize];
        self.lits_mut()
            .flatten()
            .for_each(|lit| used[lit.var().index() / 64] |= 1 << (lit.var().index() % 64));
        let mut numbers = Vec::new();
        let mut used_before = Vec::with_capacity(used.len());
        for (index, mut word) in (0..).zip(used.iter().copied()) {
            used_before.push(numbers.len() as u32);
            while word != 0 {
                numbers.push(64 * index + word.trailing_zeros() + 1);
                word &= word - 1;
            }
        }
        if numbers.len() < highest as usize {
            self.rename(|var| {
                let (word, bit) = (var.index() / 64, var.index() % 64);
                Var::new((used_before[word] + (used[word] & ((1 << bit) - 1)).count_ones()) as usize)
            });
        }
        numbers
    }

    /// Every occurrence of a literal, in slices.
    fn lits_mut(&mut self) -> impl Iterator<Item = &mut [Lit]> {
        let constraints =
            self.hard_constraints.iter_mut().chain(self.soft_constraints.iter_mut().map(|(_, soft)| soft));
        [self.hard_clauses.lits_mut(), self.soft_clauses.lits_mut()]
            .into_iter()
            .chain(constraints.map(|constraint| constraint.sum.lits_mut()))
            .chain(
                self.implications
                    .iter_mut()
                    .flat_map(|hard| [&mut hard.conditions[..], hard.constraint.sum.lits_mut()]),
            )
            .chain(self.objective.iter_mut().map(|objective| objective.sum.lits_mut()))
            .chain(self.criteria.iter_mut().map(|criterion| criterion.objective.sum.lits_mut()))
            .chain(self.preserved.as_deref_mut())
            .chain(self.statements.formulas.lits_mut().map(std::slice::from_mut))
    }
}
