//! What comes before a clause in MCNF and GCNF: its objective, as in `o2`, or its group, as in `{3}`.

use super::number::short_number;
use super::scanner::{Scanner, ends_word};
use crate::error::Result;
use crate::limits::MAX_OBJECTIVES;
use crate::lit::negated;
use crate::sum::DecimalSum;
use crate::{Decimal, Lit, Problem, Sense};

/// Reads `o1`, `o2` and so on, and returns the index from 0.
pub fn objective(scanner: &mut Scanner) -> Result<usize> {
    let rest = &scanner.rest()[1..];
    match short_number(rest).filter(|&(_, length)| ends_word(&rest[length..])) {
        Some((number, length)) if (1..=MAX_OBJECTIVES as u64).contains(&number) => {
            scanner.advance(1 + length);
            Ok(number as usize - 1)
        }
        _ => Err(scanner.expected(&format!("an objective from `o1` to `o{MAX_OBJECTIVES}`"))),
    }
}

/// Reads a group, and returns its name. The group 0 has none, because its clauses are part of no conflict.
pub fn group(scanner: &mut Scanner) -> Result<Option<String>> {
    let rest = scanner.rest().strip_prefix(b"{").unwrap_or_default();
    let Some((number, length)) = short_number(rest).filter(|&(_, length)| rest.get(length) == Some(&b'}'))
    else {
        return Err(scanner.expected("a group such as `{1}`"));
    };
    scanner.advance(length + 2);
    Ok((number > 0).then(|| format!("{{{number}}}")))
}

/// The objectives of MCNF after the first, whose clauses are soft clauses of the problem until the end.
#[derive(Default)]
pub struct LaterObjectives {
    sums: Vec<DecimalSum>,
}

impl LaterObjectives {
    /// Adds a soft clause to the objective at `index`, which is not 0. It costs when all its literals are false.
    pub fn push(&mut self, index: usize, weight: Decimal, clause: &[Lit]) {
        self.sums.resize_with(self.sums.len().max(index), DecimalSum::default);
        self.sums[index - 1].push(weight, &negated(clause));
    }

    /// Gives `problem` all objectives, if there are several.
    pub fn finish(&mut self, problem: &mut Problem) -> Result<(), &'static str> {
        if self.sums.is_empty() {
            return Ok(());
        }
        if !problem.soft_constraints.is_empty() {
            return Err("with several objectives, only clauses can be soft");
        }
        let mut first = DecimalSum::default();
        for (weight, clause) in problem.weighted_clauses() {
            first.push(problem.decimal(weight), &negated(clause));
        }
        (problem.soft_clauses, problem.soft_weights) = Default::default();
        for sum in [first].into_iter().chain(self.sums.drain(..)) {
            problem.push_objective(Sense::Minimise, sum);
        }
        Ok(())
    }
}
