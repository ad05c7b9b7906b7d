//! Tests on linear constraints that are encoded as MiniSat+ does it: gates are shared, and defined only in
//! the directions that are needed.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use fastrand::Rng;
use posse_problem::{Assignment, Builder, Instance, Lit, Var};

use super::{presolve_and_check, seeds, seeds_and_limits};
use crate::cdcl::{Cdcl, Options};
use crate::presolve::{Rule, Rules, presolve};
use crate::{Answer, ClauseSink, Cnf, NoCallbacks, SatSolver};

/// A gate: whether it is a carry rather than a sum, and its addends.
type Gate = (bool, Vec<Lit>);

struct Encoder<'r> {
    rng: &'r mut Rng,
    cnf: Cnf,
    outputs: BTreeMap<Gate, Lit>,
    gates: BTreeMap<Var, (Lit, Gate)>,
    defined: BTreeSet<Lit>,
}

impl Encoder<'_> {
    fn gate(&mut self, is_carry: bool, addends: &[Lit]) -> Lit {
        *self.outputs.entry((is_carry, addends.to_vec())).or_insert_with_key(|gate| {
            let output = self.cnf.new_lit().var().lit(self.rng.bool());
            self.gates.insert(output.var(), (output, gate.clone()));
            output
        })
    }

    /// Adds `clause`, and the definitions of the gates that it uses.
    fn require(&mut self, clause: &[Lit]) {
        self.cnf.add_clause(clause);
        self.define(clause);
    }

    fn define(&mut self, lits: &[Lit]) {
        for &lit in lits {
            let Some((output, (is_carry, addends))) = self.gates.get(&lit.var()).cloned() else { continue };
            if !self.defined.insert(lit) {
                continue;
            }
            for trues in 0..1_u32 << addends.len() {
                let (count, wanted) = (trues.count_ones(), lit == output);
                let falsified = (0..).zip(&addends).map(|(pos, &lit)| (trues >> pos & 1 == 1, lit));
                let lits = falsified.filter(|&(is_true, _)| !is_carry || is_true != wanted);
                if if is_carry { count == 2 - u32::from(wanted) } else { (count % 2 == 1) != wanted } {
                    let others: Vec<_> =
                        lits.map(|(is_true, lit)| if is_true { !lit } else { lit }).collect();
                    self.cnf.add_clause(&[&others[..], &[!lit]].concat());
                    self.define(&others);
                }
            }
        }
    }

    /// The lowest `width` digits of a sum, and the carries beyond them.
    fn add(&mut self, terms: &[(u32, Lit)], width: usize) -> (Vec<Option<Lit>>, Vec<Lit>) {
        let (mut digits, mut carries) = (Vec::new(), Vec::new());
        for pos in 0..width {
            let inputs = terms.iter().filter(|term| term.0 >> pos & 1 == 1).map(|term| term.1);
            let mut column: VecDeque<_> = inputs.chain(carries.drain(..)).collect();
            while column.len() > 1 {
                let addends: Vec<_> = column.drain(..column.len().min(3)).collect();
                column.push_back(self.gate(false, &addends));
                carries.push(self.gate(true, &addends));
            }
            digits.push(column.pop_front());
        }
        (digits, carries)
    }

    /// Requires that the sum is at least `bound` or at most `bound`, at random. The bound and all weights
    /// have `width` bits.
    fn compare(&mut self, terms: &[(u32, Lit)], bound: u32, width: usize) {
        let ((digits, mut relaxation), is_lower) = (self.add(terms, width), self.rng.u8(..4) > 0);
        if !is_lower {
            relaxation.drain(..).for_each(|carry| self.require(&[!carry]));
        } else if self.rng.bool() {
            let helper = self.cnf.new_lit();
            relaxation.push(helper);
            self.require(&std::mem::replace(&mut relaxation, vec![!helper]));
        }
        for (pos, digit) in digits.into_iter().enumerate().rev() {
            let good = digit.map(|digit| if is_lower { digit } else { !digit });
            if (bound >> pos & 1 == 1) == is_lower {
                self.require(&relaxation.iter().copied().chain(good).collect::<Vec<_>>());
            } else {
                relaxation.extend(good);
            }
        }
    }
}

/// An instance with costs on the first `inputs` variables, and `rows` encoded constraints on them. A third of
/// the instances have an extra or a missing clause, which the rule must notice.
pub(super) fn instance(rng: &mut Rng, inputs: usize, rows: usize, width: usize) -> Instance {
    let mut encoder = Encoder {
        rng,
        cnf: Cnf::new(inputs),
        outputs: BTreeMap::new(),
        gates: BTreeMap::new(),
        defined: BTreeSet::new(),
    };
    let lits: Vec<_> = Var::all(inputs).map(|var| var.lit(encoder.rng.bool())).collect();
    for _ in 0..rows {
        let terms: Vec<_> = lits.iter().map(|&lit| (encoder.rng.u32(1..1 << width), lit)).collect();
        let bound = encoder.rng.u32(1..1 << width);
        encoder.compare(&terms, bound, width);
    }
    let Encoder { rng, cnf, .. } = encoder;
    let mut builder = Builder::new(cnf.vars);
    let gap = rng.usize(..6 * cnf.clauses.len().max(1));
    cnf.clauses
        .iter()
        .enumerate()
        .filter(|&(index, _)| index != gap)
        .for_each(|(_, clause)| builder.require_clause(clause));
    if rng.u8(..6) == 0 {
        builder.require_clause(&[(); 2].map(|()| Var::new(rng.usize(..cnf.vars)).lit(rng.bool())));
    }
    for lit in lits {
        builder.prefer_clause(&[if rng.u8(..4) == 0 { lit } else { !lit }], rng.u8(1..9).into());
    }
    builder.finish(None)
}

#[test]
fn small_networks_keep_their_optima() {
    let instances =
        seeds(3000).map(|seed| (seed, instance(&mut Rng::with_seed(seed), 3 + seed as usize % 3, 1, 2)));
    let mut fired = 0;
    for (seed, instance) in instances.filter(|(_, instance)| instance.search_vars() <= 13) {
        if let Some(presolved) = presolve_and_check(&instance, Rules::of([Rule::Adders]), seed) {
            fired += presolved.found(Rule::Adders);
        }
    }
    assert!(fired >= 300, "it fired {fired} times");
}

/// One model of `instance` for each feasible assignment of the variables that have a cost.
fn models_by_inputs(instance: &Instance) -> Vec<Assignment> {
    let mut solver = Cdcl::new(instance.search_vars(), Options::default(), Box::new(NoCallbacks));
    instance.clauses().iter().for_each(|clause| solver.add_clause(clause));
    instance.linears().iter().for_each(|linear| _ = solver.add_linear(linear));
    let mut models = Vec::new();
    while solver.solve(&[], u64::MAX) == Answer::Sat {
        let model = solver.model(instance.search_vars());
        let vars = instance.softs().iter().map(|soft| soft.blocker.var());
        solver.add_clause(&vars.map(|var| var.lit(!model.value(var))).collect::<Vec<_>>());
        models.push(model);
    }
    models
}

#[test]
fn larger_networks_that_share_gates_keep_every_choice_of_inputs() {
    const INPUTS: usize = 8;
    let (mut fired, mut gateless) = (0, 0);
    for (seed, limits) in seeds_and_limits(300) {
        let original =
            instance(&mut Rng::with_seed(seed), INPUTS, 1 + seed as usize % 3, 2 + seed as usize % 4);
        let rules = Rules::of([Rule::Adders]).with_limits(limits);
        let Some(presolved) = presolve(&original, rules, &mut || false) else { continue };
        let found: Vec<_> =
            models_by_inputs(presolved.instance()).iter().map(|model| presolved.reconstruct(model)).collect();
        assert!(found.iter().all(|model| original.is_feasible(model)), "seed {seed}");
        let inputs =
            |models: &[Assignment]| models.iter().map(|model| model.prefix(INPUTS)).collect::<BTreeSet<_>>();
        assert_eq!(inputs(&found), inputs(&models_by_inputs(&original)), "seed {seed}");
        fired += presolved.found(Rule::Adders);
        gateless += usize::from(presolved.found(Rule::Adders) > 0 && presolved.instance().vars() <= INPUTS);
    }
    assert!(fired >= 300 && gateless >= 80, "it fired {fired} times, and left no gate {gateless} times");
}
