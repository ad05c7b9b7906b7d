//! Telling inputs from auxiliary variables, and collecting the clauses of one encoding.

use posse_problem::{Clauses, Lit, Var};

use crate::presolve::store::{ClauseId, Store};

/// A clause of a region. Its auxiliary literals are in the region's own numbering.
#[derive(Clone, Copy)]
pub struct Link {
    pub id: ClauseId,
    pub first: Lit,
    /// If there is a second auxiliary literal, it has the opposite sign.
    pub second: Option<Lit>,
}

/// A connected set of auxiliary variables with all their clauses, none of which has more than two of them.
#[derive(Default)]
pub struct Region {
    /// For each auxiliary variable, the store's literal that its positive literal stands for.
    pub lits: Vec<Lit>,
    /// For each auxiliary variable, its side. Each link joins the two sides, as it joins adjacent layers.
    pub is_odd: Vec<bool>,
    /// The store's variable for each input.
    pub inputs: Vec<Var>,
    /// The links in breadth-first order, so that an earlier one has reached the first variable of each.
    pub links: Vec<Link>,
    /// For each link, its *selectors*: its literals on inputs, in the region's numbering of those.
    pub selectors: Clauses,
}

/// What is known about one of the store's variables.
#[derive(Clone, Copy, Default)]
struct Entry {
    is_input: bool,
    /// The last region that has met the variable, counted from 1.
    region: u32,
    /// Its number in that region.
    number: u32,
}

pub struct RegionFinder {
    entries: Vec<Entry>,
    regions: u32,
}

impl RegionFinder {
    /// Guesses the inputs. An input occurs with every variable of a layer, so it is the most frequent variable
    /// in a ternary clause. Layers at the ends are too small for that, but there a longer clause with too many
    /// other variables shows a group.
    pub fn new(store: &mut Store) -> Option<Self> {
        let entry = |var| Entry { is_input: !store.is_only_in_clauses(var), ..Entry::default() };
        let mut entries: Vec<_> = Var::all(store.vars()).map(entry).collect();
        let frequency = |(var, entry): (Var, &Entry)| {
            let count = store.clause_count(var.positive()) + store.clause_count(var.negative());
            if entry.is_input { u32::MAX } else { count as u32 }
        };
        let frequencies: Vec<_> = Var::all(store.vars()).zip(&entries).map(frequency).collect();
        for id in 0..store.clause_end() {
            if store.clause_len(id) == 3 && store.is_live(id) {
                (!store.must_stop()).then_some(())?;
                let frequency = |lit: &&Lit| frequencies[lit.var().index()];
                entries[store.clause(id).iter().max_by_key(frequency)?.var().index()].is_input = true;
            }
        }
        let mut is_examined = vec![false; store.vars()];
        for id in 0..store.clause_end() {
            if store.clause_len(id) <= 3 || !store.is_live(id) {
                continue;
            }
            (!store.must_stop()).then_some(())?;
            let clause = store.clause(id);
            if clause.iter().filter(|lit| !entries[lit.var().index()].is_input).count() <= 2 {
                continue;
            }
            for &lit in clause {
                let entry = &mut entries[lit.var().index()];
                if !entry.is_input && !std::mem::replace(&mut is_examined[lit.var().index()], true) {
                    let excluded = excluded_by(lit, store).filter(|&other| store.contains(id, other));
                    entry.is_input = excluded.count() >= (clause.len() - 3).max(2);
                }
            }
        }
        Some(Self { entries, regions: 0 })
    }

    /// The region of `seed`, unless it is small, is not layered, or has been tried before.
    pub fn around(&mut self, seed: Var, store: &Store) -> Option<Region> {
        let entry = self.entries[seed.index()];
        (!entry.is_input && entry.region == 0 && store.is_only_in_clauses(seed)).then_some(())?;
        self.regions += 1;
        let (mut region, mut selectors, mut visited) = (Region::default(), Vec::new(), 0);
        self.enter(seed.positive(), false, &mut region);
        while let Some(&own) = region.lits.get(visited) {
            for first in [Var::new(visited).positive(), Var::new(visited).negative()] {
                for id in store.clauses_with(if first.is_positive() { own } else { !own }) {
                    let mut second = None;
                    selectors.clear();
                    for &lit in store.clause(id).iter().filter(|lit| lit.var() != own.var()) {
                        if self.entries[lit.var().index()].is_input {
                            selectors.push(self.input(lit, &mut region));
                        } else {
                            second.is_none().then_some(())?;
                            second = Some(self.neighbour(first, lit, &mut region)?);
                        }
                    }
                    if second.is_none_or(|second| second.var() > first.var()) {
                        region.links.push(Link { id, first, second });
                        region.selectors.push(&selectors);
                    }
                }
            }
            visited += 1;
        }
        (region.inputs.len().min(region.lits.len()) >= store.limits.encoded_inputs).then_some(region)
    }

    fn enter(&mut self, lit: Lit, is_odd: bool, region: &mut Region) {
        let entry = &mut self.entries[lit.var().index()];
        (entry.region, entry.number) = (self.regions, region.lits.len() as u32);
        region.lits.push(lit);
        region.is_odd.push(is_odd);
    }

    #[inline]
    fn input(&mut self, lit: Lit, region: &mut Region) -> Lit {
        let entry = &mut self.entries[lit.var().index()];
        if entry.region != self.regions {
            (entry.region, entry.number) = (self.regions, region.inputs.len() as u32);
            region.inputs.push(lit.var());
        }
        Var::new(entry.number as usize).lit(lit.is_positive())
    }

    /// The region's literal for `lit`, which shares a clause with `first`. Returns `None` if it has the same
    /// sign or side, or if it belongs to a region that has failed.
    #[inline]
    fn neighbour(&mut self, first: Lit, lit: Lit, region: &mut Region) -> Option<Lit> {
        let is_odd = !region.is_odd[first.var().index()];
        if self.entries[lit.var().index()].region == 0 {
            self.enter(if first.is_positive() { !lit } else { lit }, is_odd, region);
        }
        let entry = self.entries[lit.var().index()];
        let number = (entry.region == self.regions).then_some(entry.number as usize)?;
        let second = Var::new(number).lit(region.lits[number] == lit);
        (second.is_positive() != first.is_positive() && region.is_odd[number] == is_odd).then_some(second)
    }
}

/// The literals that a binary clause forbids together with `lit`.
pub fn excluded_by(lit: Lit, store: &Store) -> impl Iterator<Item = Lit> {
    let binary = store.clauses_with(!lit).filter(|&id| store.clause_len(id) == 2);
    binary.map(move |id| !store.clause(id)[usize::from(store.clause(id)[0] == !lit)])
}
