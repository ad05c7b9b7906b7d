//! Conflict analysis: resolution back to the first unique implication point (Marques-Silva and
//! Sakallah), and the backjump that makes the learned clause a unit.

use std::mem;

use posse_problem::{Lit, Var};

use super::arena::ClauseKind;
use super::propagate::Conflict;
use super::trail::{Reason, Trail};
use super::{Cdcl, Learning};

/// Marks a variable that took part in the conflict. If its level is below the conflict level, it is in the
/// learned clause.
pub(super) const SEEN: u8 = 1;

/// The literals of the learned clause on one decision level.
#[derive(Clone, Copy)]
pub(super) struct LevelUse {
    pub count: u32,
    /// The earliest trail position among them.
    pub first: u32,
}

const UNUSED: LevelUse = LevelUse { count: 0, first: u32::MAX };

/// The scratch space of conflict analysis. It is reset after each use.
#[derive(Default)]
pub(super) struct Analysis {
    /// For each variable, [`SEEN`] and the marks of minimisation.
    pub marks: Vec<u8>,
    /// The variables that are [`SEEN`].
    pub seen: Vec<Var>,
    /// The variables that minimisation has marked.
    pub marked: Vec<Var>,
    /// The clause being learned, without the literal of the conflict level.
    pub clause: Vec<Lit>,
    /// For each decision level, how the clause uses it.
    pub levels: Vec<LevelUse>,
    used_levels: Vec<u32>,
}

impl Analysis {
    pub fn grow(&mut self, vars: usize) {
        self.marks.resize(vars, 0);
    }

    fn begin(&mut self, trail: &Trail) {
        self.levels.resize(self.levels.len().max(trail.level() as usize), UNUSED);
    }

    /// Marks `var` as seen. Returns false if it was seen already or is assigned at level 0.
    #[inline]
    pub fn see(&mut self, var: Var, trail: &Trail) -> bool {
        let is_new = self.marks[var.index()] & SEEN == 0 && trail.level_of(var) > 0;
        if is_new {
            self.marks[var.index()] |= SEEN;
            self.seen.push(var);
        }
        is_new
    }

    #[inline]
    pub fn see_all(&mut self, lits: &[Lit], trail: &Trail) {
        for lit in lits {
            self.see(lit.var(), trail);
        }
    }

    /// Resolves with `lits`: unseen literals of lower levels join the clause. Returns the number of unseen
    /// literals of the conflict level, which remain to be resolved.
    #[inline]
    fn resolve(&mut self, lits: &[Lit], trail: &Trail) -> usize {
        let mut on_conflict_level = 0;
        for &lit in lits {
            if !self.see(lit.var(), trail) {
                continue;
            }
            let level = trail.level_of(lit.var());
            if level == trail.level() {
                on_conflict_level += 1;
                continue;
            }
            self.clause.push(lit);
            let usage = &mut self.levels[level as usize];
            if usage.count == 0 {
                self.used_levels.push(level);
            }
            usage.count += 1;
            usage.first = usage.first.min(trail.position(lit.var()) as u32);
        }
        on_conflict_level
    }

    /// The glue (LBD) of the clause: its number of levels below the conflict level. The first `assumed`
    /// levels, which hold assumptions, count as one.
    fn glue(&self, assumed: u32) -> u32 {
        let free = self.used_levels.iter().filter(|&&level| level > assumed).count();
        (free + usize::from(free < self.used_levels.len())) as u32
    }

    pub fn reset(&mut self) {
        for var in self.seen.drain(..).chain(self.marked.drain(..)) {
            self.marks[var.index()] = 0;
        }
        for level in self.used_levels.drain(..) {
            self.levels[level as usize] = UNUSED;
        }
        self.clause.clear();
    }
}

impl Cdcl {
    /// Learns a clause from `conflict`, jumps back, and assigns what the clause implies there.
    pub(super) fn learn_from(&mut self, conflict: Conflict) {
        if matches!(conflict, Conflict::Reported) {
            self.backtrack(self.propagators.conflict_level(&self.trail));
        }
        self.note_conflict(conflict);
        if self.trail.level() == 0 {
            return self.refute();
        }
        self.statistics.conflicts += 1;
        self.order.sample_bound(&self.trail, self.clock.ticks());
        self.record_phases();

        let Some(implication_point) = self.resolve_to_implication_point(conflict) else {
            self.analysis.reset();
            return self.learn_cut(conflict);
        };
        let glue = self.analysis.glue(self.assumptions.levels());
        self.statistics.minimised += self.analysis.minimise(&self.trail, &self.arena) as u64;
        self.restarts.observe(glue, self.mode.is_stable());
        self.bump_variables();
        self.assert_analysed(implication_point, glue);
    }

    /// Derives the empty clause from the conflict that was noted last, which is at level 0.
    pub(super) fn refute(&mut self) {
        self.log_from_conflict(&[]);
        self.inconsistent = true;
    }

    /// Learns a clause whose literals are all false, none of them at level 0.
    pub(super) fn learn_false_clause(&mut self, clause: &[Lit]) {
        let Some(&last) = clause.iter().max_by_key(|lit| self.trail.position(lit.var())) else {
            self.inconsistent = true;
            return;
        };
        self.backtrack(self.trail.level_of(last.var()));
        self.analysis.begin(&self.trail);
        let on_highest_level = self.analysis.resolve(clause, &self.trail);
        let glue = self.analysis.glue(self.assumptions.levels());
        if on_highest_level == 1 {
            self.note_violated(|log| log.distinct_clause(clause), clause.iter().copied());
            self.statistics.minimised += self.analysis.minimise(&self.trail, &self.arena) as u64;
            self.assert_analysed(!last, glue);
        } else {
            self.analysis.reset();
            self.export(clause, glue);
            self.attach(clause, ClauseKind::Learned { glue: glue.max(1) });
        }
    }

    /// Completes the analysed clause with the negation of `implication_point`, and learns it.
    fn assert_analysed(&mut self, implication_point: Lit, glue: u32) {
        self.clock.spend(self.analysis.seen.len() + self.analysis.marked.len());
        let mut clause = mem::take(&mut self.analysis.clause);
        clause.insert(0, !implication_point);
        self.log_from_conflict(&clause);
        self.assert_learned(&clause, glue);
        self.analysis.clause = clause;
        self.analysis.reset();
    }

    /// Resolves until one literal of the conflict level is left, and returns it as it is on the trail. The
    /// literals of lower levels are collected in the analysis. Returns `None` on reaching a linear constraint
    /// under [`Learning::Cuts`], so that the caller can switch to cutting planes.
    pub(super) fn resolve_to_implication_point(&mut self, conflict: Conflict) -> Option<Lit> {
        let wants_cuts = self.options.learning == Learning::Cuts;
        match conflict {
            Conflict::Clause(clause) => self.mark_used(clause),
            Conflict::Row(_) if wants_cuts => return None,
            _ => {}
        }
        self.analysis.begin(&self.trail);
        let clause = self.propagators.conflict_clause(&conflict, &self.trail, &self.arena, &self.linears);
        let mut unresolved = self.analysis.resolve(clause, &self.trail);
        let mut position = self.trail.lits().len();
        loop {
            position -= 1;
            let lit = self.trail.lits()[position];
            if self.analysis.marks[lit.var().index()] == 0 {
                continue;
            }
            unresolved -= 1;
            if unresolved == 0 {
                return Some(lit);
            }
            match self.trail.reason(lit.var()) {
                Reason::Clause(clause) => self.mark_used(clause),
                Reason::Row(_) if wants_cuts => return None,
                _ => {}
            }
            let lits = self.propagators.antecedents(lit.var(), &self.trail, &self.arena, &self.linears);
            unresolved += self.analysis.resolve(lits, &self.trail);
        }
    }

    /// Stores the learned clause, backjumps and assigns its first literal. The clause must be sorted by
    /// decreasing level.
    fn assert_learned(&mut self, clause: &[Lit], glue: u32) {
        let level = clause.get(1).map_or(0, |lit| self.trail.level_of(lit.var()));
        let is_chronological = self.should_backtrack_chronologically(!clause[0], level);
        // A unit is exported when it reaches level 0.
        if clause.len() > 1 || is_chronological {
            self.export(clause, glue);
        }
        if is_chronological {
            self.backtrack_chronologically(clause, glue, level);
        } else if let [unit] = *clause {
            self.backtrack(0);
            self.trail.assign(unit, Reason::None);
        } else {
            self.backtrack(level);
            let reason = self.store(clause, ClauseKind::Learned { glue });
            self.trail.assign(clause[0], reason);
        }
    }

    /// Follows the reasons of all seen variables back to decisions, and collects the negations of those
    /// decisions in the analysis' clause.
    pub(super) fn trace_to_decisions(&mut self) {
        let mut next = 0;
        while let Some(&var) = self.analysis.seen.get(next) {
            next += 1;
            if self.trail.reason(var) == Reason::None {
                self.analysis.clause.push(var.lit(self.trail.is_false(var.positive())));
            } else {
                let lits = self.propagators.antecedents(var, &self.trail, &self.arena, &self.linears);
                self.analysis.see_all(lits, &self.trail);
            }
            self.clock.spend(1);
        }
    }
}
