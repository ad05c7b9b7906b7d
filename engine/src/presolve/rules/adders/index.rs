//! Finding the adders among the clauses.

use posse_problem::{Lit, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::gate::{Digit, Gate};
use crate::presolve::store::Store;

/// A literal that occurs in more clauses than this is not considered as a carry.
const MAX_CLAUSES: usize = 64;

/// A set of up to four variables, sorted, and padded by repeating the last.
type Scope = [Var; 4];

pub struct AdderIndex {
    /// For each set of two or three variables, the variables that may be their exclusive-or.
    parities: FxHashMap<Scope, Vec<Var>>,
    /// The gates of the adders that have both a sum and a carry, by output variable.
    gates: FxHashMap<Var, Gate>,
    /// The variables that those adders read.
    addends: FxHashSet<Var>,
}

impl AdderIndex {
    /// Finds the adders. Returns `None` if the budget ends, or if there is no sum of a full adder, which is
    /// cheap to check first.
    pub fn new(store: &mut Store) -> Option<Self> {
        let mut parities = FxHashMap::default();
        add_parities(4, store, &mut parities);
        (!parities.is_empty()).then(|| add_parities(3, store, &mut parities))?;
        let mut index = Self { parities, gates: FxHashMap::default(), addends: FxHashSet::default() };
        let mut outputs: Vec<_> = index.parities.values().flatten().copied().collect();
        outputs.sort_unstable();
        outputs.dedup();
        for carry in neighbours(&outputs, store) {
            (!store.must_stop()).then_some(())?;
            if let Some((carry, sum)) = index.adder(carry.positive(), store) {
                index.addends.extend(carry.inputs().iter().map(|lit| lit.var()));
                index.gates.extend([carry, sum].map(|gate| (gate.output.var(), gate)));
                store.budget.extend(store.reward);
            }
        }
        Some(index)
    }

    pub fn gate(&self, var: Var) -> Option<Gate> {
        self.gates.get(&var).copied()
    }

    pub fn is_addend(&self, var: Var) -> bool {
        self.addends.contains(&var)
    }

    /// The carries that no adder reads, ascending.
    pub fn top_carries(&self) -> Vec<Var> {
        let carries = self.gates.iter().filter(|(_, gate)| gate.digit == Digit::Carry);
        let mut tops: Vec<_> = carries.map(|(&var, _)| var).filter(|&var| !self.is_addend(var)).collect();
        tops.sort_unstable();
        tops
    }

    /// The carry and the sum of the adder whose carry is `lit`.
    pub fn adder(&self, lit: Lit, store: &Store) -> Option<(Gate, Gate)> {
        carries(lit, store).find_map(|carry| Some((carry, self.sum(carry, store)?)))
    }

    /// Like [`AdderIndex::adder`], but also accepts a carry whose sum the encoder has left out.
    pub fn adder_or_carry(&self, lit: Lit, store: &Store) -> Option<(Gate, Option<Gate>)> {
        let adder = self.adder(lit, store).map(|(carry, sum)| (carry, Some(sum)));
        adder.or_else(|| Some((carries(lit, store).find(|carry| carry.is_fully_defined(store))?, None)))
    }

    fn sum(&self, carry: Gate, store: &Store) -> Option<Gate> {
        let vars = self.parities.get(&scope(carry.inputs().iter().map(|lit| lit.var())))?;
        let vars = vars.iter().filter(|&&var| var != carry.output.var() && store.is_free(var));
        let mut gates = vars.flat_map(|var| [var.positive(), var.negative()]).map(|output| Gate {
            output,
            digit: Digit::Sum,
            ..carry
        });
        gates.find(|gate| gate.has_half(store) || (!*gate).has_half(store))
    }
}

/// Records the sets of `len` variables that have enough clauses to define one direction of an exclusive-or.
fn add_parities(len: usize, store: &Store, parities: &mut FxHashMap<Scope, Vec<Var>>) {
    let key = |clause: &[Lit]| {
        (scope(clause.iter().map(|lit| lit.var())), clause.iter().filter(|lit| lit.is_positive()).count() % 2)
    };
    let ids = store.live_clauses().filter(|&id| store.clause_len(id) == len);
    let mut scopes: Vec<_> = ids.map(|id| key(store.clause(id))).collect();
    store.budget.spend(store.clause_end() as usize + 10 * scopes.len());
    scopes.sort_unstable();
    for same in scopes.chunk_by(PartialEq::eq).filter(|same| same.len() >= 1 << (len - 2)) {
        let vars = &same[0].0[..len];
        for &output in vars {
            parities
                .entry(scope(vars.iter().copied().filter(|&var| var != output)))
                .or_default()
                .push(output);
        }
    }
}

fn scope(vars: impl Iterator<Item = Var>) -> Scope {
    let (mut scope, mut len) = ([Var::default(); 4], 0);
    for var in vars {
        scope[len] = var;
        len += 1;
    }
    scope[..len].sort_unstable();
    let last = scope[len - 1];
    scope[len..].fill(last);
    scope
}

/// The variables that share a short clause with one of `vars`, ascending.
fn neighbours(vars: &[Var], store: &Store) -> Vec<Var> {
    let ids = vars.iter().flat_map(|var| store.clauses_with_either_sign(var.positive()));
    let mut is_neighbour = vec![false; store.vars()];
    for id in ids.filter(|&id| store.clause_len(id) <= 3) {
        store.clause(id).iter().for_each(|lit| is_neighbour[lit.var().index()] = true);
    }
    Var::all(store.vars()).filter(|var| is_neighbour[var.index()]).collect()
}

/// The carry gates with this `output` that the store defines in at least one direction.
fn carries(output: Lit, store: &Store) -> impl Iterator<Item = Gate> {
    implied_carries(output, store)
        .into_iter()
        .chain(implied_carries(!output, store).into_iter().map(|gate| !gate))
}

/// The carry gates whose digit `output` implies. Their addends are two literals and a constant, or three
/// literals.
fn implied_carries(output: Lit, store: &Store) -> Vec<Gate> {
    if !store.is_free(output.var()) || store.clause_count(!output) > MAX_CLAUSES {
        return Vec::new();
    }
    let (mut singles, mut pairs) = (Vec::new(), Vec::new());
    for id in store.clauses_with(!output).filter(|&id| store.clause_len(id) <= 3) {
        let mut others = store.clause(id).iter().copied().filter(|&lit| lit != !output);
        match (others.next(), others.next()) {
            (Some(a), Some(b)) => pairs.push([a.min(b), a.max(b)]),
            (only, _) => singles.extend(only),
        }
    }
    store.budget.spend(singles.len().pow(2) + pairs.len().pow(2));
    let carry = |addends, constant| Gate { output, digit: Digit::Carry, addends, constant };
    let mut found = Vec::new();
    for &[a, b] in &pairs {
        let thirds =
            pairs.iter().filter(|&&[first, c]| first == b && c.var() != a.var() && pairs.contains(&[a, c]));
        found.extend(thirds.map(|&[_, c]| carry([a, b, c], None)));
    }
    for &a in &singles {
        found.extend(singles.iter().filter(|b| a.var() < b.var()).map(|&b| carry([a, b, a], Some(false))));
    }
    found.extend(pairs.iter().map(|&[a, b]| carry([a, b, a], Some(true))));
    found
}
