//! The objective as core-guided search rewrites it: a lower bound plus residual weights.

use posse_engine::SatSolver;
use posse_problem::{Int, Lit, Term};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::cores::Shrinker;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

/// Cost literals of which one is true, and the weight that was paid for that.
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
    cores: u64,
    /// If they are kept: the literals of each payment, and how many of them are true at least.
    receipts: Option<Vec<(Vec<Lit>, usize)>>,
}

impl Reformulation {
    /// The objective `terms`, with nothing paid yet.
    pub(crate) fn new(terms: Vec<Term>) -> Self {
        let mut this = Self::default();
        for Term { weight, lit } in terms {
            this.add(lit, &weight);
        }
        this
    }

    /// The facts on which `rewrite` pays for `terms`: literals, and how many of them are true at least.
    pub(crate) fn receipts(
        terms: Vec<Term>,
        rewrite: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow<Vec<(Vec<Lit>, usize)>> {
        let mut this = Self { receipts: Some(Vec::new()), ..Self::new(terms) };
        rewrite(&mut this)?;
        Ok(this.receipts.unwrap_or_default())
    }

    /// What has been paid.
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
    pub(crate) fn residue(&self, lit: Lit) -> Option<&Int> {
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

    /// Takes `weight` off each of `lits`, of which at least `count` are true, and pays for those. The
    /// caller adds terms for what more than `count` would cost.
    pub(crate) fn pay(&mut self, lits: &[Lit], weight: &Int, count: usize) {
        for &lit in lits {
            let place = self.place(lit);
            self.terms[place].weight -= weight;
        }
        self.lower += weight * count;
        if let Some(receipts) = &mut self.receipts {
            receipts.push((lits.to_vec(), count));
        }
    }

    /// Shrinks a set of `failed` assumptions, shares the core, and pays its least weight.
    pub(crate) fn take_core(
        &mut self,
        mut failed: Vec<Lit>,
        shrinker: &mut Shrinker,
        worker: &Worker,
        oracle: &mut Oracle,
    ) -> Flow<Core> {
        // Light literals are dropped first, so that the core pays more.
        failed.sort_by(|&a, &b| self.weight(!b).cmp(self.weight(!a)));
        shrinker.shrink(oracle, &mut failed)?;
        let lits: Vec<_> = failed.into_iter().map(|lit| !lit).collect();
        let Some(weight) = lits.iter().map(|&lit| self.weight(lit)).min().cloned() else {
            return worker.refute(Evidence::Exact);
        };
        oracle.add_core(&lits);
        self.pay(&lits, &weight, 1);
        self.cores += 1;
        worker.set_activity(format!("{} cores", self.cores));
        Ok(Core { lits, weight })
    }

    /// Publishes the lower bound, and makes false each literal whose weight would close the gap.
    pub(crate) fn harden(&mut self, worker: &Worker, oracle: &mut Oracle<impl SatSolver + ?Sized>) -> Flow {
        worker.publish(Fact::LowerBound(&self.lower), Evidence::Exact)?;
        let Some(gap) = oracle.hardening_bound().map(|upper| upper - &self.lower) else {
            return Ok(());
        };
        if self.hardened_gap.as_ref() != Some(&gap) {
            for term in self.terms.iter_mut().filter(|term| term.weight >= gap) {
                oracle.add_and_publish(&[!term.lit]);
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
