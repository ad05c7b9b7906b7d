//! Parity, symmetry, sums of rows and knapsacks, on planted structure and on families with known answers.

use fastrand::Rng;
use posse_problem::{Assignment, Builder, Instance, Int, Linear, Lit, Term, Var};

use super::{BOTH_LIMITS, planted, presolve_and_check, seeds, solutions};
use crate::presolve::{Presolved, Rule, Rules, presolve};

/// The results of `rule` alone under the default and the shrunk limits, if it fires under both.
fn alone(rule: Rule, instance: &Instance) -> Option<[Presolved; 2]> {
    let [default, shrunk] = BOTH_LIMITS.map(|limits| {
        presolve(instance, Rules::of([rule]).with_limits(limits), &mut || false)
            .filter(|presolved| presolved.found(rule) > 0)
    });
    assert_eq!(default.is_some(), shrunk.is_some());
    Some([default?, shrunk?])
}

/// Checks that `rule` alone finds a model of `instance`.
fn assert_solves(rule: Rule, instance: &Instance) {
    for presolved in alone(rule, instance).unwrap() {
        assert_eq!(presolved.instance().vars(), 0);
        assert!(instance.is_feasible(&presolved.reconstruct(&Assignment::all_false(0))));
    }
}

fn refutes(rule: Rule, builder: Builder) -> bool {
    let is_infeasible = |left: &Presolved| left.instance().clauses().iter().any(<[_]>::is_empty);
    alone(rule, &builder.finish(None)).is_some_and(|results| results.iter().all(is_infeasible))
}

#[test]
fn planted_structure_is_found_and_the_optimum_is_kept() {
    let generators = [
        (Rule::Symmetry, planted::symmetric as fn(&mut Rng) -> Instance, 700),
        (Rule::Parity, planted::parities, 400),
        (Rule::Sums, planted::compared_sums, 300),
        (Rule::ParallelColumns, planted::program, 300),
        (Rule::Cliques, planted::program, 600),
        (Rule::ImpliedBounds, planted::program, 600),
        (Rule::Sparsifying, planted::program, 600),
        (Rule::Knapsacks, planted::isolated_row, 600),
    ];
    for (rule, make, least) in generators {
        let passes = |&seed: &u64| {
            let instance = make(&mut Rng::with_seed(seed));
            presolve_and_check(&instance, Rules::of([rule]), seed)
                .is_some_and(|presolved| presolved.found(rule) > 0)
                && !solutions(&instance).is_empty()
        };
        let fired = seeds(2000).filter(passes).count();
        assert!(fired >= least, "{rule:?} fired on {fired} feasible instances");
    }
}

#[test]
fn every_solution_has_an_image_that_symmetry_breaking_keeps() {
    let mut projected = 0;
    for seed in seeds(300) {
        let instance = planted::symmetric(&mut Rng::with_seed(seed));
        for presolved in alone(Rule::Symmetry, &instance).into_iter().flatten() {
            for (cost, model) in solutions(&instance) {
                let image = presolved.project(&model).unwrap_or_else(|| panic!("seed {seed}"));
                assert_eq!(instance.cost(&presolved.reconstruct(&image)), cost, "seed {seed}");
                projected += 1;
            }
        }
    }
    assert!(projected > 2000);
}

#[test]
fn a_symmetry_of_few_variables_in_a_large_problem_is_not_broken() {
    for (len, is_broken) in [(10, true), (200, false)] {
        let lits: Vec<_> = Var::all(len).map(Var::positive).collect();
        let mut builder = Builder::new(len);
        let terms = lits.iter().map(|&lit| Term { weight: Int::ONE, lit });
        builder.require(Linear::at_least(terms.collect(), &2.into()));
        for (pos, &lit) in lits.iter().enumerate() {
            builder.prefer_clause(&[!lit], pos.max(1).into());
        }
        builder.require_clause(&[!lits[0], !lits[1]]);
        assert_eq!(alone(Rule::Symmetry, &builder.finish(None)).is_some(), is_broken);
    }
}

/// Pigeons in holes, with the variables and their signs shuffled.
fn pigeonhole(pigeons: usize, holes: usize, rng: &mut Rng) -> Builder {
    let mut lits: Vec<_> = Var::all(pigeons * holes).map(|var| var.lit(rng.bool())).collect();
    rng.shuffle(&mut lits);
    let mut builder = Builder::new(lits.len());
    for (count, pigeon) in lits.chunks(holes).enumerate() {
        builder.require_clause(pigeon);
        for other in lits.chunks(holes).take(count) {
            pigeon.iter().zip(other).for_each(|(&own, &other)| builder.require_clause(&[!own, !other]));
        }
    }
    builder
}

#[test]
fn symmetry_refutes_the_pigeonhole_principle_and_not_its_converse() {
    for holes in 3..12 {
        let mut rng = Rng::with_seed(holes as u64);
        assert!(refutes(Rule::Symmetry, pigeonhole(holes + 1, holes, &mut rng)), "{holes} holes");
        assert_solves(Rule::Symmetry, &pigeonhole(holes, holes, &mut rng).finish(None));
    }
}

/// Refinement cannot tell the vertices of a hexagon from those of a triangle, but no symmetry mixes them.
#[test]
fn literals_that_only_look_alike_are_not_exchanged() {
    for seed in 0..20 {
        let mut lits: Vec<_> = Var::all(9).map(Var::positive).collect();
        Rng::with_seed(seed).shuffle(&mut lits);
        let mut builder = Builder::new(9);
        for cycle in [&lits[..6], &lits[6..]] {
            for (pos, &lit) in cycle.iter().enumerate() {
                builder.require_clause(&[!lit, !cycle[(pos + 1) % cycle.len()]]);
                builder.prefer_clause(&[lit], Int::ONE);
            }
        }
        builder.require_clause(&lits);
        let presolved = presolve_and_check(&builder.finish(None), Rules::of([Rule::Symmetry]), seed);
        assert!(presolved.unwrap().found(Rule::Symmetry) > 0);
    }
}

/// Tseitin's formula on a torus: each vertex has an odd number of true edges.
fn torus(side: usize) -> Builder {
    let edge = |x: usize, y: usize, way: usize| Var::new(2 * (x % side * side + y % side) + way).positive();
    let mut builder = Builder::new(2 * side * side);
    for (x, y) in (0..side).flat_map(|x| (0..side).map(move |y| (x, y))) {
        let edges = [edge(x, y, 0), edge(x, y, 1), edge(x + 1, y, 0), edge(x, y + 1, 1)];
        planted::xor_clauses(&edges).for_each(|clause| builder.require_clause(&clause));
    }
    builder
}

#[test]
fn parity_decides_tseitin_formulas() {
    assert!(refutes(Rule::Parity, torus(15)));
    assert_solves(Rule::Parity, &torus(16).finish(None));
}

#[test]
fn parity_finds_that_equal_numbers_have_equal_bits() {
    let bit = |pos: usize, number: usize| Var::new(2 * pos + number).positive();
    let mut builder = Builder::new(200);
    let term = |lit: Lit, weight: Int| Term { weight, lit };
    let terms =
        (0..100).flat_map(|pos| [term(bit(pos, 0), Int::ONE << pos), term(bit(pos, 1), -Int::ONE << pos)]);
    planted::require_between(&mut builder, terms.collect(), &Int::ZERO, &Int::ZERO);
    planted::xor_clauses(&[bit(90, 0), bit(90, 1)]).for_each(|clause| builder.require_clause(&clause));
    assert!(refutes(Rule::Parity, builder));
}
