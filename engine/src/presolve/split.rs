//! Splitting an instance into parts that share no variable, so that each can be solved alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use posse_problem::{Assignment, Body, Builder, Instance, Linear, Lit, Soft, Var};

use super::union_find::UnionFind;
use crate::proof::Scope;

/// One or more components of an instance.
pub struct Part {
    /// Its constraints, with the weights that they have in the whole.
    pub instance: Arc<Instance>,
    /// For each of its search variables, the variable of the whole instance.
    vars: Vec<Var>,
    /// The same for its other variables, which are blockers.
    blockers: Vec<Var>,
}

impl Part {
    /// Its scope in a proof, given that of the `whole`.
    pub fn scope(&self, whole: &Scope) -> Scope {
        whole.part(&self.instance, self.vars.iter().chain(&self.blockers).copied())
    }

    /// The values that an assignment of the `whole` gives to this part.
    pub fn extract(&self, whole: &Assignment) -> Assignment {
        self.vars.iter().map(|&var| whole.value(var)).collect()
    }

    /// Copies a `model` of this part into an assignment of the `whole`.
    pub fn insert(&self, model: &Assignment, whole: &mut Assignment) {
        for (var, &value) in self.vars.iter().zip(model.values()) {
            whole.set(var.lit(value));
        }
    }
}

/// Splits `instance` into between two and `max_parts` groups of components, of similar size where possible.
/// Their costs add up to the cost of `instance`. The result is empty if there is only one component, or if a
/// cutoff or preferences connect the components.
pub fn split(instance: &Instance, max_parts: usize) -> Vec<Part> {
    if max_parts < 2 || instance.cutoff().is_some() || instance.preferences().is_some() {
        return Vec::new();
    }
    let Some(groups) = group(instance, max_parts) else { return Vec::new() };
    let mut vars = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
    let mut numbers = Vec::with_capacity(groups.len());
    for (var, &group) in Var::all(groups.len()).zip(&groups) {
        numbers.push(Var::new(vars[group].len()));
        vars[group].push(var);
    }
    let mut builders: Vec<_> = vars.iter().map(|vars| Builder::keeping_weights(vars.len())).collect();
    // A constraint without variables goes to the first part.
    let group_of = |first: Option<Lit>| first.map_or(0, |lit| groups[lit.var().index()]);
    let rename = |lit: Lit| numbers[lit.var().index()].lit(lit.is_positive());
    let mut renamed = Vec::new();
    for clause in instance.clauses().iter() {
        renamed.clear();
        renamed.extend(clause.iter().map(|&lit| rename(lit)));
        builders[group_of(clause.first().copied())].require_clause(&renamed);
    }
    for linear in instance.linears() {
        builders[group_of(lits(linear).next())].require(linear.renamed(rename));
    }
    let mut blockers = vec![Vec::new(); builders.len()];
    for soft in instance.softs() {
        let group = group_of(soft_lits(instance, soft).next());
        let builder = &mut builders[group];
        if !matches!(instance.body(soft), Body::Literal) {
            blockers[group].push(soft.blocker.var());
        }
        if let Body::Linears(linears) = instance.body(soft) {
            builder.prefer_all(
                linears.iter().map(|linear| linear.renamed(rename)).collect(),
                soft.weight.clone(),
            );
        } else {
            renamed.clear();
            renamed.extend(soft_lits(instance, soft).map(rename));
            builder.prefer_clause(&renamed, soft.weight.clone());
        }
    }
    let parts = builders.into_iter().zip(vars).zip(blockers);
    parts
        .map(|((builder, vars), blockers)| Part { instance: Arc::new(builder.finish(None)), vars, blockers })
        .collect()
}

fn lits(linear: &Linear) -> impl Iterator<Item = Lit> {
    linear.terms().iter().map(|term| term.lit)
}

/// The literals that help to satisfy `soft`.
fn soft_lits(instance: &Instance, soft: &Soft) -> impl Iterator<Item = Lit> {
    let (literal, clause, linears): (_, &[Lit], &[Linear]) = match instance.body(soft) {
        Body::Literal => (Some(!soft.blocker), &[], &[]),
        Body::Clause(clause) => (None, clause, &[]),
        Body::Linears(linears) => (None, &[], linears),
    };
    literal.into_iter().chain(clause.iter().copied()).chain(linears.iter().flat_map(lits))
}

/// The group of each search variable, if there are several. Components are assigned from the largest, each to
/// the group that is smallest so far. A component of one variable is not worth a part, and joins the first
/// group.
fn group(instance: &Instance, max_parts: usize) -> Option<Vec<usize>> {
    let vars = instance.search_vars();
    let (mut sets, mut occurrences) = (UnionFind::new(vars), vec![0_usize; vars]);
    let mut count = |lit: Lit| {
        occurrences[lit.var().index()] += 1;
        lit.var().index()
    };
    instance.clauses().iter().for_each(|clause| sets.join_all(clause.iter().copied().map(&mut count)));
    instance.linears().iter().for_each(|linear| sets.join_all(lits(linear).map(&mut count)));
    instance.softs().iter().for_each(|soft| sets.join_all(soft_lits(instance, soft).map(&mut count)));
    let representatives = sets.representatives();
    let (mut sizes, mut components) = (vec![0; vars], Vec::new());
    for (var, representative) in representatives.iter().map(|&lowest| lowest as usize).enumerate() {
        sizes[representative] += occurrences[var];
        components.extend((var != representative).then_some(representative));
    }
    components.sort_unstable();
    components.dedup();
    if components.len() < 2 {
        return None;
    }
    components.sort_by_key(|&representative| Reverse(sizes[representative]));
    let mut smallest: BinaryHeap<_> =
        (0..max_parts.min(components.len())).map(|group| Reverse((0, group))).collect();
    let mut groups = vec![0; vars];
    for representative in components {
        let mut entry = smallest.peek_mut()?;
        let Reverse((size, group)) = &mut *entry;
        *size += sizes[representative];
        groups[representative] = *group;
    }
    Some(representatives.iter().map(|&representative| groups[representative as usize]).collect())
}
