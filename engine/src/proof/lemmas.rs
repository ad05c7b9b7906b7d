//! Derivations that many algorithms need, made of the basic steps.

use posse_problem::{Int, Linear, Lit, Term};

use super::{Log, Name, Pol, pairs, unweighted};

/// Up to this many units are each derived directly.
const FEW_UNITS: usize = 4;

impl Log {
    /// Logs `clause`, whose negation contradicts the result of `pol`.
    pub fn clause_from(&self, clause: &[Lit], pol: &Pol) -> Name {
        self.rup(clause, &[self.pol(pol)])
    }

    /// Logs each of `lits`, which are on distinct variables and which `hints` propagate. The hints may be long, so the
    /// checker reads them only once: it derives the conjunction of the literals, and then halves that.
    pub fn units(&self, lits: &[Lit], hints: &[Name]) {
        self.each_unless(lits, None, hints);
    }

    /// Like [`Log::units`], for the clause of each of `lits` and the `other` literal.
    pub(crate) fn each_unless(&self, lits: &[Lit], other: Option<Lit>, hints: &[Name]) {
        if lits.len() <= FEW_UNITS {
            for &lit in lits {
                self.rup(&[lit, other.unwrap_or(lit)], hints);
            }
            return;
        }
        let all = self.all_unless(lits, other, hints);
        for half in lits.chunks(lits.len().div_ceil(2)) {
            self.each_unless(half, other, &[all]);
        }
    }

    /// Logs, as one constraint, that `hints` propagate all of `lits` unless the `other` literal is true.
    pub fn all_unless(&self, lits: &[Lit], other: Option<Lit>, hints: &[Name]) -> Name {
        let terms = lits.iter().map(|&lit| (1, lit)).chain(other.map(|other| (lits.len(), other)));
        self.by_contradiction(terms, lits.len(), &[], hints)
    }

    /// Logs a weakening of `premise` that has then been saturated and divided by `divisor`. `hints` are the units that it uses.
    pub fn divided<W: Into<Int>>(
        &self,
        terms: impl IntoIterator<Item = (W, Lit)> + Clone,
        degree: impl Into<Int>,
        (premise, divisor): (Name, impl Into<Int>),
        hints: &[Name],
    ) -> Name {
        self.by_contradiction(
            terms,
            degree,
            &[Pol::negation(divisor).plus(premise, 1)],
            &[hints, &[premise]].concat(),
        )
    }

    /// Logs the normal form of `terms >= bound`, which is a weakening of `premise` under the units `hints`.
    pub fn at_least(&self, terms: Vec<Term>, bound: &Int, premise: Name, hints: &[Name]) -> Name {
        let (linear, divisor) = Linear::with_divisor(terms, bound);
        self.divided(pairs(linear.terms()), linear.degree().clone(), (premise, divisor), hints)
    }

    /// Logs the normal form of `terms <= bound`, which is a weakening of `premise`. With a `guard`, both need to hold only
    /// if that is true.
    pub fn at_most(&self, terms: &[Term], bound: &Int, guard: Option<Lit>, premise: Name) -> Name {
        let negated = terms.iter().map(|term| Term { weight: -&term.weight, lit: term.lit });
        let (linear, divisor) = Linear::with_divisor(negated.collect(), &-bound);
        let linear = guard.map(|guard| linear.unless(!guard)).unwrap_or(linear);
        self.divided(pairs(linear.terms()), linear.degree().clone(), (premise, divisor), &[])
    }

    /// A name for the constraint that the cost is below `upper`, which must be the cost of a solution or more.
    pub fn cost_below(&self, upper: &Int) -> Name {
        self.pol(&Pol::cost_below(upper))
    }

    /// Defines the new literal `guard` as true exactly if the cost is below `limit`. Returns the name of what it implies.
    pub fn define_guard(&self, guard: Lit, limit: &Int) -> Name {
        self.define(!guard, self.cost(), limit.clone());
        self.definition(guard)
    }

    /// Logs that the cost is at least `limit`, because the guard of that limit has been refuted.
    pub fn refuted_guard(&self, guard: Lit, limit: &Int) {
        self.lower_bound(limit, Pol::negation(1).plus(self.definition(!guard), 1), &[self.unit(!guard)]);
    }

    /// Logs that at most one of `lits` is false, by induction over them. `premises_for` appends the constraints that make all
    /// earlier literals true if the one at the given index is false.
    pub fn at_most_one_false(
        &self,
        lits: &[Lit],
        mut premises_for: impl FnMut(usize, &mut Vec<Name>),
    ) -> Name {
        let (mut earlier, mut hints) = (Name::TRIVIAL, Vec::new());
        for last in 1..lits.len() {
            hints.clear();
            premises_for(last, &mut hints);
            earlier = self.by_contradiction(
                unweighted(&lits[..=last]),
                last,
                &[Pol::negation(1).plus(earlier, 1)],
                &hints,
            );
        }
        earlier
    }

    /// The `premise` is `count >= c + outputs`, whose right side is at most `threshold - 1`. Returns
    /// `count >= c + outputs + output`, where `output` is defined as true if the count reaches `threshold`.
    pub fn with_output(&self, premise: Name, output: Lit, threshold: usize) -> Name {
        self.pol(&Pol::of(self.definition(output)).plus(premise, threshold - 1).over(threshold))
    }
}
