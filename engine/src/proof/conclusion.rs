//! The merge: from the logs and the answer to a whole certificate.

use std::io::{self, Write};

use memmap2::Mmap;
use posse_problem::{Assignment, Format, Int, PlainEntry, Problem};
use rustc_hash::FxHashSet;

use super::formula::constraints;
use super::name::Space;
use super::record::Kind;
use super::scope::PREFIX;
use super::trim::Trimmed;
use super::veripb::{Cost, Id, Writer, require_none};
use super::{CostLink, Name, Proof, Scope};

/// The instances on which a lower bound was proved: the original, the presolved one, or its independent parts.
#[derive(Clone)]
pub struct ProvedOn {
    /// From the cost of the original to the sum of their costs, if presolve has changed that.
    pub link: Option<CostLink>,
    /// Each with its lower bound, which is `None` if it has no solution.
    pub scopes: Vec<(Scope, Option<Int>)>,
}

/// What a certificate is to show.
pub struct Conclusion<'a> {
    /// The problem in its plain form.
    pub plain: &'a Problem,
    /// The format in which the checker reads it.
    pub format: Format,
    /// From the cost of the file to the sum of the costs of the `scopes`.
    pub link: CostLink,
    /// As in [`ProvedOn::scopes`].
    pub scopes: Vec<(Scope, Option<Int>)>,
    /// The best model, with its cost in the sign that makes less better.
    pub best: Option<(&'a Assignment, Int)>,
}

/// What a certificate holds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// The number of steps that were kept.
    pub steps: usize,
    /// How many workers they come from.
    pub workers: usize,
}

/// A scope with its needed steps.
struct Part<'a> {
    scope: &'a Scope,
    lower: Option<&'a Int>,
    steps: Trimmed<'a>,
    /// The step that is a refutation, or reaches the lower bound.
    root: Name,
}

impl Proof {
    /// Ends the logging, and writes the certificate of `conclusion`.
    pub fn write(&self, conclusion: &Conclusion, out: &mut dyn Write) -> io::Result<Statistics> {
        let file = self.close()?;
        // SAFETY: the file has no name, and no other handle is left, so nothing changes it while it is mapped.
        let bytes = unsafe { Mmap::map(&file)? };
        let log: &[u64] = bytemuck::cast_slice(&bytes);
        let parts = conclusion.parts(log);
        let mut wanted: FxHashSet<_> = conclusion.link.multiples.iter().map(|multiple| multiple.0).collect();
        wanted
            .extend(parts.iter().flat_map(|part| part.steps.wanted.iter().copied().chain([part.scope.cost])));
        wanted.remove(&Name::TRIVIAL);
        let prefix = Trimmed::new(log, PREFIX, wanted);
        // DEBUG
        for (record, _) in parts
            .iter()
            .flat_map(|p| p.steps.forwards())
            .chain(prefix.forwards())
            .filter(|_| !prefix.wanted.is_empty())
        {
            if let Some(at) = record.premises().position(|p| prefix.wanted.contains(&p)) {
                let (mut b, mut w) = (record.body(), Vec::new());
                while !b.is_empty() && w.len() < 30 {
                    let x = b.word();
                    w.push(format!("{}:{}", x >> 32, x as u32));
                }
                eprintln!(
                    "MISSING {at} of {} in {:?} scope {} writer {} {}",
                    record.premises().len(),
                    record.kind(),
                    record.scope(),
                    record.writer(),
                    w.join(" ")
                );
            }
        }
        // END
        require_none(&prefix.wanted)?;

        let mut writer = Writer::new(
            out,
            conclusion.plain,
            constraints(conclusion.plain, conclusion.format).count() as Id,
        );
        writer.steps(&prefix, |_| true, true)?;
        writer.end_prefix();
        let last = conclusion.derive_lower_bound(&mut writer, &parts)?;
        conclusion.conclude(&mut writer, last);
        writer.flush()?;
        let of_workers = || parts.iter().flat_map(|part| part.steps.forwards());
        let workers: FxHashSet<_> = of_workers().map(|(record, _)| record.writer()).collect();
        Ok(Statistics { steps: prefix.forwards().count() + of_workers().count(), workers: workers.len() })
    }
}

impl Conclusion<'_> {
    /// The scopes whose bounds need a proof. One without a solution is enough.
    fn parts<'a>(&'a self, log: &'a [u64]) -> Vec<Part<'a>> {
        let is_refuted = self.lower_bound().is_none();
        let is_needed =
            |lower: &Option<Int>| if is_refuted { lower.is_none() } else { *lower > Some(Int::ZERO) };
        let needed = self.scopes.iter().filter(|(_, lower)| is_needed(lower));
        let part = |(scope, lower): &'a (Scope, Option<Int>)| {
            let (steps, root) = Trimmed::to_bound(log, scope.number, lower.as_ref());
            Part { scope, lower: lower.as_ref(), steps, root }
        };
        needed.take(if is_refuted { 1 } else { usize::MAX }).map(part).collect()
    }

    /// The lower bound on the cost of the file, which is `None` if that has no solution.
    fn lower_bound(&self) -> Option<Int> {
        let sum: Int = self.scopes.iter().map(|(_, lower)| lower.as_ref()).sum::<Option<Int>>()?;
        let upper = self.best.iter().map(|best| best.1.clone());
        Some(upper.fold(self.link.apply(&sum), Int::min))
    }

    /// Writes the steps of the workers. Returns the constraint from which the lower bound follows.
    fn derive_lower_bound<'a>(&self, writer: &mut Writer<'a>, parts: &[Part<'a>]) -> io::Result<Id> {
        let mut bounds = Vec::new();
        for part in parts {
            writer.cost = Cost { terms: writer.sum(part.scope.cost)?, bound: None };
            if let Some(lower) = part.lower.filter(|_| self.scopes.len() > 1) {
                bounds.push(prove_part(writer, part, lower)?);
            } else {
                self.assume_improvement(writer)?;
                writer.steps(&part.steps, |_| true, true)?;
                bounds.push(writer.id(part.root)?);
                if part.root == Name::CONTRADICTION {
                    return Ok(bounds[0]);
                }
            }
            writer.end_scope();
        }
        writer.text("rup >= 0 : ~");
        let trivial = writer.end_step();
        writer.text("pol ").word(trivial);
        for bound in bounds {
            writer.word(bound).number(&self.link.scale).text("* + ");
        }
        self.add_link(writer)?;
        Ok(writer.end_step())
    }

    /// If there is a model, asks for a cheaper one, and derives what that means for the cost of the only scope.
    fn assume_improvement(&self, writer: &mut Writer) -> io::Result<()> {
        let Some((_, cost)) = &self.best else { return Ok(()) };
        let CostLink { scale, offset, .. } = &self.link;
        let improvement = writer.text("obji ").number(cost).end_step();
        let upper = ((cost - offset).max(Int::ZERO) + scale - Int::ONE) / scale;
        let negation = writer.text("pbc ").cost_less_than(&upper).open_subproof();
        writer.text("pol ").word(negation).number(scale).text("* ").word(improvement).text("+ ");
        self.add_link(writer)?;
        writer.cost.bound = Some((writer.close_subproof().end_step(), upper));
        Ok(())
    }

    fn add_link(&self, writer: &mut Writer) -> io::Result<()> {
        for (name, factor) in self.link.multiples.iter().filter(|multiple| multiple.0 != Name::TRIVIAL) {
            writer.word(writer.id(*name)?).number(factor).text("* + ");
        }
        Ok(())
    }

    /// Writes the last lines. The lower bound follows from the constraint `last`.
    fn conclude(&self, writer: &mut Writer, last: Id) {
        writer.text("output NONE;\nconclusion ");
        match (self.plain.is_decision, self.lower_bound(), &self.best) {
            (true, None, _) => writer.text("UNSAT : ").word(last),
            (true, Some(_), None) => writer.text("NONE"),
            (true, Some(_), Some(_)) => writer.text("SAT "),
            (false, None, _) => writer.text("BOUNDS INF : ").word(last).text("INF"),
            (false, Some(lower), None) => {
                writer.text("BOUNDS ").number(&lower).text(": ").word(last).text("INF")
            }
            (false, Some(lower), Some((_, cost))) => {
                writer.text("BOUNDS ").number(&lower).text(": ").word(last).number(cost)
            }
        };
        if let Some((model, _)) = self.best {
            // The checker does not take an empty list for a model.
            writer.text(if self.plain.variables.count() == 0 { ": _unused " } else { ": " });
            for lit in model.lits().take(self.plain.variables.count()) {
                writer.lit(Space::PROBLEM.lit(lit));
            }
            for (_, position, entry) in constraints(self.plain, self.format) {
                if let PlainEntry::Soft(_, clause) = entry {
                    writer.text(if model.satisfies(clause) { "" } else { "~" }).soft_clause_var(position);
                }
            }
        }
        writer.text(";\nend pseudo-Boolean proof;\n");
    }
}

/// Writes the steps of one of several parts, and returns the constraint that is its lower bound.
///
/// They rest on the part's incumbent, which says nothing about the whole. So they go into a proof by contradiction, where
/// a cost below the bound is assumed. The checker allows no definitions and no deletions there.
fn prove_part<'a>(writer: &mut Writer<'a>, part: &Part<'a>, lower: &Int) -> io::Result<Id> {
    let is_definition = |kind| matches!(kind, Kind::Sum | Kind::Definition);
    writer.steps(&part.steps, is_definition, false)?;
    let negation = writer.text("pbc ").cost_at_least(lower).open_subproof();
    writer.cost.bound = Some((negation, lower.clone()));
    writer.steps(&part.steps, |kind| !is_definition(kind), false)?;
    let root = writer.id(part.root)?;
    writer.text("pol ").word(root);
    if part.root != Name::CONTRADICTION {
        writer.word(negation).text("+ ");
    }
    Ok(writer.close_subproof().end_step())
}
