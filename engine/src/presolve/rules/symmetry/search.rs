//! The search for symmetries, from the last level of the base to the first.
//!
//! Two partitions individualise a literal and its intended image, and then only vertices on which they
//! differ, so that a symmetry costs about as much as it moves (Darga, Sakallah and Markov). At each step the
//! literals that differ are paired in the order of their numbers, which in most encodings is right long
//! before the cells are single. The search does not backtrack over a choice after which both partitions split
//! alike.

use posse_problem::Lit;

use super::base::Base;
use super::cells::Cells;
use super::check::Checker;
use super::graph::{Graph, Vertex, literal, vertex};
use super::orbits::Orbits;
use crate::presolve::projection::Permutation;
use crate::presolve::store::Store;

/// A level is abandoned after this many consecutive images that lead to no symmetry.
const MAX_FAILURES: usize = 8;

/// Finds generators of symmetries of the store, and checks each exactly. In `cells`, the whole base must be
/// individualised.
pub fn generators(store: &mut Store, graph: &Graph, cells: Cells, base: &Base) -> Vec<Permutation> {
    let mut positions = vec![usize::MAX; store.vars()];
    base.order.iter().enumerate().for_each(|(pos, lit)| positions[lit.var().index()] = pos);
    let (checker, components) = (Checker::new(store), graph.components(&store.budget));
    let mut search = GeneratorSearch { store, graph, left: cells.clone(), right: cells, checker };
    let (mut orbits, mut generators) = (Orbits::new(graph.lits), Vec::new());
    for level in base.levels.iter().rev() {
        search.undo(level.splits);
        let cell = search.left.vertices(search.left.cell(vertex(level.lit)));
        let mut images: Vec<_> = cell.iter().map(|&image| literal(image)).collect();
        // Symmetries between components are skipped, since breaking them would join components that can be
        // solved separately.
        images.retain(|image| components[image.index()] == components[level.lit.index()]);
        // The nearest images go first, because swaps of neighbouring rows of a matrix give the clauses that
        // sort it.
        images.sort_unstable_by_key(|&image| (positions[image.var().index()], image));
        search.store.budget.spend(4 * images.len());
        let mut failures = 0;
        for image in images {
            if failures == MAX_FAILURES || search.store.must_stop() {
                break;
            }
            if orbits.are_in_one_orbit(level.lit, image) {
                continue;
            }
            let start = search.store.budget.spent();
            failures += 1;
            if let Some(symmetry) = search.find(level.lit, image) {
                search.store.budget.extend(search.store.budget.spent() - start);
                orbits.add(&symmetry);
                generators.push(symmetry);
                failures = 0;
            }
            search.undo(level.splits);
        }
    }
    generators
}

struct GeneratorSearch<'s, 'a> {
    store: &'s mut Store<'a>,
    graph: &'s Graph,
    /// A symmetry must take each cell on the left to the same cell on the right.
    left: Cells,
    right: Cells,
    checker: Checker,
}

impl GeneratorSearch<'_, '_> {
    fn undo(&mut self, splits: usize) {
        self.left.undo(splits);
        self.right.undo(splits);
    }

    /// A symmetry that keeps the present cells and takes `lit` to `image`.
    fn find(&mut self, lit: Lit, image: Lit) -> Option<Permutation> {
        let root = self.left.splits().len();
        self.pair(vertex(lit), [vertex(image)])?;
        loop {
            let mut pairs = self.differences(root, true);
            let moves: Vec<_> = pairs.iter().map(|pair| pair.map(literal)).collect();
            if self.checker.is_symmetry(self.store, &moves) {
                return Some(Permutation::new(moves));
            }
            if pairs.iter().all(|&[from, _]| self.left.is_singleton(from)) {
                pairs = self.differences(root, false);
            }
            pairs.retain(|&[from, _]| !self.left.is_singleton(from));
            let closing = pairs.iter().find_map(|&[from, _]| Some([from, self.closing_image(from)?]));
            let [from, likely] = closing.or(pairs.first().copied())?;
            let mut images = vec![likely];
            images.extend(self.right.vertices(self.left.cell(from)).iter().filter(|&&to| to != likely));
            self.store.budget.spend(images.len());
            self.pair(from, images)?;
        }
    }

    /// Individualises `from` on the left, and on the right the first of `images` that splits alike.
    fn pair(&mut self, from: Vertex, images: impl IntoIterator<Item = Vertex>) -> Option<()> {
        let (known, budget) = (self.left.splits().len(), &mut self.store.budget);
        self.left.individualise(from, self.graph, budget).then_some(())?;
        for image in images.into_iter().take(MAX_FAILURES) {
            self.right.individualise(image, self.graph, budget).then_some(())?;
            if self.left.splits()[known..] == self.right.splits()[known..] {
                return Some(());
            }
            self.right.undo(known);
        }
        None
    }

    /// The literal vertices if `are_lits`, or else the constraint vertices, that the splits from `root` on
    /// have put into different cells on the two sides. Each is paired with a vertex that is in its left cell
    /// on the right.
    fn differences(&self, root: usize, are_lits: bool) -> Vec<[Vertex; 2]> {
        let (left, right) = (&self.left, &self.right);
        let pieces = left.splits()[root..].iter().map(|split| split.piece);
        let mut sources = Vec::new();
        for piece in pieces.filter(|&piece| ((piece as usize) < self.graph.lits) == are_lits) {
            let both = left.vertices(piece).iter().chain(right.vertices(piece));
            sources.extend(both.filter(|&&member| left.cell(member) != right.cell(member)));
            self.store.budget.spend(2 * left.vertices(piece).len());
        }
        sources.sort_unstable_by_key(|&member| (left.cell(member), member));
        sources.dedup();
        let mut images = sources.clone();
        images.sort_unstable_by_key(|&member| (right.cell(member), member));
        self.store.budget.spend(left.splits().len() - root + 20 * sources.len());
        sources.into_iter().zip(images).map(Into::into).collect()
    }

    /// The image of `from` that closes a cycle, if `from` is an image already. Generators with short cycles
    /// give the strongest symmetry-breaking clauses.
    fn closing_image(&self, from: Vertex) -> Option<Vertex> {
        let mut first = from;
        while self.right.is_singleton(first) {
            first = self.left.vertices(self.right.cell(first))[0];
        }
        (first != from && self.right.cell(first) == self.left.cell(from)).then_some(first)
    }
}
