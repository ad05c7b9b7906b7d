//! Probing: unit propagation of one literal at a time on an instance, without learning.
//!
//! Probes are many and each is undone, so clauses are watched, which makes undoing free. The propagators of
//! local search never backtrack and use counters instead, and a CDCL solver would add reasons, levels and
//! heuristics that a probe does not need.

use posse_problem::{Body, Instance, Linear, Lit};

/// Finds what a literal implies through the instance's clauses and linear constraints.
///
/// Soft clauses take part through their blockers. Soft linear constraints, and hard ones beyond 63 bits, are
/// ignored, so the implications are sound but may be incomplete.
#[derive(Default)]
pub struct Prober {
    /// The clauses of three or more literals, in sequence. The first two literals of each are watched.
    arena: Vec<Lit>,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    rows: Vec<SlackRow>,
    /// For each literal, the rows that lose slack when it becomes false, and how much.
    row_occurrences: Vec<Vec<(u32, i64)>>,
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    propagated: usize,
    /// The length of the trail's prefix that holds without a probe.
    root_len: usize,
    is_refuted: bool,
    work: u64,
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. If it is true, the clause need not be read.
    other: Lit,
    /// The position of the clause in the arena. It is not used for a binary clause.
    start: u32,
    len: u32,
}

struct SlackRow {
    /// Sorted by falling coefficient.
    terms: Vec<(Lit, i64)>,
    slack: i64,
}

impl Prober {
    /// A prober for `instance`, or `None` if `should_stop` returns true while it is built.
    pub fn new(instance: &Instance, should_stop: &mut dyn FnMut() -> bool) -> Option<Self> {
        let lits = 2 * instance.vars();
        let mut prober = Self {
            watches: vec![Vec::new(); lits],
            row_occurrences: vec![Vec::new(); if instance.linears().is_empty() { 0 } else { lits }],
            is_true: vec![false; lits],
            ..Self::default()
        };
        let soft_clauses = instance.softs().iter().filter_map(|soft| match instance.body(soft) {
            Body::Clause(clause) => Some((clause, Some(soft.blocker))),
            Body::Literal | Body::Linears(_) => None,
        });
        let clauses = instance.clauses().iter().map(|clause| (clause, None)).chain(soft_clauses);
        for (index, (clause, blocker)) in clauses.enumerate() {
            if index % 4096 == 0 && should_stop() {
                return None;
            }
            prober.add_clause(clause, blocker);
        }
        for linear in instance.linears() {
            prober.add_row(linear);
        }
        prober.propagate_root();
        Some(prober)
    }

    /// Makes `lit` true permanently.
    pub fn fix(&mut self, lit: Lit) {
        self.undo_probe();
        self.is_refuted |= !self.assign(lit);
        self.propagate_root();
    }

    /// `lit` followed by the unfixed literals that it implies, or `None` if it leads to a conflict. The list
    /// is empty if `lit` is already fixed to true.
    pub fn probe(&mut self, lit: Lit) -> Option<&[Lit]> {
        self.undo_probe();
        (!self.is_refuted && self.assign(lit) && self.propagate()).then(|| &self.trail[self.root_len..])
    }

    /// The number of watches and terms visited so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    fn add_clause(&mut self, clause: &[Lit], blocker: Option<Lit>) {
        let start = self.arena.len();
        self.arena.extend(clause.iter().chain(&blocker));
        let len = (self.arena.len() - start) as u32;
        match self.arena[start..] {
            [] => self.is_refuted = true,
            [unit] => self.is_refuted |= !self.assign(unit),
            [first, second, ..] => {
                self.watches[first.index()].push(Watch { other: second, start: start as u32, len });
                self.watches[second.index()].push(Watch { other: first, start: start as u32, len });
            }
        }
        if len <= 2 {
            self.arena.truncate(start);
        }
    }

    /// Returns `None`, and adds nothing, if the numbers of `linear` do not fit.
    fn add_row(&mut self, linear: &Linear) -> Option<()> {
        let slack = i64::try_from(linear.slack()).ok()?;
        // If the degree fits too, so does every coefficient and every negative slack that can arise.
        i64::try_from(linear.degree()).ok()?;
        let terms = linear.terms().iter().map(|term| Some((term.lit, i64::try_from(&term.weight).ok()?)));
        let terms: Vec<_> = terms.collect::<Option<_>>()?;
        for &(lit, weight) in &terms {
            self.row_occurrences[lit.index()].push((self.rows.len() as u32, weight));
            if weight > slack {
                self.is_refuted |= !self.assign(lit);
            }
        }
        self.rows.push(SlackRow { terms, slack });
        Some(())
    }

    fn propagate_root(&mut self) {
        self.is_refuted = self.is_refuted || !self.propagate();
        self.root_len = self.trail.len();
    }

    /// Makes `lit` true. Returns false if it is already false.
    fn assign(&mut self, lit: Lit) -> bool {
        if !self.is_true[lit.index()] && !self.is_true[(!lit).index()] {
            self.is_true[lit.index()] = true;
            self.trail.push(lit);
        }
        self.is_true[lit.index()]
    }

    fn undo_probe(&mut self) {
        while self.trail.len() > self.root_len
            && let Some(lit) = self.trail.pop()
        {
            self.is_true[lit.index()] = false;
            if self.trail.len() < self.propagated {
                self.propagated -= 1;
                self.shift_slacks(!lit, 1);
            }
        }
    }

    fn shift_slacks(&mut self, lit: Lit, sign: i64) {
        for &(row, weight) in self.row_occurrences.get(lit.index()).into_iter().flatten() {
            self.rows[row as usize].slack += sign * weight;
        }
    }

    fn propagate(&mut self) -> bool {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.shift_slacks(!lit, -1);
            if !(self.propagate_clauses(!lit) && self.propagate_rows(!lit)) {
                return false;
            }
        }
        true
    }

    fn propagate_clauses(&mut self, falsified: Lit) -> bool {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        self.work += 1 + watches.len() as u64;
        let mut is_consistent = true;
        watches.retain_mut(|watch| {
            if !is_consistent || self.is_true[watch.other.index()] {
                return true;
            }
            if watch.len > 2 {
                let clause = &mut self.arena[watch.start as usize..][..watch.len as usize];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                watch.other = clause[0];
                let replacement = (2..clause.len()).find(|&index| !self.is_true[(!clause[index]).index()]);
                self.work += replacement.unwrap_or(clause.len()) as u64;
                if let Some(index) = replacement {
                    clause.swap(1, index);
                    self.watches[clause[1].index()].push(*watch);
                    return false;
                }
            }
            is_consistent = self.assign(watch.other);
            true
        });
        self.watches[falsified.index()] = watches;
        is_consistent
    }

    fn propagate_rows(&mut self, falsified: Lit) -> bool {
        for &(row, _) in self.row_occurrences.get(falsified.index()).into_iter().flatten() {
            let SlackRow { terms, slack } = &self.rows[row as usize];
            self.work += 1;
            if *slack < 0 {
                return false;
            }
            for &(lit, _) in terms.iter().take_while(|(_, weight)| weight > slack) {
                self.work += 1;
                // A false literal is skipped: the slack either counts it already, or will become negative
                // when it is propagated.
                if !self.is_true[lit.index()] && !self.is_true[(!lit).index()] {
                    self.is_true[lit.index()] = true;
                    self.trail.push(lit);
                }
            }
        }
        true
    }
}
