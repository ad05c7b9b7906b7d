//! The LP relaxation of the instance, with the variables fixed that a solver's trail assigns.

use posse_engine::cdcl::Trail;
use posse_engine::lp::{Inequality, Lp, MAX_WEIGHT_SUM};
use posse_engine::proof::{Name, Pol};
use posse_problem::{Body, Instance, Int, Linear, Lit, Term};

use super::ScaledObjective;
use super::products::all_rlt_rows;
use crate::toolkit::cardinality_detection::Cardinalities;
use crate::{Flow, Worker};

const TERMS_PER_CHECKPOINT: usize = 1 << 13;

pub(crate) struct LpRelaxation {
    pub lp: Lp,
    pub vars: usize,
    pub objective: ScaledObjective,
    /// If the LP minimises the weight of the false terms of an [`objective_constraint`]: the most that is allowed.
    capacity: Option<i64>,
    /// For a proof: that constraint.
    capacity_premise: Name,
    /// A copy of the solver's trail at the last synchronisation.
    trail: Vec<Lit>,
    /// How many literals of that trail were assigned at the root.
    pub root_fixed: usize,
}

impl LpRelaxation {
    /// Builds the relaxation, without solving it. A constraint whose numbers are too large is left out, which only
    /// weakens the relaxation.
    pub fn new(worker: &Worker, cardinalities: &Cardinalities) -> Flow<Self> {
        let instance = worker.instance();
        let objective_constraint = objective_constraint(instance);
        let negated = |term: &Term| Term { weight: term.weight.clone(), lit: !term.lit };
        let false_terms = |linear: &Linear| linear.terms().iter().map(negated).collect();
        let objective = objective_constraint.map_or_else(|| instance.objective(), false_terms);
        let max_total = worker.usual_or_shrunk(MAX_WEIGHT_SUM >> 8, 1 << 10);
        let (objective, mut lp) = ScaledObjective::new(&objective, max_total, instance.vars(), worker.log());
        let mut terms = 0;
        // A proof has no derivation for these.
        let rlt_rows =
            if worker.log().is_some() { Vec::new() } else { all_rlt_rows(instance, &cardinalities.linears) };
        for row in rows(instance, cardinalities, objective_constraint)
            .chain(rlt_rows.iter().filter_map(Inequality::from_linear))
        {
            terms += row.terms.len();
            lp.add_row(row);
            if terms > TERMS_PER_CHECKPOINT {
                terms = 0;
                worker.checkpoint()?;
            }
        }
        lp.activate_all_rows_if_large_and_wide();
        let capacity = objective_constraint
            .map(|linear| i64::try_from(linear.slack() / &objective.unit).expect("the total fits"));
        let capacity_premise =
            worker.log().zip(objective_constraint).map_or(Name::TRIVIAL, |(log, linear)| log.linear(linear));
        Ok(Self {
            lp,
            vars: instance.vars(),
            objective,
            capacity,
            capacity_premise,
            trail: Vec::new(),
            root_fixed: 0,
        })
    }

    /// Whether the LP has anything to minimise.
    pub fn has_objective(&self) -> bool {
        self.objective.total > 0
    }

    /// The highest cost in the LP of a solution that is cheaper than `upper`.
    pub fn max_cost(&self, upper: Option<&Int>) -> i64 {
        match (self.objective.max_cost(upper), self.capacity) {
            (0.., Some(capacity)) => capacity,
            (max_cost, _) => max_cost,
        }
    }

    /// Whether the LP minimises the instance's cost.
    pub fn minimises_cost(&self) -> bool {
        self.capacity.is_none()
    }

    /// Derives that the LP's cost is at most `max_cost`. See [`ScaledObjective::derive_max_cost`].
    pub fn derive_max_cost(&self, max_cost: i64) -> Pol {
        if self.minimises_cost() {
            self.objective.derive_max_cost(max_cost)
        } else {
            self.objective.scale_bound(Pol::of(self.capacity_premise))
        }
    }

    /// Converts a lower bound on the LP's objective to a lower bound on the instance's cost.
    pub fn true_cost(&self, cost: i64) -> Int {
        if self.minimises_cost() { &self.objective.unit * cost } else { Int::ZERO }
    }

    /// Fixes in the LP exactly those of the instance's variables that `trail` assigns.
    pub fn synchronise(&mut self, trail: &Trail) {
        let lits = trail.lits();
        let above_root = self.trail.iter().zip(lits).skip(self.root_fixed);
        let common = self.root_fixed + above_root.take_while(|(old, new)| old == new).count();
        for lit in self.trail.drain(common..).filter(|lit| lit.var().index() < self.vars) {
            self.lp.unfix(lit.var());
        }
        self.trail.extend(&lits[common..]);
        let root = lits.partition_point(|lit| trail.level_of(lit.var()) == 0);
        for (position, &lit) in lits.iter().enumerate().skip(self.root_fixed) {
            if lit.var().index() < self.vars {
                if position < root { self.lp.fix_at_root(lit) } else { self.lp.fix(lit) }
            }
        }
        self.root_fixed = root;
    }
}

/// In a problem without costs, the constraint that is at least twice as long as every other. Such a constraint is
/// usually the objective of an optimisation problem with a bound on it, so the LP optimises it.
fn objective_constraint(instance: &Instance) -> Option<&Linear> {
    let longest = instance.linears().iter().max_by_key(|linear| linear.terms().len())?;
    let is_long = |other: &&Linear| 2 * other.terms().len() > longest.terms().len();
    let is_unique = instance.linears().iter().filter(is_long).count() == 1;
    (instance.softs().is_empty() && is_unique).then_some(longest)
}

fn rows<'a>(
    instance: &'a Instance,
    cardinalities: &'a Cardinalities,
    objective_constraint: Option<&'a Linear>,
) -> impl Iterator<Item = Inequality> {
    let softs = instance.softs().iter().flat_map(|soft| match instance.body(soft) {
        Body::Literal => Vec::new(),
        Body::Clause(clause) => vec![Inequality::clause(&[clause, &[soft.blocker]].concat())],
        Body::Linears(linears) => {
            let relax = |linear: &Linear| Inequality::from_linear(&linear.unless(soft.blocker));
            linears.iter().filter_map(relax).collect()
        }
    });
    let linears = instance.linears().iter().filter(move |&linear| Some(linear) != objective_constraint);
    let clauses =
        instance.clauses().iter().zip(&cardinalities.is_covered).filter(|(_, is_covered)| !**is_covered);
    (linears.chain(&cardinalities.linears).filter_map(Inequality::from_linear))
        .chain(clauses.map(|(clause, _)| Inequality::clause(clause)))
        .chain(softs)
}
