//! Writes the store out as an instance. A label that only relaxes its constraints is *folded*: it is dropped,
//! and they become a soft constraint again.

use posse_problem::{Builder, Instance, Int, Linear, Lit, Term, Var};

use super::store::{ClauseId, Store};
use crate::proof::{CostLink, Labelled, Pol, Scope};

/// The ticks for writing one literal.
const WRITE_TICKS: usize = 5;

/// The labels that are folded into soft constraints.
pub struct FoldedLabels {
    /// The labels of soft clauses, each with its clause, sorted by clause.
    clauses: Vec<(ClauseId, Lit)>,
    /// The labels of soft linear constraints, each with the constraints that it relaxes, on the store's
    /// variables.
    pub rows: Vec<(Lit, Vec<Linear>)>,
    /// For each variable, whether it is a folded label.
    is_folded: Vec<bool>,
}

impl FoldedLabels {
    /// Finds the labels to fold: those that presolve added and, if `may_fold_all`, any costly literal that
    /// only relaxes one clause. The rows of folded labels are removed from the store.
    pub fn find(store: &mut Store, may_fold_all: bool) -> Self {
        let folds_all = may_fold_all && is_mostly_soft(store);
        let mut folds = Self { clauses: Vec::new(), rows: Vec::new(), is_folded: vec![false; store.vars()] };
        let mut has_label = vec![false; store.clause_end() as usize];
        // If a clause has two labels, the one that presolve added should fold. It has the higher index, hence
        // the reverse order.
        for label in store.costly_lits().collect::<Vec<_>>().into_iter().rev() {
            store.budget.poll();
            if !store.is_label(label) || !(folds_all || store.is_added(label.var())) {
                continue;
            }
            for id in store.clauses_with(label) {
                if !std::mem::replace(&mut has_label[id as usize], true) {
                    folds.clauses.push((id, label));
                    folds.is_folded[label.var().index()] = true;
                }
            }
        }
        folds.clauses.reverse();
        folds.clauses.sort_by_key(|&(id, _)| id);
        if store.has_rows() {
            folds.take_rows(store);
        }
        folds
    }

    fn take_rows(&mut self, store: &mut Store) {
        for label in store.costly_lits().collect::<Vec<_>>() {
            if !only_relaxes_rows(store, label) {
                continue;
            }
            let ids: Vec<_> = store.rows_with(label).map(|(id, ..)| id).collect();
            let bodies = ids.into_iter().map(|id| {
                let row = store.remove_row(id);
                let terms = free_terms(store, &row.linear).filter(|term| term.lit != label);
                Linear::at_least(terms.collect(), &row.remaining_degree)
            });
            self.rows.push((label, bodies.collect()));
            self.is_folded[label.var().index()] = true;
            store.budget.poll();
        }
    }

    /// How many of the soft clauses were hard in the original.
    pub fn newly_soft(&self, store: &Store) -> usize {
        self.clauses.iter().filter(|(_, label)| !store.is_added(label.var())).count()
    }

    /// The variables that are left, in their order.
    pub fn kept_vars(&self, store: &Store) -> Vec<Var> {
        Var::all(store.vars()).filter(|&var| store.is_free(var) && !self.is_folded[var.index()]).collect()
    }
}

/// Whether at least half of the clauses have a label. If only a few have, local search does better when those
/// stay hard, as the user wrote them.
fn is_mostly_soft(store: &Store) -> bool {
    let labels = store.costly_lits().filter(|&lit| store.is_label(lit)).count();
    2 * labels >= store.live_clauses().count()
}

fn only_relaxes_rows(store: &Store, label: Lit) -> bool {
    // The rows must contain no other label, so that each label can be reconstructed independently.
    let is_alone = |linear: &Linear| {
        linear.terms().iter().all(|term| term.lit == label || !store.is_added(term.lit.var()))
    };
    store.is_added(label.var())
        && store.clause_count(label) == 0
        && store.is_absent(!label)
        && store
            .rows_with(label)
            .all(|(_, row, weight)| *weight >= row.remaining_degree && is_alone(&row.linear))
}

fn free_terms(store: &Store, linear: &Linear) -> impl Iterator<Item = Term> {
    store.budget.spend(8 * WRITE_TICKS * linear.terms().len());
    linear.terms().iter().filter(|term| store.is_free(term.lit.var())).cloned()
}

/// Builds an instance from what is left in the store, over the variables of `kept`. Its solutions must cost
/// less than `cutoff`, not counting the store's offset.
pub fn export(store: &mut Store, folds: &FoldedLabels, kept: &[Var], cutoff: Option<&Int>) -> Instance {
    let mut numbers = vec![Var::default(); store.vars()];
    for (number, var) in Var::all(kept.len()).zip(kept) {
        numbers[var.index()] = number;
    }
    let rename = |lit: Lit| numbers[lit.var().index()].lit(lit.is_positive());
    let mut builder = Builder::new(kept.len());
    write_clauses(store, folds, rename, &mut builder);
    write_rows(store, rename, &mut builder);
    for (label, bodies) in &folds.rows {
        let bodies = bodies.iter().map(|body| body.renamed(rename)).collect();
        builder.prefer_all(bodies, store.weight(label.var()).clone());
    }
    for &var in kept {
        builder.prefer_clause(&[rename(store.cheap_lit(var))], store.weight(var).clone());
    }
    builder.finish(cutoff)
}

/// If the store logs a proof: the scope of the exported `instance`, and the link from the original's cost to its cost.
pub fn export_proof(
    store: &mut Store,
    folds: &FoldedLabels,
    kept: &[Var],
    instance: &Instance,
) -> Option<(Scope, CostLink)> {
    let log = store.log.take()?;
    let before_folding = log.pol(&Pol::sum(std::mem::take(&mut store.cost_premises)));
    let labelled = |&(id, label): &(ClauseId, Lit)| {
        let body: Vec<_> = store.clause(id).iter().copied().filter(|&lit| lit != label).collect();
        let weight = store.weight(label.var()).clone();
        Labelled { weight, body: log.distinct_clause(&body), clause: store.clause_name(&log, id) }
    };
    let softs = folds.clauses.iter().map(labelled);
    let (scope, folding) = Scope::new(&log, kept.iter().map(|var| var.positive()), instance, softs);
    Some((scope, CostLink::new(&[before_folding, folding], instance, store.offset())))
}

fn write_clauses(
    store: &mut Store,
    folds: &FoldedLabels,
    rename: impl Fn(Lit) -> Lit,
    builder: &mut Builder,
) {
    let (mut labels, mut clause, mut renamed) = (folds.clauses.iter().peekable(), Vec::new(), Vec::new());
    for id in 0..store.clause_end() {
        if !store.is_live(id) {
            continue;
        }
        let label = labels.next_if(|(soft, _)| *soft == id).map(|&(_, label)| label);
        clause.clear();
        clause.extend(store.clause(id).iter().filter(|&&lit| Some(lit) != label));
        renamed.clear();
        renamed.extend(clause.iter().map(|&lit| rename(lit)));
        if let Some(label) = label {
            builder.prefer_clause(&renamed, store.weight(label.var()).clone());
            store.reconstruction.push_clause(label, &clause);
            store.reconstruction.push_clause(!label, &[]);
        } else {
            builder.require_clause(&renamed);
        }
        store.budget.spend(WRITE_TICKS * renamed.len());
        store.budget.poll();
    }
}

fn write_rows(store: &mut Store, rename: impl Fn(Lit) -> Lit, builder: &mut Builder) {
    let mut ids: Vec<_> = (0..store.row_end()).filter_map(|id| Some((store.row(id)?.origin, id))).collect();
    ids.sort_unstable();
    for (_, id) in ids {
        let Some(row) = store.row(id) else { continue };
        builder.require(if row.is_stale {
            store.logged(|log| {
                let terms = free_terms(store, &row.linear).collect();
                log.at_least(
                    terms,
                    &row.remaining_degree,
                    log.linear(&row.linear),
                    &store.row_hints(log, row),
                )
            });
            Linear::at_least(free_terms(store, &row.linear).collect(), &row.remaining_degree).renamed(&rename)
        } else {
            row.linear.renamed(&rename)
        });
        store.budget.spend(WRITE_TICKS * row.linear.terms().len());
        store.budget.poll();
    }
}
