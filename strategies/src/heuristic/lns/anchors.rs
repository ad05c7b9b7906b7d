//! Which variables hold a solution in place.
//!
//! Fixing every variable outside a neighbourhood freezes an encoded problem, because a move must also
//! change the counters and gates that depend on it. So only *anchors* are fixed, and propagation says what
//! follows, as in propagation-guided search (Perron, Shaw and Furnon). All values are the present
//! solution's, so there are no conflicts, and rounding can do no harm.

use posse_problem::{Lit, Var};

use super::network::{Network, pace};
use super::point::Point;
use crate::{Flow, Worker};

/// Which variables are anchors.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Grip {
    /// All of them.
    Firm,
    /// Those whose values some constraint needs, and the others do not imply.
    Sources,
    /// The same among those that have the rarer value: the sets of a cover, the edges of a tour.
    Choices,
    /// Those that occur in soft constraints.
    Costs,
}

pub(super) const GRIPS: [Grip; 4] = [Grip::Firm, Grip::Sources, Grip::Choices, Grip::Costs];

/// A hard row under propagation.
#[derive(Clone, Copy)]
struct Progress {
    room: i32,
    /// The terms before this one are fixed.
    next: u32,
    next_weight: i32,
}

pub(super) struct Anchors<'n> {
    network: &'n Network,
    /// All literals, those that imply most first.
    by_reach: Vec<Lit>,
    /// By grip, while they are up to date.
    known: [Option<Vec<Var>>; GRIPS.len()],
    untouched: Vec<Progress>,
    rows: Vec<Progress>,
    is_fixed: Vec<bool>,
    pending: Vec<Var>,
    steps: usize,
}

impl<'n> Anchors<'n> {
    pub fn new(network: &'n Network, worker: &Worker) -> Flow<Self> {
        let mut reach = vec![0.0_f32; 2 * network.vars()];
        let mut untouched = Vec::new();
        for row in 0..network.hard_rows() {
            pace(worker, row)?;
            let (terms, room) = (network.terms(row), network.capacity(row));
            for &(lit, weight) in terms {
                let share = (weight as f32 / room.max(1) as f32).min(1.0);
                reach[(!lit).index()] += (terms.len() - 1) as f32 * share * share;
            }
            untouched.push(Progress { room, next: 0, next_weight: terms.first().map_or(0, |term| term.1) });
        }
        // No reach is negative, so its bits sort as it does.
        let mut keyed: Vec<_> =
            reach.iter().zip(0_u32..).map(|(reach, lit)| (!reach.to_bits(), lit)).collect();
        keyed.sort_unstable();
        worker.checkpoint()?;
        let by_reach = keyed.into_iter().map(|(_, lit)| Lit::from_index(lit as usize)).collect();
        Ok(Self {
            network,
            by_reach,
            known: Default::default(),
            rows: untouched.clone(),
            untouched,
            is_fixed: vec![false; network.vars()],
            pending: Vec::new(),
            steps: 0,
        })
    }

    /// Notes that the point has moved.
    pub fn forget(&mut self) {
        self.known[Grip::Sources as usize] = None;
        self.known[Grip::Choices as usize] = None;
    }

    /// The anchors of `point`.
    pub fn of(&mut self, grip: Grip, point: &Point, worker: &Worker) -> Flow<&[Var]> {
        let anchors = match (self.known[grip as usize].take(), grip) {
            (Some(known), _) => known,
            (None, Grip::Firm) => Var::all(self.network.vars()).collect(),
            (None, Grip::Costs) => {
                let is_soft = |&(row, _): &(u32, i32)| row as usize >= self.network.hard_rows();
                Var::all(self.network.vars())
                    .filter(|&var| self.network.mentions(var).iter().any(is_soft))
                    .collect()
            }
            (None, Grip::Sources) => self.sources(point, |_| true, worker)?,
            (None, Grip::Choices) => {
                let values = point.values().values();
                let rare = 2 * values.iter().filter(|&&value| value).count() <= values.len();
                self.sources(point, |lit| lit.is_positive() == rare, worker)?
            }
        };
        Ok(self.known[grip as usize].insert(anchors))
    }

    fn sources(&mut self, point: &Point, admits: impl Fn(Lit) -> bool, worker: &Worker) -> Flow<Vec<Var>> {
        let lits = self.by_reach.iter().filter(|&&lit| point.values().holds(lit) && admits(lit));
        let mut vars: Vec<_> = lits.map(|lit| lit.var()).collect();
        // The second pass drops the outputs that came before their inputs in the first.
        for _ in 0..2 {
            self.fix_in_turn(&mut vars, point, worker)?;
            vars.reverse();
        }
        vars.retain(|&var| point.broken_by(var).next().is_some());
        Ok(vars)
    }

    /// By variable: whether it is one of `kept`, or follows from them.
    pub fn consequences(&mut self, mut kept: Vec<Var>, point: &Point, worker: &Worker) -> Flow<&[bool]> {
        self.fix_in_turn(&mut kept, point, worker)?;
        Ok(&self.is_fixed)
    }

    /// Fixes `vars` and no others, and drops from the list those that earlier ones imply.
    fn fix_in_turn(&mut self, vars: &mut Vec<Var>, point: &Point, worker: &Worker) -> Flow {
        self.rows.copy_from_slice(&self.untouched);
        self.is_fixed.fill(false);
        let mut kept = 0;
        for index in 0..vars.len() {
            let var = vars[index];
            if !std::mem::replace(&mut self.is_fixed[var.index()], true) {
                vars[kept] = var;
                kept += 1;
                self.pending.push(var);
                self.propagate(point, worker)?;
            }
        }
        vars.truncate(kept);
        Ok(())
    }

    fn propagate(&mut self, point: &Point, worker: &Worker) -> Flow {
        while let Some(var) = self.pending.pop() {
            self.steps += 1;
            pace(worker, self.steps)?;
            for &(row, weight) in self.network.uses(!point.lit(var)) {
                let Some(progress) = self.rows.get_mut(row as usize) else { break };
                progress.room -= weight;
                while progress.next_weight > progress.room {
                    let rest = &self.network.terms(row as usize)[progress.next as usize..];
                    let implied = rest[0].0.var();
                    if !std::mem::replace(&mut self.is_fixed[implied.index()], true) {
                        self.pending.push(implied);
                    }
                    progress.next += 1;
                    progress.next_weight = rest.get(1).map_or(i32::MIN, |term| term.1);
                }
            }
        }
        Ok(())
    }
}
