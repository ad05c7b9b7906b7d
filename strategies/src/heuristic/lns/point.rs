//! The solution at which the search stands, and how tight each row is there.

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::network::{Network, pace};
use crate::{Flow, Worker};

pub(super) struct Point<'n> {
    pub network: &'n Network,
    values: Assignment,
    /// By row: how much more weight may become false.
    slacks: Vec<i32>,
    /// The soft rows that were violated after the last move, each with the sum of the prices so far.
    sore: Vec<(usize, f64)>,
}

impl<'n> Point<'n> {
    /// The point at which every variable is false.
    pub fn new(network: &'n Network, worker: &Worker) -> Flow<Self> {
        let slack = |row: usize| {
            let lost = network.terms(row).iter().filter(|term| term.0.is_positive()).map(|term| term.1);
            pace(worker, row).map(|()| network.capacity(row) - lost.sum::<i32>())
        };
        let slacks = (0..network.rows()).map(slack).collect::<Flow<_>>()?;
        Ok(Self { network, values: Assignment::all_false(network.vars()), slacks, sore: Vec::new() })
    }

    pub fn values(&self) -> &Assignment {
        &self.values
    }

    /// The true literal of `var`.
    #[inline]
    pub fn lit(&self, var: Var) -> Lit {
        var.lit(self.values.value(var))
    }

    #[inline]
    pub fn is_violated(&self, row: usize) -> bool {
        self.slacks[row] < 0
    }

    /// A step of a walk that will return.
    pub fn flip(&mut self, var: Var) {
        let old = self.lit(var);
        self.values.set(!old);
        for &(row, weight) in self.network.uses(old) {
            self.slacks[row as usize] -= weight;
        }
        for &(row, weight) in self.network.uses(!old) {
            self.slacks[row as usize] += weight;
        }
    }

    /// The variables on which `other` disagrees.
    pub fn differences(&self, other: &Assignment) -> Vec<Var> {
        Var::all(self.network.vars()).filter(|&var| self.values.value(var) != other.value(var)).collect()
    }

    /// Flips `vars` for good.
    pub fn move_by(&mut self, vars: &[Var], worker: &Worker) -> Flow {
        for (step, &var) in vars.iter().enumerate() {
            self.flip(var);
            pace(worker, step)?;
        }
        self.sore.clear();
        let mut sum = 0.0;
        for row in (self.network.hard_rows()..self.network.rows()).filter(|&row| self.slacks[row] < 0) {
            sum += self.network.price(row).unwrap_or(0.0);
            self.sore.push((row, sum));
        }
        Ok(())
    }

    /// The violated soft rows.
    pub fn violated(&self) -> impl Iterator<Item = usize> {
        self.sore.iter().map(|&(row, _)| row)
    }

    /// The rows that hold, and would not if `var` flipped.
    pub fn broken_by(&self, var: Var) -> impl Iterator<Item = usize> {
        let uses = self.network.uses(self.lit(var)).iter().map(|&(row, weight)| (row as usize, weight));
        uses.filter(|&(row, weight)| (0..weight).contains(&self.slacks[row])).map(|(row, _)| row)
    }

    /// The variables whose flips would help `row`.
    pub fn helpers(&self, row: usize) -> impl Iterator<Item = Var> {
        self.network.terms(row).iter().filter(|term| !self.values.holds(term.0)).map(|term| term.0.var())
    }

    /// A variable to begin a neighbourhood with: as a rule one that would help a violated soft constraint,
    /// which is drawn by its weight half of the time.
    pub fn sore_spot(&self, rng: &mut Rng) -> Var {
        let drawn = match (rng.u8(..4), self.sore.last()) {
            (0, _) | (_, None) => None,
            (1, _) => rng.choice(&self.sore),
            (_, Some((_, total))) => {
                let aim = total * rng.f64();
                self.sore.get(self.sore.partition_point(|&(_, sum)| sum < aim))
            }
        };
        let helpers: Vec<_> = drawn.into_iter().flat_map(|&(row, _)| self.helpers(row)).collect();
        rng.choice(helpers).unwrap_or_else(|| Var::new(rng.usize(..self.network.vars())))
    }
}
