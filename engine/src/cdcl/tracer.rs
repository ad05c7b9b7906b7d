//! Proof logging. Every clause and row that the solver holds, and every literal of level 0, has a step in the log.
//!
//! The hints for a derived clause come from a walk of their own over the implication graph, from the conflict back to the
//! clause's literals. So conflict analysis, minimisation and vivification need not record what they resolve.

use posse_problem::{Lit, Var};

use super::Cdcl;
use super::propagate::Conflict;
use super::trail::{Reason, Trail};
use crate::marks::Marks;
use crate::proof::{Log, Name};

pub(super) struct Tracer {
    pub log: Log,
    /// How many literals of level 0 have been logged.
    logged_units: usize,
    /// The false literals of the conflict that is being analysed, and its constraint after the units that this needs.
    conflict: Vec<Lit>,
    conflict_hints: Vec<Name>,
    seen: Marks<usize>,
    pending: Vec<Var>,
    /// The reasons that the walk has met, each with its position on the trail.
    reasons: Vec<(u32, Name)>,
    hints: Vec<Name>,
}

/// Logs `clause` without its literals that are false at level 0, if it has any.
pub(super) fn log_without_fixed(log: &Log, clause: &[Lit], trail: &Trail) {
    if clause.iter().any(|&lit| trail.fixed(lit).is_some()) {
        let (fixed, free): (Vec<Lit>, Vec<Lit>) = clause.iter().partition(|&&lit| trail.fixed(lit).is_some());
        let hints: Vec<_> = fixed.iter().map(|&lit| log.unit(!lit)).chain([log.clause(clause)]).collect();
        log.rup(&free, &hints);
    }
}

impl Cdcl {
    /// Makes a solver that has no constraints yet log all that it derives. Whatever it is given must be in `log` already.
    ///
    /// After a refutation, the log has the clause that negates the failed assumptions.
    pub fn set_log(&mut self, log: Log) {
        self.linears.set_log(log.clone());
        self.tracer = Some(Box::new(Tracer {
            log,
            logged_units: 0,
            conflict: Vec::new(),
            conflict_hints: Vec::new(),
            seen: Marks::default(),
            pending: Vec::new(),
            reasons: Vec::new(),
            hints: Vec::new(),
        }));
    }

    #[inline]
    pub(super) fn proof_log(&self) -> Option<&Log> {
        self.tracer.as_ref().map(|tracer| &tracer.log)
    }

    /// Logs the literals that have been propagated at level 0. That must happen before their reasons can be deleted.
    #[inline]
    pub(super) fn log_units(&mut self) {
        if self.tracer.as_ref().is_some_and(|tracer| tracer.logged_units < self.trail.end_of(0)) {
            self.with_tracer(Self::log_new_units);
        }
    }

    /// Remembers `conflict` for [`Cdcl::log_from_conflict`].
    #[inline]
    pub(super) fn note_conflict(&mut self, conflict: Conflict) {
        self.with_tracer(|this, Tracer { log, conflict: lits, conflict_hints: hints, .. }| {
            this.propagators
                .conflict_clause(&conflict, &this.trail, &this.arena, &this.linears)
                .clone_into(lits);
            hints.clear();
            let name = match conflict {
                Conflict::Binary(_) | Conflict::Clause(_) => log.distinct_clause(lits),
                Conflict::Row(row) => this.linears.premises(row, log, &this.trail, usize::MAX, hints),
                Conflict::Reported => this.propagators.conflict_premise(),
            };
            hints.push(name);
        });
    }

    /// Like [`Cdcl::note_conflict`], for the logged constraint `name`, which is violated because `lits` are false.
    pub(super) fn note_violated(
        &mut self,
        name: impl FnOnce(&Log) -> Name,
        lits: impl IntoIterator<Item = Lit>,
    ) {
        self.with_tracer(|_, tracer| {
            tracer.conflict.clear();
            tracer.conflict.extend(lits);
            tracer.conflict_hints.clear();
            tracer.conflict_hints.push(name(&tracer.log));
        });
    }

    /// Makes [`Cdcl::log_from_conflict`] start from `lit`, which is true on the trail and is in the clause.
    pub(super) fn note_implied(&mut self, lit: Lit) {
        self.note_violated(|_| Name::TRIVIAL, [!lit]);
    }

    /// Logs `clause`, whose false literals lead to the conflict that was noted last. Returns its name.
    #[inline]
    pub(super) fn log_from_conflict(&mut self, clause: &[Lit]) -> Name {
        self.log_step(clause, Log::rup)
    }

    /// Like [`Cdcl::log_from_conflict`], but only the returned name refers to the step.
    pub(super) fn log_tentatively(&mut self, clause: &[Lit]) -> Name {
        self.log_step(clause, Log::tentative_rup)
    }

    #[inline]
    fn log_step(&mut self, clause: &[Lit], step: fn(&Log, &[Lit], &[Name]) -> Name) -> Name {
        let name = self.with_tracer(|this, tracer| {
            this.collect_hints(tracer, clause);
            step(&tracer.log, clause, &tracer.hints)
        });
        name.unwrap_or_default()
    }

    #[inline]
    fn with_tracer<T>(&mut self, job: impl FnOnce(&mut Self, &mut Tracer) -> T) -> Option<T> {
        let mut tracer = self.tracer.take()?;
        let result = job(self, &mut tracer);
        self.tracer = Some(tracer);
        Some(result)
    }

    fn collect_hints(&mut self, tracer: &mut Tracer, clause: &[Lit]) {
        let Tracer { log, conflict, conflict_hints, seen, pending, reasons, hints, .. } = tracer;
        seen.reset(self.trail.vars());
        for lit in clause.iter().filter(|&&lit| self.trail.is_false(lit)) {
            seen.insert(lit.var().index());
        }
        hints.clear();
        pending.extend(conflict.iter().map(|lit| lit.var()).filter(|var| seen.insert(var.index())));
        while let Some(var) = pending.pop() {
            let lit = var.lit(self.trail.is_true(var.positive()));
            if self.trail.level_of(var) == 0 {
                hints.push(log.unit(lit));
                continue;
            }
            reasons.push((self.trail.position(var) as u32, self.reason_name(lit, log, hints)));
            let antecedents = self.propagators.antecedents(var, &self.trail, &self.arena, &self.linears);
            pending.extend(antecedents.iter().map(|lit| lit.var()).filter(|var| seen.insert(var.index())));
        }
        reasons.sort_unstable_by_key(|reason| reason.0);
        reasons.dedup_by_key(|reason| reason.1);
        hints.extend(reasons.drain(..).map(|reason| reason.1));
        hints.extend(&*conflict_hints);
    }

    /// The name of the constraint that implied `lit`. If that is a row, the units that it needs are appended to `hints`.
    #[inline]
    fn reason_name(&self, lit: Lit, log: &Log, hints: &mut Vec<Name>) -> Name {
        match self.trail.reason(lit.var()) {
            Reason::Unit => log.unit(lit),
            Reason::Binary(other) => log.distinct_clause(&[lit, other]),
            Reason::Clause(clause) => log.distinct_clause(&self.arena[clause]),
            Reason::Row(row) => {
                self.linears.premises(row, log, &self.trail, self.trail.position(lit.var()), hints)
            }
            Reason::Propagator(index) => self.propagators.premise(index, lit, &self.trail),
            // Only contradictory assumptions lead back to a decision, and their clause is a tautology.
            Reason::None => Name::TRIVIAL,
        }
    }

    fn log_new_units(&mut self, Tracer { log, logged_units, hints, .. }: &mut Tracer) {
        while let [lit, ..] = self.trail.lits()[*logged_units..self.trail.end_of(0)] {
            let (start, reason) = (*logged_units, self.trail.reason(lit.var()));
            // A long row may imply many literals in a row, which are logged together.
            let has_same_row =
                |other: &&Lit| matches!(reason, Reason::Row(_)) && self.trail.reason(other.var()) == reason;
            *logged_units += 1 + self.trail.lits()[start + 1..self.trail.end_of(0)]
                .iter()
                .take_while(has_same_row)
                .count();
            if reason == Reason::None {
                continue;
            }
            hints.clear();
            let name = self.reason_name(lit, log, hints);
            let antecedents =
                self.propagators.antecedents(lit.var(), &self.trail, &self.arena, &self.linears);
            hints.extend(antecedents.iter().filter(|&&other| other != lit).map(|&other| log.unit(!other)));
            hints.push(name);
            log.units(&self.trail.lits()[start..*logged_units], hints);
        }
    }
}
