//! Clique merging (Achterberg and others): an at-most-one row is extended by literals that conflict with all of its own.
//! It then replaces the shorter at-most-ones and binary clauses that it contains, and the relaxation is tighter.
//!
//! If one of the row's literals must be true, the new ones are false instead. Binary clauses alone never become a row,
//! because some strategies take only clauses.

use posse_problem::{Int, Lit, Term};

use crate::lp::CliqueTable;
use crate::marks::Marks;
use crate::presolve::equalities::is_exactly_one;
use crate::presolve::store::{ClauseId, LinearRow, RowId, Store};
use crate::proof::Name;

/// The most ticks for extending a row, for each of its terms.
const TICKS_PER_TERM: u64 = 500;

/// The constraint behind a group of the clique table.
#[derive(Clone, Copy)]
enum Source {
    Row(RowId),
    Clause(ClauseId),
}

struct Merger {
    /// It is not updated, since every conflict in it stays implied.
    table: CliqueTable,
    sources: Vec<Source>,
    members: Marks<Lit>,
}

pub fn run(store: &mut Store) {
    let is_at_most_one = |&id: &RowId| store.current_row(id).is_some_and(LinearRow::is_at_most_one);
    let rows: Vec<_> = (0..store.row_end()).filter(is_at_most_one).collect();
    if rows.is_empty() {
        return;
    }
    let binaries = store.live_clauses().filter(|&id| store.clause_len(id) == 2);
    let sources: Vec<_> = rows.iter().copied().map(Source::Row).chain(binaries.map(Source::Clause)).collect();
    let table = CliqueTable::new(store.vars(), sources.iter().map(|&source| conflicting(store, source)));
    let mut merger = Merger { table, sources, members: Marks::new(2 * store.vars()) };
    store.until_stopped((0..).zip(rows), |store, (group, id)| merger.merge(store, group, id));
}

/// The literals of which the live `source` allows at most one.
fn conflicting(store: &Store, source: Source) -> Vec<Lit> {
    match source {
        Source::Row(id) => {
            store.row(id).into_iter().flat_map(|row| store.terms(row)).map(|term| !term.lit).collect()
        }
        Source::Clause(id) => store.clause(id).iter().map(|&lit| !lit).collect(),
    }
}

impl Merger {
    /// Extends the row `id`, which is this `group` of the table.
    fn merge(&mut self, store: &mut Store, group: u32, id: RowId) {
        let Some(row) = store.current_row(id) else { return };
        let (mut clique, mut ticks) = (self.table.group(group).to_vec(), 0);
        let len = clique.len();
        self.table.extend(&mut clique, &mut ticks, TICKS_PER_TERM * len as u64);
        store.budget.spend(ticks as usize);
        let added = &clique[len..];
        if added.is_empty() || is_exactly_one(store, row) {
            return store.fix_and_count(added.iter().map(|&lit| !lit));
        }
        let contained = self.contained_groups(store, &clique, added);
        // A row that only grows would make the matrix denser. The LP finds that clique as a cut if it needs it.
        if contained.iter().map(|&other| self.table.group(other).len()).sum::<usize>() < added.len() {
            return;
        }
        for other in contained {
            match self.sources[other as usize] {
                Source::Row(other) => drop(store.remove_row(other)),
                Source::Clause(other) => store.remove_clause(other),
            }
        }
        let terms = clique.iter().map(|&lit| Term { weight: Int::ONE, lit: !lit }).collect();
        store.replace_row(id, terms, (clique.len() - 1).into(), Name::TRIVIAL);
        store.count_reduction();
    }

    /// The groups that are still in the store, lie within `clique`, and have one of the `added` literals.
    fn contained_groups(&mut self, store: &Store, clique: &[Lit], added: &[Lit]) -> Vec<u32> {
        self.members.set(clique.iter().copied());
        let mut groups: Vec<_> = added.iter().flat_map(|&lit| self.table.groups_with(lit)).copied().collect();
        store.budget.spend(4 * groups.len());
        groups.sort_unstable();
        groups.dedup();
        groups.retain(|&group| {
            let is_live = match self.sources[group as usize] {
                Source::Row(id) => store.row(id).is_some(),
                Source::Clause(id) => store.is_live(id),
            };
            is_live && self.table.group(group).iter().all(|&lit| self.members.contains(lit))
        });
        groups
    }
}
