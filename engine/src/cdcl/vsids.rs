//! Exponential VSIDS (Moskewicz and others; Eén and Sörensson): each conflict adds an increment to the scores
//! of its variables, and the increment grows geometrically. A heap holds all unassigned variables, and
//! possibly assigned ones.

use posse_problem::Var;

const ABSENT: u32 = u32::MAX;
const MAX_INCREMENT: f64 = 1e150;
/// The heap has four children for each node, because they fill one cache line.
const ARITY: usize = 4;

#[derive(Clone, Copy)]
struct HeapEntry {
    score: f64,
    var: Var,
}

#[derive(Default)]
pub(super) struct Vsids {
    scores: Vec<f64>,
    heap: Vec<HeapEntry>,
    /// For each variable, its index in the heap, or [`ABSENT`].
    positions: Vec<u32>,
    increment: f64,
    decay: f64,
    introduced: u32,
}

impl Vsids {
    pub fn new(decay: f64) -> Self {
        Self { increment: 1.0, decay, ..Self::default() }
    }

    pub fn grow(&mut self, vars: usize) {
        self.scores.resize(vars, 0.0);
        self.positions.resize(vars, ABSENT);
    }

    /// Ranks a new variable first among those that no conflict has touched.
    pub fn introduce(&mut self, var: Var) {
        self.introduced += 1;
        self.scores[var.index()] = 1.0 - 1.0 / f64::from(self.introduced);
        self.insert(var);
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.positions[var.index()] == ABSENT {
            let entry = HeapEntry { score: self.scores[var.index()], var };
            self.heap.push(entry);
            self.sift_up(self.heap.len() - 1, entry);
        }
    }

    pub fn outranks(&self, var: Var, other: Var) -> bool {
        self.scores[var.index()] > self.scores[other.index()]
    }

    /// The free variable with the highest score, which must exist.
    pub fn first(&mut self, is_free: impl Fn(Var) -> bool) -> Var {
        while !is_free(self.heap[0].var) {
            let top = self.heap.swap_remove(0);
            self.positions[top.var.index()] = ABSENT;
            self.sift_down(self.heap[0]);
        }
        self.heap[0].var
    }

    /// Bumps the variables of one conflict.
    pub fn bump(&mut self, vars: &[Var]) {
        for &var in vars {
            self.scores[var.index()] += self.increment;
            let pos = self.positions[var.index()];
            if pos != ABSENT {
                self.sift_up(pos as usize, HeapEntry { score: self.scores[var.index()], var });
            }
        }
        self.increment /= self.decay;
        if self.increment > MAX_INCREMENT {
            let scores = self.scores.iter_mut().chain(self.heap.iter_mut().map(|entry| &mut entry.score));
            scores.for_each(|score| *score /= MAX_INCREMENT);
            self.increment /= MAX_INCREMENT;
        }
    }

    #[inline]
    fn sift_up(&mut self, mut pos: usize, entry: HeapEntry) {
        while pos > 0 && self.heap[(pos - 1) / ARITY].score < entry.score {
            let parent = (pos - 1) / ARITY;
            self.put(pos, self.heap[parent]);
            pos = parent;
        }
        self.put(pos, entry);
    }

    fn sift_down(&mut self, entry: HeapEntry) {
        let mut pos = 0;
        while let Some(child) = self.best_child(pos).filter(|&child| self.heap[child].score > entry.score) {
            self.put(pos, self.heap[child]);
            pos = child;
        }
        self.put(pos, entry);
    }

    #[inline]
    fn best_child(&self, pos: usize) -> Option<usize> {
        let first = ARITY * pos + 1;
        let better = |a: usize, b: usize| if self.heap[b].score > self.heap[a].score { b } else { a };
        if first + ARITY <= self.heap.len() {
            Some(better(better(first, first + 1), better(first + 2, first + 3)))
        } else {
            (first..self.heap.len()).reduce(better)
        }
    }

    #[inline]
    fn put(&mut self, pos: usize, entry: HeapEntry) {
        self.heap[pos] = entry;
        self.positions[entry.var.index()] = pos as u32;
    }
}
