//! The instance as a linear programme, whose fixed variables follow the solver's trail.

use posse_engine::cdcl::Trail;
use posse_engine::lp::{Inequality, LARGEST_TOTAL, Lp};
use posse_problem::{Body, Instance, Int, Linear, Lit, Term};

use crate::complete::cutting_planes::recover::Recovered;
use crate::{Flow, Worker};

const TERMS_PER_CHECKPOINT: usize = 1 << 13;

pub(super) struct Mirror {
    pub lp: Lp,
    pub vars: usize,
    /// The programme's weights are the instance's divided by this, and rounded down.
    unit: Int,
    pub total: i64,
    /// Set if the programme minimises a budget's left side, for want of costs: the most that it allows.
    capacity: Option<i64>,
    /// The trail as it was last seen, and how much of that was at the root.
    seen: Vec<Lit>,
    pub settled: usize,
}

impl Mirror {
    /// A constraint whose numbers are too large is left out, which only weakens the relaxation.
    pub fn new(worker: &Worker, recovered: &Recovered) -> Flow<Self> {
        let instance = worker.instance();
        let budget = budget(instance);
        let spending = |budget: &Linear| {
            budget.terms().iter().map(|term| Term { weight: term.weight.clone(), lit: !term.lit }).collect()
        };
        let objective = budget.map_or_else(|| instance.objective(), spending);
        let unit = Term::total(&objective) / worker.limit(LARGEST_TOTAL >> 8, 1 << 10) + Int::ONE;
        let divide = |term: &Term| (i64::try_from(&term.weight / &unit).expect("the total fits"), term.lit);
        let objective: Vec<_> = objective.iter().map(divide).filter(|term| term.0 > 0).collect();
        let mut lp = Lp::new(instance.vars(), &objective);
        let mut terms = 0;
        for row in rows(instance, recovered, budget) {
            lp.add_row(&row);
            terms += row.terms.len();
            if terms > TERMS_PER_CHECKPOINT {
                terms = 0;
                worker.checkpoint()?;
            }
        }
        let total = objective.iter().map(|term| term.0).sum();
        let capacity = budget.map(|budget| i64::try_from(budget.slack() / &unit).expect("the total fits"));
        Ok(Self { lp, vars: instance.vars(), unit, total, capacity, seen: Vec::new(), settled: 0 })
    }

    /// Whether the programme has anything to minimise.
    pub fn has_objective(&self) -> bool {
        self.total > 0
    }

    /// The most that a solution which is cheaper than `upper` can cost in the programme.
    pub fn most(&self, upper: Option<&Int>) -> i64 {
        match (upper, self.capacity) {
            (Some(upper), _) if *upper <= Int::ZERO => -1,
            (_, Some(capacity)) => capacity,
            (Some(upper), None) => {
                i64::try_from((upper - Int::ONE) / &self.unit).map_or(self.total, |most| most.min(self.total))
            }
            (None, None) => self.total,
        }
    }

    /// About what a `true_cost` of the instance amounts to in the programme.
    pub fn cost(&self, true_cost: &Int) -> f64 {
        i64::try_from(true_cost / &self.unit).unwrap_or(self.total) as f64
    }

    /// The least that a solution costs in the instance, if it costs `cost` in the programme.
    pub fn true_cost(&self, cost: i64) -> Int {
        if self.capacity.is_some() { Int::ZERO } else { &self.unit * cost }
    }

    pub fn follow(&mut self, trail: &Trail) {
        let lits = trail.lits();
        let unsettled = self.seen.iter().zip(lits).skip(self.settled);
        let common = self.settled + unsettled.take_while(|(old, new)| old == new).count();
        for lit in self.seen.drain(common..).filter(|lit| lit.var().index() < self.vars) {
            self.lp.release(lit.var());
        }
        self.seen.extend(&lits[common..]);
        let root = lits.partition_point(|lit| trail.level_of(lit.var()) == 0);
        for (place, &lit) in lits.iter().enumerate().skip(self.settled) {
            if lit.var().index() < self.vars {
                if place < root { self.lp.settle(lit) } else { self.lp.fix(lit) }
            }
        }
        self.settled = root;
    }
}

/// In a problem without costs, the constraint that is far longer than all others. It is as a rule the
/// objective of an optimisation problem, held to a bound.
fn budget(instance: &Instance) -> Option<&Linear> {
    let longest = instance.linears().iter().max_by_key(|linear| linear.terms().len())?;
    let is_rival = |other: &&Linear| 2 * other.terms().len() > longest.terms().len();
    let is_alone = instance.linears().iter().filter(is_rival).count() == 1;
    (instance.softs().is_empty() && is_alone).then_some(longest)
}

fn rows<'a>(
    instance: &'a Instance,
    recovered: &'a Recovered,
    budget: Option<&'a Linear>,
) -> impl Iterator<Item = Inequality> {
    let softs = instance.softs().iter().flat_map(|soft| match instance.body(soft) {
        Body::Literal => Vec::new(),
        Body::Clause(clause) => vec![Inequality::clause(&[clause, &[soft.blocker]].concat())],
        Body::Linears(linears) => {
            let relax = |linear: &Linear| Inequality::from_linear(&linear.unless(soft.blocker));
            linears.iter().filter_map(relax).collect()
        }
    });
    let linears = instance.linears().iter().filter(move |&linear| Some(linear) != budget);
    let clauses =
        instance.clauses().iter().zip(&recovered.is_covered).filter(|(_, is_covered)| !**is_covered);
    (linears.chain(&recovered.linears).filter_map(Inequality::from_linear))
        .chain(clauses.map(|(clause, _)| Inequality::clause(clause)))
        .chain(softs)
}
