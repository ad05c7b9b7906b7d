//! Variable move-to-front (Ryan; Biere and Fröhlich): a queue with the variables of the latest conflict at
//! its front. All variables in front of the cursor are assigned.

use posse_problem::Var;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct QueueLinks {
    behind: u32,
    ahead: u32,
}

pub(super) struct Vmtf {
    links: Vec<QueueLinks>,
    /// For each variable, a timestamp that increases towards the front.
    stamps: Vec<u32>,
    front: u32,
    cursor: u32,
    /// A buffer for sorting variables by timestamp: the stamp is in the high half of a key, and the variable
    /// in the low half.
    keys: Vec<u64>,
}

impl Default for Vmtf {
    fn default() -> Self {
        Self { links: Vec::new(), stamps: Vec::new(), front: NONE, cursor: NONE, keys: Vec::new() }
    }
}

impl Vmtf {
    pub fn grow(&mut self, vars: usize) {
        self.links.resize(vars, QueueLinks { behind: NONE, ahead: NONE });
        self.stamps.resize(vars, 0);
    }

    /// Puts a new variable at the front.
    pub fn enqueue(&mut self, var: Var) {
        self.push_front(var.index() as u32);
        self.rewind();
    }

    /// Makes the next search start at the front.
    pub fn rewind(&mut self) {
        self.cursor = self.front;
    }

    #[inline]
    pub fn unassign(&mut self, var: Var) {
        if self.stamps[var.index()] > self.stamps[self.cursor as usize] {
            self.cursor = var.index() as u32;
        }
    }

    pub fn outranks(&self, var: Var, other: Var) -> bool {
        self.stamps[var.index()] > self.stamps[other.index()]
    }

    /// The unassigned variable nearest to the front. There must be one.
    pub fn first(&mut self, is_free: impl Fn(Var) -> bool) -> Var {
        while !is_free(Var::new(self.cursor as usize)) {
            self.cursor = self.links[self.cursor as usize].behind;
        }
        Var::new(self.cursor as usize)
    }

    /// Moves `vars`, which are assigned, to the front, and keeps their relative order.
    pub fn bump(&mut self, vars: &[Var]) {
        self.keys.clear();
        self.keys
            .extend(vars.iter().map(|var| u64::from(self.stamps[var.index()]) << 32 | var.index() as u64));
        self.keys.sort_unstable();
        for index in 0..self.keys.len() {
            let var = self.keys[index] as u32;
            let QueueLinks { behind, ahead } = self.links[var as usize];
            if ahead == NONE {
                continue;
            }
            self.links[ahead as usize].behind = behind;
            if behind != NONE {
                self.links[behind as usize].ahead = ahead;
            }
            self.push_front(var);
        }
    }

    #[inline]
    fn push_front(&mut self, var: u32) {
        self.links[var as usize] = QueueLinks { behind: self.front, ahead: NONE };
        if self.front != NONE {
            if self.stamps[self.front as usize] == u32::MAX {
                self.restamp();
            }
            self.links[self.front as usize].ahead = var;
            self.stamps[var as usize] = self.stamps[self.front as usize] + 1;
        }
        self.front = var;
    }

    #[cold]
    fn restamp(&mut self) {
        let (mut var, mut stamp) = (self.front, self.links.len() as u32);
        while var != NONE {
            self.stamps[var as usize] = stamp;
            stamp -= 1;
            var = self.links[var as usize].behind;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_survives_the_overflow_of_stamps() {
        let mut queue = Vmtf::default();
        queue.grow(4);
        queue.stamps[0] = u32::MAX - 4;
        Var::all(4).for_each(|var| queue.enqueue(var));
        queue.bump(&[2, 0, 1].map(Var::new));
        let order = [2, 1, 0, 3].map(Var::new);
        assert!(order.windows(2).all(|pair| queue.outranks(pair[0], pair[1])));
        queue.rewind();
        for rank in 0..4 {
            assert_eq!(queue.first(|var| order[rank..].contains(&var)), order[rank]);
        }
    }
}
