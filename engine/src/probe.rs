//! Unit propagation on an instance, one literal at a time and without learning.

use posse_problem::{Body, Instance, Linear, Lit};

/// Finds what a literal implies through the instance's clauses and linear constraints.
///
/// Soft clauses take part through their blockers. Soft linear constraints, and hard ones beyond
/// 63 bits, do not, so the consequences are sound but not all.
pub struct Prober {
    /// Clauses back to back; the first two literals of each are watched.
    arena: Vec<Lit>,
    /// By literal: what to look at when it becomes false.
    watches: Vec<Vec<Watch>>,
    rows: Vec<Row>,
    /// By literal: the rows that lose slack when it becomes false, and how much.
    row_uses: Vec<Vec<(u32, i64)>>,
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    propagated: usize,
    /// How much of the trail holds without a probe.
    root: usize,
    is_refuted: bool,
    work: u64,
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause; for a binary clause, the other.
    blocker: Lit,
    start: u32,
    len: u32,
}

struct Row {
    /// Heaviest first.
    terms: Vec<(Lit, i64)>,
    slack: i64,
}

impl Prober {
    /// A prober for `instance`, or `None` if `should_stop` says so meanwhile.
    pub fn new(instance: &Instance, should_stop: &mut dyn FnMut() -> bool) -> Option<Self> {
        let lits = 2 * instance.vars();
        let mut prober = Self {
            arena: Vec::new(),
            watches: vec![Vec::new(); lits],
            rows: Vec::new(),
            row_uses: vec![Vec::new(); if instance.linears().is_empty() { 0 } else { lits }],
            is_true: vec![false; lits],
            trail: Vec::new(),
            propagated: 0,
            root: 0,
            is_refuted: false,
            work: 0,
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
        prober.settle_root();
        Some(prober)
    }

    /// Makes `lit` true for good.
    pub fn fix(&mut self, lit: Lit) {
        self.undo_probe();
        self.is_refuted |= !self.assign(lit);
        self.settle_root();
    }

    /// What `lit` implies beyond the fixed literals, itself first; `None` if it leads to a conflict.
    /// The list is empty if `lit` is fixed.
    pub fn probe(&mut self, lit: Lit) -> Option<&[Lit]> {
        self.undo_probe();
        (!self.is_refuted && self.assign(lit) && self.propagate()).then(|| &self.trail[self.root..])
    }

    /// Watches and terms looked at so far.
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
                self.watches[first.index()].push(Watch { blocker: second, start: start as u32, len });
                self.watches[second.index()].push(Watch { blocker: first, start: start as u32, len });
            }
        }
        if len <= 2 {
            self.arena.truncate(start);
        }
    }

    fn add_row(&mut self, linear: &Linear) -> Option<()> {
        let slack = i64::try_from(linear.slack()).ok()?;
        // With the degree in range, no weight and no negative slack leaves it either.
        i64::try_from(linear.degree()).ok()?;
        let terms = linear.terms().iter().map(|term| Some((term.lit, i64::try_from(&term.weight).ok()?)));
        let terms: Vec<_> = terms.collect::<Option<_>>()?;
        for &(lit, weight) in &terms {
            self.row_uses[lit.index()].push((self.rows.len() as u32, weight));
            if weight > slack {
                self.is_refuted |= !self.assign(lit);
            }
        }
        self.rows.push(Row { terms, slack });
        Some(())
    }

    fn settle_root(&mut self) {
        self.is_refuted = self.is_refuted || !self.propagate();
        self.root = self.trail.len();
    }

    /// False if `lit` is false already.
    fn assign(&mut self, lit: Lit) -> bool {
        if !self.is_true[lit.index()] && !self.is_true[(!lit).index()] {
            self.is_true[lit.index()] = true;
            self.trail.push(lit);
        }
        self.is_true[lit.index()]
    }

    fn undo_probe(&mut self) {
        while self.trail.len() > self.root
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
        for &(row, weight) in self.row_uses.get(lit.index()).into_iter().flatten() {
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
            if !is_consistent || self.is_true[watch.blocker.index()] {
                return true;
            }
            if watch.len > 2 {
                let clause = &mut self.arena[watch.start as usize..][..watch.len as usize];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                watch.blocker = clause[0];
                let open = (2..clause.len()).find(|&place| !self.is_true[(!clause[place]).index()]);
                self.work += open.unwrap_or(clause.len()) as u64;
                if let Some(place) = open {
                    clause.swap(1, place);
                    self.watches[clause[1].index()].push(*watch);
                    return false;
                }
            }
            is_consistent = self.assign(watch.blocker);
            true
        });
        self.watches[falsified.index()] = watches;
        is_consistent
    }

    fn propagate_rows(&mut self, falsified: Lit) -> bool {
        for &(row, _) in self.row_uses.get(falsified.index()).into_iter().flatten() {
            let Row { terms, slack } = &self.rows[row as usize];
            self.work += 1;
            if *slack < 0 {
                return false;
            }
            for &(lit, _) in terms.iter().take_while(|(_, weight)| weight > slack) {
                self.work += 1;
                // A false term is either in the slack already, or will drive it below zero in its turn.
                if !self.is_true[lit.index()] && !self.is_true[(!lit).index()] {
                    self.is_true[lit.index()] = true;
                    self.trail.push(lit);
                }
            }
        }
        true
    }
}
