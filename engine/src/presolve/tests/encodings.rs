//! Tests of the rules that recover rows from partial sums and from circuits.

use fastrand::Rng;
use posse_problem::{Assignment, Builder, Instance, Lit, Var};

use super::encoders::{self, Bounds, Encoder};
use super::seeds;
use crate::cdcl::{Cdcl, Options};
use crate::presolve::{Limits, Presolved, Rule, Rules, presolve};
use crate::{Answer, ClauseSink, Cnf, NoCallbacks, SatSolver};

/// A kind of encoded constraint.
#[derive(Clone, Copy)]
pub struct Kind {
    encoder: Encoder,
    group_size: usize,
    max_weight: i64,
    has_lower_bound: bool,
}

const fn kind(encoder: Encoder, group_size: usize, max_weight: i64, has_lower_bound: bool) -> Kind {
    Kind { encoder, group_size, max_weight, has_lower_bound }
}

pub const CHAINS: [Kind; 4] = [
    kind(encoders::partial_sums, 1, 1, true),
    kind(encoders::partial_sums, 1, 3, true),
    kind(encoders::partial_sums, 3, 4, true),
    kind(encoders::partial_sums, 2, 3, false),
];

const CIRCUITS: [Kind; 9] = [
    kind(encoders::totalizer, 1, 1, false),
    kind(encoders::totalizer, 1, 1, true),
    kind(encoders::sorter, 1, 1, false),
    kind(encoders::sorter, 1, 1, true),
    kind(encoders::partial_sums, 1, 1, true),
    kind(encoders::diagram, 1, 5, false),
    kind(encoders::reduced_diagram, 1, 20, false),
    kind(encoders::own, 1, 1, false),
    kind(encoders::own, 1, 20, false),
];

/// Clauses whose first variables are the inputs.
struct Encoded {
    cnf: Cnf,
    inputs: usize,
}

impl Encoded {
    fn new(rng: &mut Rng, inputs: usize, kind: Kind) -> Self {
        let mut encoded = Self { cnf: Cnf::new(inputs), inputs };
        encoded.add(rng, 0..inputs, kind);
        encoded
    }

    fn add(&mut self, rng: &mut Rng, inputs: std::ops::Range<usize>, kind: Kind) {
        let terms: Vec<_> =
            inputs.map(|var| (rng.i64(1..=kind.max_weight), Var::new(var).positive())).collect();
        let mut bounds =
            Bounds { groups: terms.chunks(kind.group_size).map(<[_]>::to_vec).collect(), least: 0, most: 0 };
        for group in &bounds.groups {
            for (pos, first) in group.iter().enumerate() {
                group[..pos].iter().for_each(|second| self.cnf.add_clause(&[!first.1, !second.1]));
            }
        }
        bounds.most = rng.i64(bounds.total() / 3..=2 * bounds.total() / 3).max(1);
        bounds.least = if kind.has_lower_bound { (bounds.most - rng.i64(0..3)).max(1) } else { 0 };
        (kind.encoder)(&mut self.cnf, &bounds);
    }

    /// Drops a clause, changes a literal, fixes a variable, or uses variables in a new clause.
    fn damage(&mut self, rng: &mut Rng) {
        let mut clauses: Vec<_> = self.cnf.clauses.iter().map(<[_]>::to_vec).collect();
        let [a, b, c] = [self.cnf.vars, self.cnf.vars, self.inputs]
            .map(|vars| Var::new(rng.usize(..vars)).lit(rng.bool()));
        rng.shuffle(&mut clauses);
        match (rng.u8(..7), clauses.first_mut().and_then(|clause| clause.first_mut())) {
            (0, _) => _ = clauses.pop(),
            (1, Some(lit)) => *lit = !*lit,
            (2, Some(lit)) => *lit = a,
            (3, _) => clauses.push(vec![a]),
            (4, _) => clauses.push(vec![c]),
            (5, _) => clauses.push(vec![a, c]),
            _ => clauses.push(vec![a, b, c]),
        }
        self.cnf.clauses = clauses.into_iter().collect();
    }

    /// The instance with its variables, signs and clauses shuffled, and what has become of the inputs.
    fn shuffled(&self, rng: &mut Rng, has_costs: bool) -> (Instance, Vec<Lit>) {
        let mut images: Vec<_> = Var::all(self.cnf.vars).map(|var| var.lit(rng.bool())).collect();
        rng.shuffle(&mut images);
        let image = |lit: &Lit| {
            if lit.is_positive() { images[lit.var().index()] } else { !images[lit.var().index()] }
        };
        let mut clauses: Vec<Vec<_>> =
            self.cnf.clauses.iter().map(|clause| clause.iter().map(image).collect()).collect();
        rng.shuffle(&mut clauses);
        let mut builder = Builder::new(self.cnf.vars);
        for clause in &clauses {
            builder.require_clause(clause);
        }
        images.truncate(self.inputs);
        for &lit in images.iter().filter(|_| has_costs) {
            builder.prefer_clause(&[lit], rng.u8(1..9).into());
        }
        (builder.finish(None), images)
    }
}

/// An instance small enough for brute force.
pub fn tiny(rng: &mut Rng) -> Instance {
    let mut encoded = Encoded::new(rng, 4, CHAINS[0]);
    if rng.u8(..3) == 0 {
        encoded.damage(rng);
    }
    encoded.shuffled(rng, true).0
}

/// Up to 600 models that differ on `vars`.
fn models(instance: &Instance, vars: &[Var]) -> Vec<Assignment> {
    let mut solver = Cdcl::new(instance.search_vars(), Options::default(), Box::new(NoCallbacks));
    instance.clauses().iter().for_each(|clause| solver.add_clause(clause));
    instance.linears().iter().for_each(|linear| _ = solver.add_linear(linear));
    let next = || {
        let model =
            (solver.solve(&[], u64::MAX) == Answer::Sat).then(|| solver.model(instance.search_vars()))?;
        solver.add_clause(&vars.iter().map(|&var| var.lit(!model.value(var))).collect::<Vec<_>>());
        Some(model)
    };
    std::iter::from_fn(next).take(600).collect()
}

/// Presolves with `rule`. If it fires, checks that no choice of inputs is lost, and that what is left has no
/// model that fails to reconstruct.
fn check(rng: &mut Rng, encoded: &Encoded, rule: Rule, has_costs: bool) -> Option<Presolved> {
    let (seed, (original, inputs)) = (rng.get_seed(), encoded.shuffled(rng, has_costs));
    let rules = Rules::of([rule]).with_limits(Limits::SHRUNK);
    let presolved =
        presolve(&original, rules, &mut || false).filter(|presolved| presolved.found(rule) > 0)?;
    let left = presolved.instance();
    for model in models(&original, &inputs.iter().map(|lit| lit.var()).collect::<Vec<_>>()) {
        let whole = presolved.reconstruct(&presolved.project(&model).expect("the rows are implied"));
        assert!(
            original.is_feasible(&whole) && original.cost(&whole) == original.cost(&model),
            "seed {seed}"
        );
    }
    for model in models(left, &Var::all(left.search_vars()).collect::<Vec<_>>()) {
        assert!(original.is_feasible(&presolved.reconstruct(&model)), "seed {seed}");
    }
    Some(presolved)
}

fn kinds() -> impl Iterator<Item = (Rule, Kind)> {
    CHAINS
        .map(|kind| (Rule::PartialSums, kind))
        .into_iter()
        .chain(CIRCUITS.map(|kind| (Rule::Circuits, kind)))
}

/// The percentage of intact encodings of which no auxiliary variable is left.
fn recovered(rule: Rule, kind: Kind, inputs: usize, has_costs: bool) -> usize {
    let is_recovered = |&seed: &u64| {
        let rng = &mut Rng::with_seed(seed);
        let encoded = Encoded::new(rng, inputs, kind);
        check(rng, &encoded, rule, has_costs).is_some_and(|presolved| presolved.instance().vars() <= inputs)
    };
    5 * (0..20).filter(is_recovered).count()
}

#[test]
fn shuffled_encodings_become_rows() {
    for (index, (rule, kind)) in kinds().enumerate() {
        let [with_costs, without] =
            [true, false].map(|has_costs| recovered(rule, kind, 12 * kind.group_size, has_costs));
        // Without costs, little tells the inputs from the other variables. Circuits that define both directions do.
        let defines_both_directions = rule == Rule::Circuits && matches!(index - CHAINS.len(), 1 | 3);
        assert!(
            with_costs >= 60 && (without == 100 || !defines_both_directions),
            "kind {index}: {with_costs}% and {without}%"
        );
    }
}

#[test]
fn a_long_sequential_at_most_one_takes_no_quadratic_work() {
    // Quadratic work on so many would keep the test running for many minutes.
    const INPUTS: usize = 300_000;
    let mut builder = Builder::new(2 * INPUTS);
    let [input, seen] = [0, INPUTS].map(|first| move |index: usize| Var::new(first + index).positive());
    for index in 0..INPUTS {
        builder.prefer_clause(&[input(index)], 1.into());
        builder.require_clause(&[!input(index), seen(index)]);
        if index > 0 {
            builder.require_clause(&[!seen(index - 1), seen(index)]);
            builder.require_clause(&[!seen(index - 1), !input(index)]);
        }
    }
    let presolved = presolve(&builder.finish(None), Rules::of([Rule::PartialSums]), &mut || false);
    assert!(presolved.is_none_or(|presolved| presolved.found(Rule::PartialSums) == 0));
}

#[test]
fn damaged_encodings_are_left_alone_or_replaced_exactly() {
    for (index, (rule, kind)) in kinds().enumerate() {
        let is_replaced = |&seed: &u64| {
            let rng = &mut Rng::with_seed(seed);
            let mut encoded = Encoded::new(rng, 4 + kind.group_size + seed as usize % 3, kind);
            (0..=seed % 2).for_each(|_| encoded.damage(rng));
            check(rng, &encoded, rule, seed % 5 > 0).is_some()
        };
        let fired = seeds(300).filter(is_replaced).count();
        assert!(fired >= 20, "it fired {fired} times on kind {index}");
    }
}

#[test]
fn constraints_that_share_inputs_and_gates_are_replaced_exactly() {
    let mut fired = 0;
    for seed in seeds(300) {
        let (rng, kind) = (&mut Rng::with_seed(seed), CIRCUITS[seed as usize % CIRCUITS.len()]);
        let mut encoded = Encoded { cnf: Cnf::new(9), inputs: 9 };
        for inputs in [0..4, 2..6, 5..9] {
            encoded.add(rng, inputs, kind);
        }
        (0..seed % 3).for_each(|_| encoded.damage(rng));
        fired += usize::from(check(rng, &encoded, Rule::Circuits, true).is_some());
    }
    assert!(fired >= 100, "it fired {fired} times");
}
