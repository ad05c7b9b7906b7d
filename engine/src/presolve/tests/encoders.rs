//! Encodings of bounds on a sum, as other tools write them.

use std::collections::BTreeMap;

use posse_problem::{Linear, Lit, Term};

use crate::{ClauseSink, Cnf, encode};

/// The sum of one weight or none from each group is from `least` to `most`.
pub struct Bounds {
    pub groups: Vec<Vec<(i64, Lit)>>,
    pub least: i64,
    pub most: i64,
}

pub type Encoder = fn(&mut Cnf, &Bounds);

/// A literal, or a constant as the error.
type Bit = Result<Lit, bool>;

fn not(bit: Bit) -> Bit {
    bit.map(|lit| !lit).map_err(|value| !value)
}

fn require(cnf: &mut Cnf, bits: impl IntoIterator<Item = Bit>) {
    let bits: Vec<_> = bits.into_iter().collect();
    if !bits.contains(&Err(true)) {
        cnf.add_clause(&bits.into_iter().flatten().collect::<Vec<_>>());
    }
}

/// Whether a number is at least `value`, given its unary `digits` above `base`.
fn reaches(digits: &[Lit], base: i64, value: i64) -> Bit {
    usize::try_from(value - base - 1).map_or(Err(true), |pos| digits.get(pos).copied().ok_or(false))
}

pub fn heaviest(group: &[(i64, Lit)]) -> i64 {
    group.iter().map(|term| term.0).max().unwrap_or(0)
}

impl Bounds {
    pub fn total(&self) -> i64 {
        self.groups.iter().map(|group| heaviest(group)).sum()
    }

    fn require_of(&self, cnf: &mut Cnf, digits: &[Lit]) {
        require(cnf, [reaches(digits, 0, self.least)]);
        require(cnf, [not(reaches(digits, 0, self.most + 1))]);
    }
}

/// Partial sums in the order encoding, with variables only for the values that the bounds leave open.
pub fn partial_sums(cnf: &mut Cnf, bounds: &Bounds) {
    let (mut before, mut base, mut reached) = (Vec::new(), 0, 0);
    for group in &bounds.groups {
        reached += heaviest(group);
        let least = (bounds.least - bounds.total() + reached).max(0);
        let after: Vec<_> = (least..bounds.most.min(reached)).map(|_| cnf.new_lit()).collect();
        for value in base..=base + before.len() as i64 + 1 {
            let (old, new) = (reaches(&before, base, value), |added| reaches(&after, least, value + added));
            require(cnf, [not(old), new(0)]);
            require(cnf, [old, not(new(0))].into_iter().chain(group.iter().map(|term| Ok(term.1))));
            for &(weight, lit) in group {
                require(cnf, [not(old), Ok(!lit), new(weight)]);
                require(cnf, [old, Ok(!lit), not(new(weight))]);
            }
        }
        (before, base) = (after, least);
    }
}

/// A totalizer of the groups' first literals. It is defined downwards only if there is a lower bound.
pub fn totalizer(cnf: &mut Cnf, bounds: &Bounds) {
    fn count(cnf: &mut Cnf, groups: &[Vec<(i64, Lit)>], both_ways: bool) -> Vec<Lit> {
        if let [group] = groups {
            return vec![group[0].1];
        }
        let (left, right) = groups.split_at(groups.len() / 2);
        let (left, right) = (count(cnf, left, both_ways), count(cnf, right, both_ways));
        let sum: Vec<_> = groups.iter().map(|_| cnf.new_lit()).collect();
        for (i, j) in (0..=left.len() as i64).flat_map(|i| (0..=right.len() as i64).map(move |j| (i, j))) {
            require(cnf, [not(reaches(&left, 0, i)), not(reaches(&right, 0, j)), reaches(&sum, 0, i + j)]);
            if both_ways {
                require(
                    cnf,
                    [reaches(&left, 0, i + 1), reaches(&right, 0, j + 1), not(reaches(&sum, 0, i + j + 1))],
                );
            }
        }
        sum
    }
    let digits = count(cnf, &bounds.groups, bounds.least > 0);
    bounds.require_of(cnf, &digits);
}

/// An odd-even transposition network on the groups' first literals, defined like [`totalizer`].
pub fn sorter(cnf: &mut Cnf, bounds: &Bounds) {
    let mut wires: Vec<_> = bounds.groups.iter().map(|group| group[0].1).collect();
    for round in 0..wires.len() {
        for pair in wires[round % 2..].chunks_exact_mut(2) {
            let (a, b, one, two) = (pair[0], pair[1], cnf.new_lit(), cnf.new_lit());
            let clauses = [&[!a, one][..], &[!b, one], &[!a, !b, two], &[a, !two], &[b, !two], &[a, b, !one]];
            clauses
                .iter()
                .take(if bounds.least > 0 { 6 } else { 3 })
                .for_each(|clause| cnf.add_clause(clause));
            pair.copy_from_slice(&[one, two]);
        }
    }
    bounds.require_of(cnf, &wires);
}

/// A decision diagram of the upper bound on the groups' first terms, with a node for each partial sum.
pub fn diagram(cnf: &mut Cnf, bounds: &Bounds) {
    let mut nodes = BTreeMap::from([(0, Err(true))]);
    for group in &bounds.groups {
        for (sum, node) in std::mem::take(&mut nodes) {
            for (sum, selector) in [(sum, Err(false)), (sum + group[0].0, Ok(!group[0].1))] {
                let child = if sum > bounds.most {
                    Err(false)
                } else {
                    *nodes.entry(sum).or_insert_with(|| Ok(cnf.new_lit()))
                };
                require(cnf, [not(node), selector, child]);
            }
        }
    }
}

/// A reduced decision diagram of the same bound, in which one node stands for an interval of sums (Abío and others). Each
/// node also implies the next weaker one.
pub fn reduced_diagram(cnf: &mut Cnf, bounds: &Bounds) {
    // For each room that the earlier terms may leave: whether the later ones fit into it.
    let mut fits = vec![Err(true); bounds.most as usize + 1];
    for &(weight, lit) in bounds.groups.iter().rev().map(|group| &group[0]) {
        let (later, mut nodes) = (fits.clone(), BTreeMap::new());
        for (room, node) in fits.iter_mut().enumerate() {
            let branches =
                [later[room], room.checked_sub(weight as usize).map_or(Err(false), |left| later[left])];
            if branches[0] != branches[1] {
                *node = *nodes.entry(branches).or_insert_with(|| {
                    let node = Ok(cnf.new_lit());
                    require(cnf, [not(node), Err(false), branches[0]]);
                    require(cnf, [not(node), Ok(!lit), branches[1]]);
                    node
                });
            }
        }
        let mut nodes: Vec<_> = fits.iter().flatten().map(|&node| Ok(node)).collect();
        nodes.dedup();
        nodes.windows(2).for_each(|pair| require(cnf, [not(pair[0]), Err(false), pair[1]]));
    }
    require(cnf, [fits[bounds.most as usize], Err(false), Err(false)]);
}

/// What the workers would choose for the upper bound.
pub fn own(cnf: &mut Cnf, bounds: &Bounds) {
    let terms = bounds.groups.iter().flatten().map(|&(weight, lit)| Term { weight: weight.into(), lit });
    encode::hard_linears(cnf, &[Linear::at_most(terms.collect(), &bounds.most.into())]);
}
