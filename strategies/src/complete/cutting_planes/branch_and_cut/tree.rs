//! A branch-and-bound tree that survives the solver's restarts, as in CP-SAT's `lb_tree_search` and in hybrid
//! best-first search (Allouche, de Givry, Katsirelos, Schiex and Zytnicki).
//!
//! The tree keeps a path to the current leaf, and makes the solver decide the literals on it. If the earlier
//! decisions already imply one of these literals, the other child of its node is closed. So everything that the
//! solver learns prunes the tree, and the solver is free to delete what it has learned.
//!
//! `hitting-set` has a simpler depth-first tree. That one need not stay in step with a CDCL trail, and its searches are
//! short. The two share their branching rule, in `toolkit::lp`.

use posse_engine::cdcl::SearchNode;
use posse_engine::proof::{Log, Name};
use posse_problem::Lit;

use crate::toolkit::lp::Branch;

/// A lower bound for the solutions below one child of a node.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// An exact bound for the solutions that beat the incumbent.
    pub proven: i64,
    /// An estimate in floating point, which is only used to order the leaves.
    pub estimate: f64,
}

const CLOSED: Bound = Bound { proven: i64::MAX, estimate: f64::INFINITY };

/// The child index that marks a leaf. Node 0 is the sentinel, which is never a child.
const LEAF: u32 = 0;

/// A branching on a literal. Side 0 makes it true, and side 1 makes it false.
struct InnerNode {
    lit: Lit,
    children: [u32; 2],
    bounds: [Bound; 2],
    /// The LP's objective at this node, and its value of the literal.
    cost: f64,
    value: f32,
}

/// For a proof: a step that refutes the path to one child of a node, if the LP's cost must be below `bound`.
#[derive(Clone, Copy, Default)]
struct Refutation {
    bound: i64,
    step: Name,
}

/// What the solver must do next to reach the leaf.
pub(super) enum Move {
    Decide(Lit),
    Backtrack(u32),
    /// The solver has reached the leaf.
    AtLeaf,
    /// There is no leaf left.
    Exhausted,
}

/// Two cubes that between them have all open leaves of a tree.
#[derive(PartialEq, Debug)]
pub(super) struct Split {
    pub kept: Vec<Lit>,
    pub given: Vec<Lit>,
    pub given_bound: i64,
}

pub(super) struct Tree {
    /// Literals that are decided before the path, unless they are already assigned. Primal heuristics use them, and
    /// the bounds of such a tree do not hold for the whole problem.
    assumptions: Vec<Lit>,
    /// The first node is a sentinel, whose child on side 0 is the root.
    nodes: Vec<InnerNode>,
    /// The number of nodes after the sentinel that only fix the literals of a cube.
    cube_len: usize,
    /// The nodes from the sentinel to the current leaf, each with the side that the path takes.
    path: Vec<(u32, usize)>,
    /// How many assumptions and steps of the path the trail is known to agree with, and their decision level.
    matched_steps: usize,
    level: u32,
    /// *Plunging*: the search stays near its leaf while the estimates there are within this fraction of the gap from the best.
    plunge_gap: f64,
    pub closed_leaves: u64,
    /// By node and side, if the tree is part of a proof. Otherwise it is empty.
    refutations: Vec<[Refutation; 2]>,
}

impl Tree {
    pub fn new(assumptions: Vec<Lit>, plunge_gap: f64) -> Self {
        let bounds = [Bound { proven: 0, estimate: 0.0 }, CLOSED];
        let sentinel = InnerNode { lit: Lit::default(), children: [LEAF; 2], bounds, cost: 0.0, value: 0.0 };
        Self {
            assumptions,
            nodes: vec![sentinel],
            cube_len: 0,
            path: vec![(0, 0)],
            matched_steps: 0,
            level: 0,
            plunge_gap,
            closed_leaves: 0,
            refutations: Vec::new(),
        }
    }

    /// A tree for the solutions in `cube`. If it `is_logged`, the cube must be empty, and each bound must be
    /// [justified](Tree::justify).
    pub fn main(cube: &[Lit], plunge_gap: f64, is_logged: bool) -> Self {
        let mut tree = Self::new(Vec::new(), plunge_gap);
        tree.refutations.resize(is_logged.into(), [Refutation::default(); 2]);
        for (child, &lit) in (1..).zip(cube) {
            tree.nodes[child as usize - 1].children[0] = child;
            tree.nodes.push(InnerNode { lit, children: [LEAF; 2], ..tree.nodes[0] });
            tree.path.push((child, 0));
        }
        Self { cube_len: cube.len(), ..tree }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The least bound of any leaf.
    pub fn bound(&self) -> Bound {
        self.nodes[0].bounds[0]
    }

    /// The literals that lead to the leaf.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.path[1..].iter().map(|&step| self.lit(step))
    }

    fn lit(&self, (node, side): (u32, usize)) -> Lit {
        let lit = self.nodes[node as usize].lit;
        if side == 0 { lit } else { !lit }
    }

    /// The branch that leads to the current leaf, unless that is the root.
    pub fn branch(&self) -> Option<Branch> {
        let &(node, side) = self.path.get(1 + self.cube_len..)?.last()?;
        let InnerNode { cost, value, .. } = self.nodes[node as usize];
        Some(Branch {
            lit: self.lit((node, side)),
            value: f64::from(if side == 0 { value } else { 1.0 - value }),
            cost,
        })
    }

    /// Must be called when the trail has lost literals.
    pub fn forget_trail(&mut self) {
        (self.matched_steps, self.level) = (0, 0);
    }

    /// Compares the path with the trail, closes the children that the trail refutes, and returns the solver's next
    /// move.
    pub fn follow(&mut self, search: &mut SearchNode<'_>, max_cost: i64) -> Move {
        while self.bound().proven <= max_cost {
            let trail = search.trail();
            let depth = self.matched_steps.checked_sub(self.assumptions.len()).map(|steps| steps + 1);
            let lit = match depth.map(|depth| self.path.get(depth)) {
                None => self.assumptions[self.matched_steps],
                Some(Some(&step)) => self.lit(step),
                Some(None) if trail.level() == self.level => return Move::AtLeaf,
                Some(None) => return Move::Backtrack(self.level),
            };
            let Some(holds) = trail.value(lit) else {
                return if trail.level() == self.level {
                    Move::Decide(lit)
                } else {
                    Move::Backtrack(self.level)
                };
            };
            // A literal above the matched level must be the very next decision. One at or below it is implied.
            if trail.level_of(lit.var()) > self.level {
                let before = trail.position(lit.var()).checked_sub(1).map(|position| trail.lits()[position]);
                if !holds || before.is_some_and(|before| trail.level_of(before.var()) != self.level) {
                    return Move::Backtrack(self.level);
                }
                self.level += 1;
            } else if let Some(depth) = depth {
                let (node, side) = self.path[depth];
                if !holds {
                    self.path.truncate(depth + 1);
                    self.justify(i64::MAX, || search.log_implied(!lit));
                    self.close(max_cost);
                    continue;
                }
                self.justify_child((node, 1 - side), i64::MAX, || search.log_implied(lit));
                self.nodes[node as usize].bounds[1 - side] = CLOSED;
            }
            self.matched_steps += 1;
        }
        Move::Exhausted
    }

    /// If the tree is part of a proof, keeps what `step` logs: a clause that refutes the path if the LP's cost must be below
    /// `bound`.
    pub fn justify(&mut self, bound: i64, step: impl FnOnce() -> Name) {
        self.justify_child(self.path[self.path.len() - 1], bound, step);
    }

    fn justify_child(&mut self, (node, side): (u32, usize), bound: i64, step: impl FnOnce() -> Name) {
        if let Some(sides) = self.refutations.get_mut(node as usize).filter(|sides| sides[side].bound < bound)
        {
            sides[side] = Refutation { bound, step: step() };
        }
    }

    /// Logs the empty clause, by resolving the refutations of the leaves. None may have a bound of `max_cost` or less.
    pub fn log_refutation(&self, log: &Log, max_cost: i64) {
        let (mut clause, mut steps) = (Vec::new(), Vec::new());
        // Each child is visited before its own children, and again after them.
        let mut pending = vec![((0, 0), false)];
        while let Some((child @ (node, side), has_steps)) = pending.pop() {
            let (own, below) =
                (self.refutations[node as usize][side], self.nodes[node as usize].children[side]);
            if has_steps {
                let both = steps.split_off(steps.len() - 2);
                steps.push(log.rup(&clause, &both));
                clause.pop();
            } else if own.bound > max_cost || below == LEAF {
                steps.push(own.step);
            } else {
                clause.extend((node != 0).then(|| !self.lit(child)));
                pending.extend([(child, true), ((below, 0), false), ((below, 1), false)]);
            }
        }
        log.rup(&[], &steps);
    }

    /// Records that the end of the path has no solution that costs at most `max_cost`, and selects another leaf.
    pub fn close(&mut self, max_cost: i64) {
        self.closed_leaves += 1;
        self.raise_bound(CLOSED);
        self.select_leaf(max_cost);
    }

    /// Records a bound for the end of the path, and propagates it up to the root.
    pub fn raise_bound(&mut self, mut bound: Bound) {
        for &(node, side) in self.path.iter().rev() {
            let bounds = &mut self.nodes[node as usize].bounds;
            bounds[side].proven = bounds[side].proven.max(bound.proven);
            bounds[side].estimate = bounds[side].estimate.max(bound.estimate);
            bound.proven = bounds[0].proven.min(bounds[1].proven);
            bound.estimate = bounds[0].estimate.min(bounds[1].estimate);
        }
    }

    /// Splits the current leaf on `branch.lit`. The `estimates` are for that literal and for its negation.
    pub fn split(&mut self, branch: &Branch, estimates: [f64; 2], max_cost: i64) {
        let (parent, side) = self.path[self.path.len() - 1];
        let child = self.nodes.len() as u32;
        let parent = &mut self.nodes[parent as usize];
        parent.children[side] = child;
        let bounds = estimates.map(|estimate| Bound { proven: parent.bounds[side].proven, estimate });
        let (lit, cost, value) = (branch.lit, branch.cost, branch.value as f32);
        self.nodes.push(InnerNode { lit, children: [LEAF; 2], bounds, cost, value });
        self.refutations.extend(self.refutations.first().map(|_| [Refutation::default(); 2]));
        self.path.push((child, 0));
        self.raise_bound(bounds[0]);
        self.select_leaf(max_cost);
    }

    /// Gives up the open branch nearest to the root that leaves the path. The path leads to an open leaf, so at each earlier
    /// node it is the other side that is closed.
    pub fn split_off(&mut self, max_cost: i64) -> Option<Split> {
        let is_fork = |&(node, _): &(u32, usize)| {
            self.nodes[node as usize].bounds.iter().all(|it| it.proven <= max_cost)
        };
        let depth = self.path.iter().position(is_fork)?;
        let (node, side) = self.path[depth];
        let given_bound = std::mem::replace(&mut self.nodes[node as usize].bounds[1 - side], CLOSED).proven;
        // This raises nothing at the leaf, and only recomputes the bounds above it.
        self.raise_bound(Bound { proven: 0, estimate: 0.0 });
        let given = self.lits().take(depth - 1).chain([self.lit((node, 1 - side))]).collect();
        Some(Split { kept: self.lits().take(depth).collect(), given, given_bound })
    }

    /// Moves up to the nearest subtree whose estimate is within the plunge gap, and then down to its best leaf.
    fn select_leaf(&mut self, max_cost: i64) {
        let best = self.bound().estimate;
        let limit = best + self.plunge_gap * (max_cost as f64 + 1.0 - best).max(1e-3);
        let is_open = |bound: Bound| bound.proven <= max_cost;
        let is_within_plunge_gap = |bound: Bound| is_open(bound) && bound.estimate <= limit;
        let mut unchanged_steps = self.path.len();
        while let [_, .., (node, side)] = &mut self.path[..] {
            let bounds = self.nodes[*node as usize].bounds;
            if is_within_plunge_gap(bounds[*side]) {
                break;
            }
            unchanged_steps = unchanged_steps.min(self.path.len() - 1);
            let (node, side) = self.path.pop().expect("the path has a step");
            if is_within_plunge_gap(bounds[1 - side]) {
                self.path.push((node, 1 - side));
            }
        }
        loop {
            let (node, side) = self.path[self.path.len() - 1];
            let child = self.nodes[node as usize].children[side];
            if child == LEAF {
                break;
            }
            let [first, second] = self.nodes[child as usize].bounds;
            let takes_second = !is_open(first) || is_open(second) && second.estimate < first.estimate;
            self.path.push((child, usize::from(takes_second)));
        }
        if self.assumptions.len() + unchanged_steps <= self.matched_steps {
            self.forget_trail();
        }
    }
}

#[test]
fn the_branches_that_are_split_off_and_the_rest_cover_the_cube() {
    let [a, b, c, d] = [1, 2, 3, 4].map(Lit::from_dimacs);
    let mut tree = Tree::main(&[a], f64::MAX, false);
    assert!(tree.branch().is_none() && tree.split_off(9).is_none());
    for (proven, lit) in (1..).zip([b, c, d]) {
        tree.raise_bound(Bound { proven, estimate: 0.0 });
        tree.split(&Branch { lit, value: 0.5, cost: 0.0 }, [0.0; 2], 9);
    }
    assert_eq!(
        (tree.split_off(9), tree.bound().proven),
        (Some(Split { kept: vec![a, b], given: vec![a, !b], given_bound: 1 }), 2)
    );
    tree.close(9);
    assert_eq!(
        (tree.split_off(9), tree.bound().proven),
        (Some(Split { kept: vec![a, b, c], given: vec![a, b, !c], given_bound: 2 }), 3)
    );
    assert_eq!((tree.split_off(9), tree.lits().collect()), (None, vec![a, b, c, !d]));
    tree.close(9);
    assert!(tree.bound().proven > 9);
}
