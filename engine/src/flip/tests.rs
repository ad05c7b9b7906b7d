use std::convert::Infallible;

use fastrand::Rng;
use posse_problem::{
    Assignment, Clauses, Constraint, Instance, Int, Lit, Problem, Relation, Sum, Var, Variables,
};

use super::*;

const VARS: usize = 7;

struct Unlimited;

impl WorkCounter for Unlimited {
    type Stop = Infallible;

    fn spend(&mut self, _: usize) -> Result<(), Infallible> {
        Ok(())
    }
}

fn any_lit(rng: &mut Rng, vars: usize) -> Lit {
    Lit::from_index(rng.usize(..2 * vars))
}

/// Clauses and rows, hard and soft, whose coefficients are `bits` wide.
fn mixed_instance(rng: &mut Rng, bits: u32) -> Instance {
    let mut problem = Problem { variables: Variables::dense(VARS as u32), ..Problem::default() };
    for _ in 0..rng.usize(..12) {
        let lits: Vec<_> = (0..rng.usize(1..6)).map(|_| any_lit(rng, VARS)).collect();
        let mut sum = Sum::default();
        for &lit in &lits {
            sum.push(rng.u128(1..=1 << bits).into(), &[lit]);
        }
        let relation = [Relation::AtLeast, Relation::AtMost, Relation::Equal][rng.usize(..3)];
        let bound = sum.value(&(0..VARS).map(|_| rng.bool()).collect());
        let (row, weight) = (Constraint { sum, relation, bound }, Int::from(rng.u8(1..10)));
        match rng.u8(..7) {
            0 => problem.hard_clauses.push(&lits),
            1 => problem.hard_constraints.push(row),
            2 | 3 => problem.soft_constraints.push((weight, row)),
            _ => {
                problem.soft_clauses.push(&lits);
                problem.soft_weights.push(weight);
            }
        }
    }
    Instance::new(&problem)
}

fn formula_of(instance: &Instance) -> Formula {
    let Ok(formula) = Formula::new(instance, Fixed::none(instance.vars()), &mut Unlimited);
    formula
}

fn initial_penalties(formula: &Formula) -> Vec<f64> {
    (0..formula.constraints()).map(|constraint| f64::from(formula.is_hard(constraint))).collect()
}

/// The penalty and the cost of `values`, from their definitions.
fn penalty_and_cost(formula: &Formula, penalties: &[f64], values: &Assignment) -> Gain {
    let mut total = Gain::default();
    for (constraint, penalty) in penalties.iter().enumerate() {
        let shortfall = match constraint.checked_sub(formula.clauses) {
            None => f64::from(!values.satisfies(formula.lits(constraint))),
            Some(row) => {
                let true_sum: i64 =
                    formula.row_terms(row).filter(|term| values.holds(term.0)).map(|term| term.1).sum();
                (formula.rows[row].degree - true_sum) as f64 * formula.rows[row].scale
            }
        };
        if shortfall > 0.0 {
            total += Gain { penalty: penalty * shortfall, cost: formula.costs()[constraint] };
        }
    }
    total
}

fn check_gains(state: &mut FlipState, penalties: &[f64], rng: &mut Rng) {
    let now = penalty_and_cost(state.formula(), penalties, state.values());
    for var in Var::all(VARS) {
        let mut flipped = state.values().clone();
        flipped.set(var.lit(!flipped.value(var)));
        assert_eq!(state.gain(var), now - penalty_and_cost(state.formula(), penalties, &flipped));
    }
    for pool in [Pool::Improving, Pool::CostReducing] {
        let merit = |gain: Gain| {
            if pool == Pool::CostReducing { gain.cost } else { gain.score(state.objective_weight()) }
        };
        let members: Vec<_> = Var::all(VARS).filter(|&var| merit(state.gain(var)) > 0.0).collect();
        let (draws, mut visited) = (rng.usize(1..=VARS), Vec::new());
        state.sample(pool, draws, rng, |var, _, _| visited.push(var));
        assert!(visited.iter().all(|var| members.contains(var)));
        assert!(visited.len() >= draws || members.iter().all(|var| visited.contains(var)));
    }
}

#[test]
fn gains_follow_flips_penalties_and_objective_weights() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let bits = rng.u32(..8);
        let instance = mixed_instance(&mut rng, bits);
        let formula = formula_of(&instance);
        let mut penalties = initial_penalties(&formula);
        let Ok(mut state) = FlipState::new(&formula, (0..VARS).map(|_| rng.bool()).collect(), &mut Unlimited);
        for _ in 0..60 {
            match (rng.u8(..10), rng.choice(0..penalties.len())) {
                (0, _) => state.set_objective_weight(f64::from(rng.u8(..12)) / 4.0),
                (1 | 2, Some(constraint)) => {
                    let penalty = f64::from(rng.u8(..9));
                    state.add_penalty(constraint, penalty - penalties[constraint]);
                    penalties[constraint] = penalty;
                }
                (3, _) => {
                    let factor = if rng.bool() { 0.5 } else { 2.0 };
                    state.rescale(factor);
                    for penalty in &mut penalties {
                        *penalty *= factor;
                    }
                }
                _ => state.flip(Var::new(rng.usize(..VARS))),
            }
            check_gains(&mut state, &penalties, &mut rng);
            let listed: f64 = state.violated_soft().iter().map(|&soft| formula.costs()[soft as usize]).sum();
            let exact = formula.scaled_cost(&instance.cost(state.values()));
            assert_eq!([state.cost() as u64, listed as u64], [exact as u64; 2]);
            assert_eq!(state.violated_hard().is_empty(), instance.is_feasible(state.values()));
        }
    }
}

#[test]
fn fixing_rounding_and_propagation_keep_every_model() {
    let mut rng = Rng::with_seed(2);
    for round in 0..1500 {
        let instance = mixed_instance(&mut rng, [2, 100][round % 2]);
        let mut fixed = Fixed::none(instance.vars());
        let mut units: Vec<_> = (0..rng.usize(..4)).map(|_| any_lit(&mut rng, instance.vars())).collect();
        units.retain(|&unit| fixed.fix(unit));
        let Ok(formula) = Formula::new(&instance, fixed, &mut Unlimited);
        let Ok(root) = Propagator::new(&formula, &mut Unlimited);
        for point in Assignment::every(VARS).filter(|point| instance.is_feasible(point)) {
            let model = instance.complete(&point);
            if units.iter().all(|&unit| model.holds(unit)) {
                assert!(!root.has_conflict());
                assert!(model.lits().all(|lit| root.values().truth(lit) != Some(false)));
                let cost = formula.scaled_cost(&instance.cost(&point));
                let Ok(state) = FlipState::new(&formula, point, &mut Unlimited);
                assert!(state.violated_hard().is_empty());
                assert!(state.cost() <= cost && (state.cost() >= cost || formula.is_rounded()));
            }
        }
    }
}

#[test]
fn decisions_end_in_a_conflict_exactly_when_they_are_no_model() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..1500 {
        let instance = mixed_instance(&mut rng, 3);
        let formula = formula_of(&instance);
        let Ok(mut propagator) = Propagator::new(&formula, &mut Unlimited);
        let Ok(values) = propagator.decimate(Var::all(VARS).map(|var| var.lit(rng.bool())), &mut Unlimited);
        assert_eq!(propagator.has_conflict(), !instance.is_feasible(&values));
    }
}

/// A circuit of and, xor and if-then-else gates on `inputs` variables, with random soft clauses. With
/// `one_sided`, some gates are encoded in one direction only.
fn encoded_instance(rng: &mut Rng, inputs: usize, vars: usize, one_sided: bool) -> Instance {
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    for gate in inputs..vars {
        let out = Var::new(gate).lit(rng.bool());
        let mut below: Vec<_> =
            (gate.saturating_sub(8)..gate).map(|var| Var::new(var).lit(rng.bool())).collect();
        rng.shuffle(&mut below);
        let (a, b, c) = (below[0], below[1], below[2]);
        let clauses = match rng.u8(..3) {
            0 => vec![vec![out, !a, !b, !c], vec![!out, a], vec![!out, b], vec![!out, c]],
            1 => vec![vec![out, !a, b], vec![out, a, !b], vec![!out, a, b], vec![!out, !a, !b]],
            _ => vec![vec![out, !a, !b], vec![out, a, !c], vec![!out, !a, b], vec![!out, a, c]],
        };
        let dropped = (one_sided && rng.bool()).then_some(out);
        for clause in clauses.iter().filter(|clause| Some(clause[0]) != dropped) {
            problem.hard_clauses.push(clause);
        }
        problem.soft_clauses.push(&[any_lit(rng, vars), any_lit(rng, vars)][..rng.usize(1..=2)]);
        problem.soft_weights.push(rng.u8(1..10).into());
    }
    Instance::new(&problem)
}

fn check_simulation(state: &Simulation, instance: &Instance) {
    assert_eq!(state.violated_hard().is_empty(), instance.is_feasible(state.values()));
    assert_eq!(state.cost() as u64, state.formula().scaled_cost(&instance.cost(state.values())) as u64);
}

#[test]
fn a_circuit_loses_no_model_and_follows_its_inputs() {
    let mut rng = Rng::with_seed(4);
    for round in 0..800 {
        let instance = if round % 2 == 0 {
            mixed_instance(&mut rng, 2)
        } else {
            encoded_instance(&mut rng, 3, VARS, true)
        };
        let formula = formula_of(&instance);
        let Ok(circuit) = Circuit::new(&formula, &mut Unlimited);
        for point in Assignment::every(VARS) {
            let Ok(mut state) = Simulation::new(&circuit, point.clone(), &mut Unlimited);
            check_simulation(&state, &instance);
            if instance.is_feasible(&point) {
                assert!(
                    state.violated_hard().is_empty()
                        && instance.cost(state.values()) <= instance.cost(&point)
                );
            }
            let (savepoint, before) = (state.savepoint(), state.values().clone());
            for &input in circuit.inputs().iter().filter(|_| rng.bool()) {
                state.flip(input);
                check_simulation(&state, &instance);
            }
            let penalties = initial_penalties(&formula);
            let gain = penalty_and_cost(&formula, &penalties, &before)
                - penalty_and_cost(&formula, &penalties, state.values());
            assert_eq!(state.gain_since(savepoint), gain);
            state.undo(savepoint);
            assert_eq!(*state.values(), before);
            check_simulation(&state, &instance);
        }
    }
}

#[test]
fn all_gates_of_a_deep_circuit_are_found_and_traced_back() {
    let mut rng = Rng::with_seed(5);
    let instance = encoded_instance(&mut rng, 8, 5000, false);
    let formula = formula_of(&instance);
    let Ok(circuit) = Circuit::new(&formula, &mut Unlimited);
    assert!(circuit.inputs().len() <= 8);
    let Ok(mut state) = Simulation::new(&circuit, Assignment::all_false(5000), &mut Unlimited);
    for _ in 0..100 {
        let soft = *rng.choice(state.violated_soft()).unwrap() as usize;
        if let Some(input) = state.backtrace(soft, &mut rng, |_| true) {
            assert!(circuit.inputs().contains(&input));
            state.flip(input);
        }
        check_simulation(&state, &instance);
    }
}

#[test]
fn repair_finds_a_model_of_small_formulas_exactly_where_there_is_one() {
    let mut satisfiable = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let clause = |_| {
            let length = rng.choice([1, 2, 3, 3, 3, 3, 3, 4]).unwrap();
            rng.choose_multiple(Var::all(8), length)
                .into_iter()
                .map(|var| var.lit(rng.bool()))
                .collect::<Vec<_>>()
        };
        let clauses: Clauses = (0..18).map(clause).collect();
        let is_model = |point: &Assignment| clauses.iter().all(|clause| point.satisfies(clause));
        let (mut point, has_model) =
            (Assignment::all_false(8), Assignment::every(8).any(|point| is_model(&point)));
        assert_eq!(
            (repair(&clauses, &mut point, &mut Unlimited), is_model(&point)),
            (Ok(has_model), has_model),
            "seed {seed}"
        );
        satisfiable += usize::from(has_model);
    }
    assert!((50..250).contains(&satisfiable), "{satisfiable}");
    assert_eq!(repair(&[[]].into_iter().collect(), &mut Assignment::default(), &mut Unlimited), Ok(false));
}
