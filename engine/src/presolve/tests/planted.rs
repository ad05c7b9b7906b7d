//! Small random instances with planted symmetries, exclusive-ors, equalities, compared sums, isolated rows or the
//! constraints of integer programs.

use std::collections::BTreeSet;

use fastrand::Rng;
use posse_problem::{Builder, Instance, Int, Linear, Lit, Term, Var};

/// Literals with their weights, ascending.
type WeightedLits = Vec<(Lit, u8)>;

fn weighted_lits(rng: &mut Rng, vars: usize, len: usize, heaviest: u8) -> WeightedLits {
    let mut lits: WeightedLits = rng
        .choose_multiple(Var::all(vars), len)
        .into_iter()
        .map(|var| (var.lit(rng.bool()), rng.u8(1..=heaviest)))
        .collect();
    lits.sort_unstable();
    lits
}

fn clause(rng: &mut Rng, vars: usize, len: usize) -> Vec<Lit> {
    weighted_lits(rng, vars, len, 1).iter().map(|&(lit, _)| lit).collect()
}

fn terms(lits: &WeightedLits) -> Vec<Term> {
    lits.iter().map(|&(lit, weight)| Term { weight: weight.into(), lit }).collect()
}

/// The images of the positive literals of a matrix under a permutation that may change signs.
fn permutation(rng: &mut Rng, rows: usize, columns: usize) -> Vec<Lit> {
    let mut shuffled = |len: usize| {
        let mut positions: Vec<_> = (0..len).collect();
        if rng.u8(..3) > 0 {
            rng.shuffle(&mut positions);
        }
        positions
    };
    let (to_row, to_column) = (shuffled(rows), shuffled(columns));
    let flips = [0, 0, 0, 30, 100][rng.usize(..5)];
    let positions = to_row.iter().flat_map(|row| to_column.iter().map(move |column| row * columns + column));
    positions.map(|pos| Var::new(pos).lit(rng.u8(..100) >= flips)).collect()
}

/// The orbit of `start` under `generators`, or `None` if it has more than `most` members.
fn orbit(start: WeightedLits, generators: &[Vec<Lit>], most: usize) -> Option<BTreeSet<WeightedLits>> {
    let (mut orbit, mut waiting) = (BTreeSet::new(), vec![start]);
    while let Some(lits) = waiting.pop() {
        if orbit.insert(lits.clone()) {
            (orbit.len() <= most).then_some(())?;
            for images in generators {
                let map = |lit: Lit| {
                    [!images[lit.var().index()], images[lit.var().index()]][usize::from(lit.is_positive())]
                };
                let mut image: WeightedLits = lits.iter().map(|&(lit, weight)| (map(lit), weight)).collect();
                image.sort_unstable();
                waiting.push(image);
            }
        }
    }
    Some(orbit)
}

/// Whole orbits of constraints under a random group. In some instances one constraint is changed slightly,
/// which breaks the symmetry.
pub fn symmetric(rng: &mut Rng) -> Instance {
    let (rows, columns) = [(1, 5), (1, 7), (2, 3), (2, 4), (3, 3)][rng.usize(..5)];
    let generators: Vec<_> = (0..rng.u8(1..4)).map(|_| permutation(rng, rows, columns)).collect();
    let mut builder = Builder::new(rows * columns);
    // The number of labels is limited, because presolve may turn them into variables, which the tests
    // enumerate.
    let mut labels = 9;
    for _ in 0..rng.u8(3..10) {
        let (is_hard, heaviest) = (rng.bool(), rng.u8(1..4));
        let len = rng.usize(1 + usize::from(is_hard)..5);
        let has_label = !is_hard && len > 1;
        let most = if has_label { labels } else { 24 };
        let Some(orbit) = orbit(weighted_lits(rng, rows * columns, len, heaviest), &generators, most) else {
            continue;
        };
        labels -= usize::from(has_label) * orbit.len();
        let (degree, weight) = (if len > 2 { rng.u8(1..4) } else { 1 }, rng.u8(1..4));
        let mut error = u8::from(rng.u8(..12) == 0);
        for lits in &orbit {
            let error = std::mem::take(&mut error);
            if is_hard {
                builder.require(Linear::at_least(terms(lits), &(degree + error).into()));
            } else {
                builder
                    .prefer_all(vec![Linear::at_least(terms(lits), &degree.into())], (weight + error).into());
            }
        }
    }
    builder.finish(None)
}

/// The clauses which say that an odd number of `lits` are true.
pub fn xor_clauses(lits: &[Lit]) -> impl Iterator<Item = Vec<Lit>> {
    let even = (0..1_u32 << lits.len()).filter(|signs| signs.count_ones() % 2 == 0);
    even.map(move |signs| {
        (0..).zip(lits).map(|(bit, &lit)| if signs >> bit & 1 == 1 { !lit } else { lit }).collect()
    })
}

/// Exclusive-ors and equalities, some of them not quite complete, and perhaps clauses and costs.
pub fn parities(rng: &mut Rng) -> Instance {
    let vars = rng.usize(5..9);
    let mut builder = Builder::new(vars + 1);
    if rng.u8(..3) == 0 {
        // Few rules can simplify an exclusive-or, so a label on its variables survives until folding.
        let label = Var::new(vars).positive();
        builder.require_clause(&[clause(rng, vars, 3), vec![label]].concat());
        builder.prefer_clause(&[!label], Int::ONE);
    }
    let equalities = [0, 0, 30, 100][rng.usize(..4)];
    for _ in 0..rng.usize(1..vars) {
        let (len, heaviest, is_off) = (rng.usize(3..6), [1, 4][rng.usize(..2)], rng.u8(..8) == 0);
        let terms = terms(&weighted_lits(rng, vars, len, heaviest));
        if rng.u8(..100) < equalities {
            let sum = Term::total(&terms[..rng.usize(1..len)]);
            require_between(&mut builder, terms, &sum, &(&sum + u8::from(is_off)));
        } else {
            let lits: Vec<_> = terms.iter().map(|term| term.lit).collect();
            xor_clauses(&lits).skip(is_off.into()).for_each(|clause| builder.require_clause(&clause));
        }
    }
    for _ in 0..rng.usize(..3) * rng.usize(..4) {
        let len = rng.usize(1..4);
        let clause = clause(rng, vars, len);
        if len > 1 && rng.bool() {
            builder.require_clause(&clause);
        } else {
            builder.prefer_clause(&clause, Int::from(rng.u8(1..5)));
        }
    }
    builder.finish(None)
}

pub fn require_between(builder: &mut Builder, terms: Vec<Term>, low: &Int, high: &Int) {
    builder.require(Linear::at_least(terms.clone(), low));
    builder.require(Linear::at_most(terms, high));
}

/// A binary number that lies between two sums, where most terms of the upper imply those of the lower.
pub fn compared_sums(rng: &mut Rng) -> Instance {
    let mut builder = Builder::new(9);
    let lits: Vec<_> = Var::all(9).map(|var| var.lit(rng.bool())).collect();
    let term = |weight: i32, pos: usize| Term { weight: weight.into(), lit: lits[pos] };
    let (mut upper, mut lower) = (Vec::new(), Vec::new());
    for pos in 0..3 {
        let weight = rng.i32(3..6);
        upper.extend([term(weight, 3 + pos), term(-(1 << pos), pos)]);
        lower.extend([term(1 << pos, pos), term(-weight - rng.i32(0..2), 6 + pos)]);
        if rng.u8(..8) > 0 {
            builder.require_clause(&[!lits[3 + pos], lits[6 + pos]]);
        }
        builder.prefer_clause(&[!lits[3 + pos]], rng.u8(1..4).into());
        builder.prefer_clause(&[lits[6 + pos]], rng.u8(1..9).into());
    }
    builder.require(Linear::at_least(upper, &Int::ZERO));
    builder.require(Linear::at_least(lower, &u8::from(rng.u8(..4) == 0).into()));
    builder.finish(None)
}

/// An inequality or an equation, whose variables occur nowhere else. Some instances add a cost, a clause or a
/// row that makes the rule inapplicable.
pub fn isolated_row(rng: &mut Rng) -> Instance {
    let (vars, is_equation) = (rng.usize(4..11), rng.bool());
    let mut builder = Builder::new(vars);
    let len = vars - rng.usize(..2);
    let terms = terms(&weighted_lits(rng, vars, len, 40));
    let degree = Term::total(&terms) * rng.u8(30..70) / 100;
    if is_equation {
        builder.require(Linear::at_most(terms.clone(), &(&degree + u8::from(rng.u8(..6) == 0))));
    }
    builder.require(Linear::at_least(terms.clone(), &degree));
    if rng.u8(..4) == 0 {
        let is_opposed = rng.bool();
        let count =
            |term: &Term| Term { weight: Int::ONE, lit: if is_opposed { !term.lit } else { term.lit } };
        builder.require(Linear::at_least(terms.iter().map(count).collect(), &(len / 2).into()));
    }
    let costs = if is_equation { usize::from(rng.u8(..4) == 0) } else { vars - rng.usize(..3) };
    for (lit, weight) in weighted_lits(rng, vars, costs, 40) {
        builder.prefer_clause(&[lit], weight.into());
    }
    if rng.u8(..5) == 0 {
        builder.require_clause(&clause(rng, vars, 2));
    }
    builder.finish((rng.u8(..6) == 0).then(|| Int::from(rng.u8(1..80))).as_ref())
}

/// Overlapping at-most-ones, a row with a big weight on them, an equality within a longer row, and a repeated column.
pub fn program(rng: &mut Rng) -> Instance {
    const VARS: usize = 9;
    let mut lits: Vec<_> = Var::all(VARS).map(|var| var.lit(rng.u8(..4) > 0)).collect();
    rng.shuffle(&mut lits);
    let (original, copy) = (lits[rng.usize(..VARS)], Var::new(VARS).positive());
    let unweighted = |lits: &[Lit]| -> WeightedLits { lits.iter().map(|&lit| (lit, 1)).collect() };
    let mut rows: Vec<(WeightedLits, i32)> = vec![(unweighted(&lits[..3]), 1), (unweighted(&lits[1..4]), 1)];
    rows.extend((rng.u8(..4) > 0).then(|| (unweighted(&[lits[0], lits[3]]), 1)));
    let mut switched: WeightedLits = lits[..5].iter().map(|&lit| (lit, rng.u8(1..5))).collect();
    let total = switched.iter().map(|term| term.1).sum();
    switched.push((!lits[5], total));
    rows.push((switched, i32::from(total) + rng.i32(0..3)));
    let equality: WeightedLits = lits[rng.usize(3..6)..].iter().map(|&lit| (lit, rng.u8(1..3))).collect();
    let sum: i32 = equality.iter().filter(|_| rng.bool()).map(|term| i32::from(term.1)).sum();
    let negated = equality.iter().map(|&(lit, weight)| (!lit, weight)).collect();
    let factor = rng.u8(1..4);
    let mut longer: WeightedLits = equality.iter().map(|&(lit, weight)| (lit, weight * factor)).collect();
    longer.extend([(lits[0], rng.u8(1..4)), (lits[2], rng.u8(1..4))]);
    longer.swap_remove(rng.usize(..longer.len()));
    rows.push((longer, sum * i32::from(factor) + rng.i32(0..3)));
    rows.push((negated, equality.iter().map(|term| i32::from(term.1)).sum::<i32>() - sum));
    rows.push((equality, sum));
    let mut builder = Builder::new(VARS + 1);
    for (mut row, mut most) in rows {
        let own = row.iter().find(|term| term.0.var() == original.var()).copied();
        if let Some((lit, weight)) = own {
            row.push((if lit == original { copy } else { !copy }, weight));
            most += i32::from(lit != original) * i32::from(weight);
        }
        builder.require(Linear::at_most(terms(&row), &most.into()));
    }
    if rng.u8(..4) == 0 {
        builder.require_clause(&lits[..3]);
    }
    for lit in lits.into_iter().chain([copy]) {
        builder.prefer_clause(&[if rng.u8(..4) > 0 { lit } else { !lit }], rng.u8(1..9).into());
    }
    builder.finish(None)
}
