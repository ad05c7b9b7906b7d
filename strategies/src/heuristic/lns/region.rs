//! The variables of a neighbourhood, and how they spread through the constraint graph.

use fastrand::Rng;
use posse_problem::Var;

use super::network::{Network, pace};
use super::point::Point;
use crate::{Flow, Worker};

/// A set of variables that grows until it has enough anchors.
pub(super) struct Region {
    vars: Vec<Var>,
    has: Vec<bool>,
    is_anchor: Vec<bool>,
    missing: usize,
    is_row_seen: Vec<bool>,
    /// Where the search for a variable outside the region goes on.
    cursor: Option<usize>,
}

/// Which variables lie next to a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ties {
    /// Those that share a constraint with it.
    Shared,
    /// Those that could repair what its flip would break.
    Repairs,
}

impl Region {
    /// An empty region that wants `size` of the `anchors`, or all if there are fewer.
    pub fn new(network: &Network, anchors: &[Var], size: usize) -> Self {
        let mut is_anchor = vec![false; network.vars()];
        for var in anchors {
            is_anchor[var.index()] = true;
        }
        Self {
            vars: Vec::new(),
            has: vec![false; network.vars()],
            is_anchor,
            missing: size.min(anchors.len()),
            is_row_seen: vec![false; network.rows()],
            cursor: None,
        }
    }

    pub fn vars(&self) -> &[Var] {
        &self.vars
    }

    pub fn contains(&self, var: Var) -> bool {
        self.has[var.index()]
    }

    /// How many more anchors it wants.
    pub fn missing(&self) -> usize {
        self.missing
    }

    pub fn is_full(&self) -> bool {
        self.missing == 0
    }

    /// Adds `var`, unless the region is full.
    pub fn add(&mut self, var: Var) {
        if !self.is_full() && !std::mem::replace(&mut self.has[var.index()], true) {
            self.vars.push(var);
            self.missing -= usize::from(self.is_anchor[var.index()]);
        }
    }

    pub fn extend(&mut self, vars: impl IntoIterator<Item = Var>) {
        vars.into_iter().for_each(|var| self.add(var));
    }

    /// Fills the region, constraint by constraint from the variables that it has. When they lead no
    /// further, it begins again elsewhere.
    pub fn spread(&mut self, ties: Ties, point: &Point, rng: &mut Rng, worker: &Worker) -> Flow {
        let network = point.network;
        // A narrow search goes deep, as a chain of moves does, and a wide one leaves each move a choice.
        let breadth = 1 << rng.usize(1..10);
        let (mut frontier, mut next, mut visited) = (Vec::new(), Vec::new(), 0);
        for step in 0.. {
            if self.is_full() {
                break;
            }
            pace(worker, 16 * step + 15)?;
            if frontier.is_empty() {
                match self.vars.get(visited) {
                    Some(&var) if ties == Ties::Repairs => frontier.extend(point.broken_by(var)),
                    Some(&var) => frontier.extend(network.mentions(var).iter().map(|row| row.0 as usize)),
                    None => {
                        self.add_elsewhere(point, rng);
                        continue;
                    }
                }
                visited += 1;
                frontier.retain(|&row| !self.is_row_seen[row]);
                keep_some(&mut frontier, if ties == Ties::Repairs { usize::MAX } else { breadth }, rng);
            }
            let Some(row) = frontier.pop() else { continue };
            next.clear();
            match ties {
                Ties::Shared => next.extend(network.terms(row).iter().map(|term| term.0.var())),
                Ties::Repairs => next.extend(point.helpers(row)),
            }
            self.is_row_seen[row] = true;
            keep_some(&mut next, breadth, rng);
            self.extend(next.iter().copied());
        }
        Ok(())
    }

    fn add_elsewhere(&mut self, point: &Point, rng: &mut Rng) {
        let mut var = point.sore_spot(rng);
        while self.contains(var) {
            let next = (self.cursor.unwrap_or(var.index()) + 1) % self.has.len();
            (self.cursor, var) = (Some(next), Var::new(next));
        }
        self.add(var);
    }
}

/// Keeps at most `count` random `items`, in random order.
fn keep_some<T>(items: &mut Vec<T>, count: usize, rng: &mut Rng) {
    for place in 0..count.min(items.len()) {
        let drawn = rng.usize(place..items.len());
        items.swap(place, drawn);
    }
    items.truncate(count);
}
