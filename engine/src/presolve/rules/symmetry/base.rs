//! The choice of the base, and with it of the order in which solutions are compared.
//!
//! Symmetry breaking will require a base literal to be true if any literal of its orbit is. The orbits are
//! not known yet, so the literal's cell stands in for its orbit, and propagation predicts how many literals
//! that requirement will fix.

use std::cmp::{Reverse, min_by_key};
use std::collections::hash_map::Entry;

use posse_problem::{Lit, Var};
use rustc_hash::FxHashMap;

use super::cells::{Cells, Split};
use super::graph::{Graph, Vertex, literal, vertex};
use crate::marks::Marks;
use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::store::Store;

/// The number of cells that a level compares if the previous level fixed literals, and if it did not.
const MANY_CELLS: usize = 256;
const FEW_CELLS: usize = 4;
/// One level may use the ticks divided by this.
const LEVEL_TICKS_DIVISOR: u64 = 8;
/// The ticks of levels that fix literals are refunded, up to this total.
const MAX_REFUND: u64 = 8_000_000;
/// A symmetry is worth breaking if it involves this many variables, or one in [`LARGE_EFFECT_ONE_IN`] of all.
const LARGE_EFFECT_VARS: usize = 64;
const LARGE_EFFECT_ONE_IN: usize = 32;
/// With more candidates than this, the first level must fix literals. Implications alone prune little, and
/// they slow down core-guided search.
const FEW_VARS: usize = 64;

pub struct BaseLevel {
    pub lit: Lit,
    /// The number of splits before `lit` was individualised.
    pub splits: usize,
}

pub struct Base {
    pub levels: Vec<BaseLevel>,
    /// The order of comparison: one literal of each variable that a symmetry may move, except for labels.
    /// Each base literal is followed by those that became singleton cells with it, so it precedes every
    /// literal that later levels move.
    pub order: Vec<Lit>,
}

/// The predicted effect of choosing a literal for the base, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gain {
    Implications,
    /// It excludes other literals of its cell. Those will also imply it, so they will be false.
    FixesOthers,
    /// Its cell cannot be all false, so it will be true, and will fix this many literals.
    FixesItself(usize),
}

impl Base {
    /// Individualises literals in `cells` for about `ticks`. `None` if there is none, or the budget ends.
    pub fn choose(store: &mut Store, graph: &Graph, cells: &mut Cells, ticks: u64) -> Option<Self> {
        let ranking = ranking(store, cells);
        let mut ranks = vec![usize::MAX; store.vars()];
        let candidates = with_large_effect(store, graph, cells, &ranking, ticks / 4)?;
        ranking.iter().enumerate().for_each(|(rank, lit)| ranks[lit.var().index()] = rank);
        let (mut end, mut refundable) = (store.budget.spent() + ticks, MAX_REFUND);
        let mut chooser = BaseChooser {
            probing: ProbingTrail::new(store),
            seen: Marks::new(2 * store.vars()),
            is_fixing: true,
        };
        let (mut base, mut waiting) = (Self { levels: Vec::new(), order: Vec::new() }, &candidates[..]);
        while let start = store.budget.spent()
            && start < end
            && let Some(lit) = chooser.next(store, cells, &mut waiting, ticks / LEVEL_TICKS_DIVISOR)
        {
            if base.levels.is_empty() && !chooser.is_fixing && candidates.len() > FEW_VARS {
                return None;
            }
            let splits = cells.splits().len();
            cells.individualise(vertex(lit), graph, &mut store.budget).then_some(())?;
            if chooser.is_fixing {
                let refund = refundable.min(store.budget.spent() - start);
                (end, refundable) = (end + refund, refundable - refund);
                store.budget.extend(refund);
            }
            base.levels.push(BaseLevel { lit, splits });
            base.order.push(lit);
            ranks[lit.var().index()] = usize::MAX;
            let isolated = cells.isolated_since(splits).filter(|&other| (other as usize) < graph.lits);
            let mut followers: Vec<_> = isolated
                .map(|other| std::mem::replace(&mut ranks[literal(other).var().index()], usize::MAX))
                .collect();
            followers.sort_unstable();
            base.order.extend(followers.iter().filter_map(|&rank| ranking.get(rank)));
        }
        base.order.extend(ranking.iter().filter(|lit| ranks[lit.var().index()] != usize::MAX));
        (!base.levels.is_empty()).then_some(base)
    }
}

/// The literals of `ranking` whose individualisation distinguishes many other variables, as far as that can
/// be tested within `ticks`. Breaking a small symmetry gains little, and the new clauses slow the search
/// down.
fn with_large_effect(
    store: &mut Store,
    graph: &Graph,
    cells: &mut Cells,
    ranking: &[Lit],
    ticks: u64,
) -> Option<Vec<Lit>> {
    let vars =
        Var::all(store.vars()).filter(|&var| store.is_free(var) && !is_added_or_label(store, var)).count();
    let min_distinguished = 2 * LARGE_EFFECT_VARS.min(vars / LARGE_EFFECT_ONE_IN);
    let (end, root) = (store.budget.spent() + ticks, cells.splits().len());
    let mut is_large_by_cell = FxHashMap::default();
    for &lit in ranking {
        let Entry::Vacant(entry) = is_large_by_cell.entry(cells.cell(vertex(lit))) else { continue };
        cells.individualise(vertex(lit), graph, &mut store.budget).then_some(())?;
        let smaller = |split: &Split| {
            min_by_key(cells.vertices(split.parent), cells.vertices(split.piece), |cell| cell.len())
        };
        let pieces =
            cells.splits()[root..].iter().filter(|split| (split.piece as usize) < graph.lits).map(smaller);
        let distinguished: usize =
            pieces.filter(|cell| !is_added_or_label(store, literal(cell[0]).var())).map(<[_]>::len).sum();
        entry.insert(distinguished >= min_distinguished);
        cells.undo(root);
        if store.budget.spent() > end {
            break;
        }
    }
    // Untested cells are kept if any tested one was, since it is the cells with a large effect that use up
    // the ticks.
    let any = is_large_by_cell.values().any(|&is_large| is_large);
    let is_large = |lit: &Lit| is_large_by_cell.get(&cells.cell(vertex(*lit))).copied().unwrap_or(any);
    Some(ranking.iter().copied().filter(is_large).collect())
}

fn is_added_or_label(store: &Store, var: Var) -> bool {
    store.is_added(var) || store.is_label(!store.cheap_lit(var))
}

/// For each variable that a symmetry may move, the literal whose negation occurs more often. The most
/// frequent variables come first. Labels are left out, so that soft constraints stay as they are.
fn ranking(store: &Store, cells: &Cells) -> Vec<Lit> {
    let mut lits: Vec<_> = Var::all(store.vars())
        .filter(|&var| !cells.is_singleton(vertex(var.positive())) && !is_added_or_label(store, var))
        .map(|var| var.lit(store.occurrences(var.negative()) >= store.occurrences(var.positive())))
        .filter(|&lit| store.occurrences(!lit) > 0)
        .collect();
    lits.sort_by_cached_key(|&lit| {
        (Reverse(store.occurrences(lit) + store.occurrences(!lit)), cells.cell(vertex(lit)))
    });
    store.budget.spend(store.vars() + 10 * lits.len());
    lits
}

struct BaseChooser {
    /// What the levels so far are expected to fix.
    probing: ProbingTrail,
    /// One literal of each cell that this level has tried.
    seen: Marks<Lit>,
    /// Whether the last level is expected to fix anything.
    is_fixing: bool,
}

impl BaseChooser {
    /// The best literal that can be found within `ticks` among the variables of `waiting`. Leading literals
    /// that are assigned or in singleton cells are dropped from `waiting`.
    fn next(&mut self, store: &mut Store, cells: &Cells, waiting: &mut &[Lit], ticks: u64) -> Option<Lit> {
        let is_useful = |probing: &ProbingTrail, lit: Lit| {
            probing.is_unassigned(lit.var()) && !cells.is_singleton(vertex(lit))
        };
        *waiting = &waiting[waiting.iter().position(|&lit| is_useful(&self.probing, lit))?..];
        let (end, mut best) = (store.budget.spent() + ticks, None);
        let mut tries = if self.is_fixing { MANY_CELLS } else { FEW_CELLS };
        self.seen.clear();
        for lit in waiting.iter().flat_map(|&lit| [lit, !lit]) {
            let cell = cells.vertices(cells.cell(vertex(lit)));
            if is_useful(&self.probing, lit) && self.seen.insert(literal(cell[0])) {
                tries -= 1;
                let gain = self.gain(store, lit, cell);
                if best.is_none_or(|(most, _)| gain > most) {
                    best = Some((gain, lit));
                }
            }
            if tries == 0 || store.must_stop() || store.budget.spent() > end {
                break;
            }
        }
        let (gain, lit) = best?;
        self.is_fixing = gain > Gain::Implications;
        let expected = match gain {
            Gain::Implications => Vec::new(),
            Gain::FixesOthers => self.excluded(store, lit, cells.vertices(cells.cell(vertex(lit)))).1,
            Gain::FixesItself(_) => vec![lit],
        };
        for unit in expected {
            self.probing.try_assume(store, unit);
        }
        Some(lit)
    }

    fn gain(&mut self, store: &Store, lit: Lit, cell: &[Vertex]) -> Gain {
        let len = self.probing.trail().len();
        let can_be_false = cell.iter().all(|&other| self.probing.assume(store, !literal(other)));
        self.probing.undo(store, len);
        let (implied, excluded) = self.excluded(store, lit, cell);
        match (can_be_false, excluded.is_empty()) {
            (false, _) => Gain::FixesItself(implied),
            (true, false) => Gain::FixesOthers,
            (true, true) => Gain::Implications,
        }
    }

    /// How many literals `lit` implies, and those of them that negate a member of `cell`.
    fn excluded(&mut self, store: &Store, lit: Lit, cell: &[Vertex]) -> (usize, Vec<Lit>) {
        let len = self.probing.trail().len();
        self.probing.assume(store, lit);
        store.budget.spend(cell.len());
        let negations = cell.iter().map(|&other| !literal(other)).filter(|&other| self.probing.holds(other));
        let found = (self.probing.trail().len() - len, negations.collect());
        self.probing.undo(store, len);
        found
    }
}
