//! The objective as core-guided search rewrites it: a lower bound plus residual weights.

use posse_engine::proof::{Log, Name, Pol, WeightedSum};
use posse_problem::{Int, Lit, Term};

use crate::Flow;
use crate::toolkit::core_oracle::CoreOracle;

/// Literals of the objective of which at least one is true, and the weight by which that has raised the lower bound.
pub(crate) struct Core {
    pub(crate) lits: Vec<Lit>,
    pub(crate) weight: Int,
}

/// Every solution that beats the incumbent costs at least `lower` plus the weights of its true literals.
#[derive(Default)]
pub(crate) struct Reformulation {
    lower: Int,
    terms: Vec<Term>,
    /// By literal: its place in `terms`.
    places: Vec<Option<u32>>,
    /// The gap between the bounds when weights were last compared with it.
    hardened_gap: Option<Int>,
    hardened: Vec<Lit>,
    /// For a proof: the constraints whose sum states the reformulation. Whoever changes the terms adds what allows that.
    pub(crate) premises: WeightedSum,
    /// The highest lower bound that has been logged.
    logged_lower: Int,
}

impl Reformulation {
    /// The objective `terms`, with a lower bound of zero.
    pub(crate) fn new(terms: Vec<Term>) -> Self {
        let mut this = Self::default();
        for Term { weight, lit } in terms {
            this.add(lit, &weight);
        }
        this
    }

    /// The lower bound, which is all the weight that has been moved out of the terms.
    pub(crate) fn lower(&self) -> &Int {
        &self.lower
    }

    /// The literals that still cost something, oldest first.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| !term.weight.is_zero())
    }

    /// The residual weight of `lit`, which has been added.
    pub(crate) fn weight(&self, lit: Lit) -> &Int {
        &self.terms[self.place(lit)].weight
    }

    /// The residual weight of any `lit`, unless it has none.
    pub(crate) fn residual_weight(&self, lit: Lit) -> Option<&Int> {
        let place = (*self.places.get(lit.index())?)?;
        Some(&self.terms[place as usize].weight).filter(|weight| !weight.is_zero())
    }

    /// The literals that [`Reformulation::harden`] has made false.
    pub(crate) fn hardened(&self) -> &[Lit] {
        &self.hardened
    }

    /// Raises the weight of `lit`.
    pub(crate) fn add(&mut self, lit: Lit, weight: &Int) {
        if self.places.len() <= lit.index() {
            self.places.resize(lit.index() + 1, None);
        }
        let place = *self.places[lit.index()].get_or_insert_with(|| {
            self.terms.push(Term { weight: Int::ZERO, lit });
            self.terms.len() as u32 - 1
        });
        self.terms[place as usize].weight += weight;
    }

    /// Takes `weight` off each of `lits`, of which at least `count` are true, and raises the lower bound by `count` times
    /// that weight. The caller adds terms for what more than `count` would cost.
    pub(crate) fn move_to_bound(&mut self, lits: &[Lit], weight: &Int, count: usize) {
        for &lit in lits {
            let place = self.place(lit);
            self.terms[place].weight -= weight;
        }
        self.lower += weight * count;
    }

    /// [`Reformulation::move_to_bound`] for a core, which a proof `log` has as a clause.
    pub(crate) fn apply_core(&mut self, lits: &[Lit], weight: &Int, log: Option<&Log>) {
        self.move_to_bound(lits, weight, 1);
        log.inspect(|log| self.premises.add(log.clause(lits), weight.clone()));
    }

    /// Logs what `bound`, an upper bound on the cost, says about the residual terms.
    pub(crate) fn log_bound(&mut self, log: &Log, bound: Pol) -> Name {
        log.pol(&bound.plus(self.premises.name(log), 1))
    }

    /// Publishes the lower bound.
    pub(crate) fn publish(&mut self, oracle: &mut impl CoreOracle) -> Flow {
        if let Some(log) = oracle.log().filter(|_| self.logged_lower < self.lower) {
            log.lower_bound(&self.lower, Pol::negation(1).plus(self.premises.name(&log), 1), &[]);
            self.logged_lower.clone_from(&self.lower);
        }
        oracle.publish_lower_bound(&self.lower)
    }

    /// Uses that at most one of `group` is false: all but one of them add `weight` to the lower bound, and the literal
    /// `all`, which is true if none is false, takes over the last one's.
    pub(crate) fn apply_at_most_one(&mut self, group: &[Lit], weight: &Int, all: Lit) {
        self.move_to_bound(group, weight, group.len() - 1);
        self.add(all, weight);
    }

    /// Publishes the lower bound, and makes false each literal whose weight would close the gap.
    pub(crate) fn harden(&mut self, oracle: &mut impl CoreOracle) -> Flow {
        self.publish(oracle)?;
        let Some(gap) = oracle.hardening_bound().map(|upper| upper - &self.lower) else {
            return Ok(());
        };
        if self.hardened_gap.as_ref() != Some(&gap) {
            if let Some(log) = oracle.log() {
                let units: Vec<_> =
                    self.terms.iter().filter(|term| term.weight >= gap).map(|term| !term.lit).collect();
                if !units.is_empty() {
                    log.units(&units, &[self.log_bound(&log, Pol::cost_below(&(&gap + &self.lower)))]);
                }
            }
            for term in self.terms.iter_mut().filter(|term| term.weight >= gap) {
                oracle.harden(term.lit);
                self.hardened.push(term.lit);
                term.weight = Int::ZERO;
            }
            self.hardened_gap = Some(gap);
        }
        Ok(())
    }

    fn place(&self, lit: Lit) -> usize {
        self.places[lit.index()].expect("the literal is a term") as usize
    }
}
