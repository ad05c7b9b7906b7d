//! A branch-and-bound tree that outlives the solver's restarts, as in CP-SAT's `lb_tree_search` and in
//! hybrid best-first search (Allouche, de Givry, Katsirelos, Schiex and Zytnicki).
//!
//! The tree has a path to the leaf in hand, and makes the solver decide that path. A literal of the
//! path that the decisions before it imply closes the other side of its fork. So whatever the solver
//! learns prunes the tree, and the tree needs nothing from it to be remembered.

use posse_engine::cdcl::Trail;
use posse_problem::Lit;

use crate::toolkit::lp::Branch;

/// What is known of the solutions on one side of a fork.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// None that is wanted costs less.
    pub proven: i64,
    /// The same in floating point, which only orders the leaves.
    pub estimate: f64,
}

const CLOSED: Bound = Bound { proven: i64::MAX, estimate: f64::INFINITY };

/// The root is nobody's child, so its number can stand for a leaf.
const LEAF: u32 = 0;

/// A choice between a literal, on side 0, and its negation.
struct Fork {
    lit: Lit,
    children: [u32; 2],
    bounds: [Bound; 2],
    /// The relaxation's cost here, and its value of the literal.
    cost: f64,
    value: f32,
}

/// What the solver must do next to reach the leaf.
pub(super) enum Move {
    Decide(Lit),
    Retreat(u32),
    /// Nothing: it is there.
    Stay,
    /// There is no leaf left.
    Stop,
}

pub(super) struct Tree {
    /// Decided first where they are free. A tree that has any proves nothing.
    premises: Vec<Lit>,
    /// The first is a stem, whose side 0 is the root.
    forks: Vec<Fork>,
    /// Forks with their sides, from the stem to the leaf.
    path: Vec<(u32, usize)>,
    /// How many premises and steps the trail is known to agree with, and the levels that they take.
    walked: usize,
    level: u32,
    /// The search stays near its leaf while the estimates are within this share of the gap from the best.
    reach: f64,
    pub closed: u64,
}

impl Tree {
    pub fn new(premises: Vec<Lit>, reach: f64) -> Self {
        let bounds = [Bound { proven: 0, estimate: 0.0 }, CLOSED];
        let stem = Fork { lit: Lit::default(), children: [LEAF; 2], bounds, cost: 0.0, value: 0.0 };
        Self { premises, forks: vec![stem], path: vec![(0, 0)], walked: 0, level: 0, reach, closed: 0 }
    }

    pub fn size(&self) -> usize {
        self.forks.len()
    }

    /// The least bound of any leaf.
    pub fn bound(&self) -> Bound {
        self.forks[0].bounds[0]
    }

    /// The literals that lead to the leaf.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.path[1..].iter().map(|&step| self.lit(step))
    }

    fn lit(&self, (fork, side): (u32, usize)) -> Lit {
        let lit = self.forks[fork as usize].lit;
        if side == 0 { lit } else { !lit }
    }

    pub fn branch(&self) -> Option<Branch> {
        let &(fork, side) = self.path[1..].last()?;
        let Fork { cost, value, .. } = self.forks[fork as usize];
        Some(Branch {
            lit: self.lit((fork, side)),
            value: f64::from(if side == 0 { value } else { 1.0 - value }),
            cost,
        })
    }

    /// Must be called when the trail has lost literals.
    pub fn forget_trail(&mut self) {
        (self.walked, self.level) = (0, 0);
    }

    /// Compares the path with `trail`, among solutions that cost at `max_cost` so much.
    pub fn follow(&mut self, trail: &Trail, max_cost: i64) -> Move {
        while self.bound().proven <= max_cost {
            let depth = self.walked.checked_sub(self.premises.len()).map(|steps| steps + 1);
            let lit = match depth.map(|depth| self.path.get(depth)) {
                None => self.premises[self.walked],
                Some(Some(&step)) => self.lit(step),
                Some(None) if trail.level() == self.level => return Move::Stay,
                Some(None) => return Move::Retreat(self.level),
            };
            let Some(holds) = trail.value(lit) else {
                return if trail.level() == self.level {
                    Move::Decide(lit)
                } else {
                    Move::Retreat(self.level)
                };
            };
            if trail.level_of(lit.var()) > self.level {
                let before = trail.position(lit.var()).checked_sub(1).map(|place| trail.lits()[place]);
                if !holds || before.is_some_and(|before| trail.level_of(before.var()) != self.level) {
                    return Move::Retreat(self.level);
                }
                self.level += 1;
            } else if let Some(depth) = depth {
                let (fork, side) = self.path[depth];
                if !holds {
                    self.path.truncate(depth + 1);
                    self.close(max_cost);
                    continue;
                }
                self.forks[fork as usize].bounds[1 - side] = CLOSED;
            }
            self.walked += 1;
        }
        Move::Stop
    }

    /// Records that the end of the path has no solution that is wanted, and moves on.
    pub fn close(&mut self, max_cost: i64) {
        self.closed += 1;
        self.raise(CLOSED);
        self.select(max_cost);
    }

    /// Records a bound for the end of the path.
    pub fn raise(&mut self, mut bound: Bound) {
        for &(fork, side) in self.path.iter().rev() {
            let bounds = &mut self.forks[fork as usize].bounds;
            bounds[side].proven = bounds[side].proven.max(bound.proven);
            bounds[side].estimate = bounds[side].estimate.max(bound.estimate);
            bound.proven = bounds[0].proven.min(bounds[1].proven);
            bound.estimate = bounds[0].estimate.min(bounds[1].estimate);
        }
    }

    /// Turns the leaf into a fork, whose side of `branch.lit` comes first.
    pub fn split(&mut self, branch: &Branch, estimates: [f64; 2], max_cost: i64) {
        let (parent, side) = self.path[self.path.len() - 1];
        let child = self.forks.len() as u32;
        let parent = &mut self.forks[parent as usize];
        parent.children[side] = child;
        let bounds = estimates.map(|estimate| Bound { proven: parent.bounds[side].proven, estimate });
        let (lit, cost, value) = (branch.lit, branch.cost, branch.value as f32);
        self.forks.push(Fork { lit, children: [LEAF; 2], bounds, cost, value });
        self.path.push((child, 0));
        self.raise(bounds[0]);
        self.select(max_cost);
    }

    /// Goes up to the nearest side that is within reach, and down to its best leaf.
    fn select(&mut self, max_cost: i64) {
        let best = self.bound().estimate;
        let limit = best + self.reach * (max_cost as f64 + 1.0 - best).max(1e-3);
        let is_open = |bound: Bound| bound.proven <= max_cost;
        let is_near = |bound: Bound| is_open(bound) && bound.estimate <= limit;
        let mut kept = self.path.len();
        while let [_, .., (fork, side)] = &mut self.path[..] {
            let bounds = self.forks[*fork as usize].bounds;
            if is_near(bounds[*side]) {
                break;
            }
            kept = kept.min(self.path.len() - 1);
            let (fork, side) = self.path.pop().expect("the path has a step");
            if is_near(bounds[1 - side]) {
                self.path.push((fork, 1 - side));
            }
        }
        loop {
            let (fork, side) = self.path[self.path.len() - 1];
            let child = self.forks[fork as usize].children[side];
            if child == LEAF {
                break;
            }
            let [first, second] = self.forks[child as usize].bounds;
            let takes_second = !is_open(first) || is_open(second) && second.estimate < first.estimate;
            self.path.push((child, usize::from(takes_second)));
        }
        if self.premises.len() + kept <= self.walked {
            self.forget_trail();
        }
    }
}
