//! Exponential VSIDS (Moskewicz and others; Eén and Sörensson): each conflict adds to the scores of
//! its variables, and adds more than the last. A heap holds at least the free variables.

use posse_problem::Var;

const ABSENT: u32 = u32::MAX;
const MAX_INCREMENT: f64 = 1e150;
/// The children of a node fill one cache line.
const ARITY: usize = 4;

#[derive(Clone, Copy)]
struct Entry {
    score: f64,
    var: Var,
}

pub(super) struct Vsids {
    scores: Vec<f64>,
    heap: Vec<Entry>,
    places: Vec<u32>,
    increment: f64,
    decay: f64,
    introduced: u32,
}

impl Vsids {
    pub fn new(decay: f64) -> Self {
        Self {
            scores: Vec::new(),
            heap: Vec::new(),
            places: Vec::new(),
            increment: 1.0,
            decay,
            introduced: 0,
        }
    }

    pub fn grow(&mut self, vars: usize) {
        self.scores.resize(vars, 0.0);
        self.places.resize(vars, ABSENT);
    }

    /// Ranks a new variable first among those that no conflict has touched.
    pub fn introduce(&mut self, var: Var) {
        self.introduced += 1;
        self.scores[var.index()] = 1.0 - 1.0 / f64::from(self.introduced);
        self.insert(var);
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.places[var.index()] == ABSENT {
            let entry = Entry { score: self.scores[var.index()], var };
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
            self.places[top.var.index()] = ABSENT;
            self.sift_down(self.heap[0]);
        }
        self.heap[0].var
    }

    /// Rewards the variables of one conflict.
    pub fn bump(&mut self, vars: &[Var]) {
        for &var in vars {
            self.scores[var.index()] += self.increment;
            let place = self.places[var.index()];
            if place != ABSENT {
                self.sift_up(place as usize, Entry { score: self.scores[var.index()], var });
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
    fn sift_up(&mut self, mut place: usize, entry: Entry) {
        while place > 0 && self.heap[(place - 1) / ARITY].score < entry.score {
            let parent = (place - 1) / ARITY;
            self.put(place, self.heap[parent]);
            place = parent;
        }
        self.put(place, entry);
    }

    fn sift_down(&mut self, entry: Entry) {
        let mut place = 0;
        while let Some(child) = self.best_child(place).filter(|&child| self.heap[child].score > entry.score) {
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    #[inline]
    fn best_child(&self, place: usize) -> Option<usize> {
        let first = ARITY * place + 1;
        let better = |a: usize, b: usize| if self.heap[b].score > self.heap[a].score { b } else { a };
        if first + ARITY <= self.heap.len() {
            Some(better(better(first, first + 1), better(first + 2, first + 3)))
        } else {
            (first..self.heap.len()).reduce(better)
        }
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.heap[place] = entry;
        self.places[entry.var.index()] = place as u32;
    }
}
