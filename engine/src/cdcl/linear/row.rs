//! One linear constraint, and what it implies under a trail.
//!
//! Its *slack* is the weight of the literals that are not false, less the degree. It is violated if that is
//! negative, and implies each free literal that weighs more.

use std::ops::{AddAssign, SubAssign};

use posse_problem::{Int, Linear, Lit};

use super::Linears;
use super::store::RowStore;
use crate::cdcl::Trail;
use crate::proof::{Log, Name};

/// The weights of a narrow row sum to less than this, and its degree is no larger.
pub(super) const NARROW_TOTAL: i64 = 1 << 62;

/// The integer type of a row's weights and degree. Its default must be zero.
pub(super) trait Weight:
    Clone + Default + Ord + TryFrom<Int> + Into<Int> + for<'a> AddAssign<&'a Self> + for<'a> SubAssign<&'a Self>
{
    const IS_WIDE: bool;

    fn store(linears: &mut Linears) -> &mut RowStore<Self>;

    #[inline]
    fn is_negative(&self) -> bool {
        *self < Self::default()
    }
}

impl Weight for i64 {
    const IS_WIDE: bool = false;

    fn store(linears: &mut Linears) -> &mut RowStore<Self> {
        &mut linears.narrow
    }
}

impl Weight for Int {
    const IS_WIDE: bool = true;

    fn store(linears: &mut Linears) -> &mut RowStore<Self> {
        &mut linears.wide
    }
}

#[derive(Clone)]
pub(super) struct RowTerm<W> {
    pub weight: W,
    pub lit: Lit,
    pub is_watched: bool,
}

impl<W> RowTerm<W> {
    pub fn new(weight: W, lit: Lit) -> Self {
        Self { weight, lit, is_watched: false }
    }
}

/// Where a row came from, which determines when it may be deleted.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Origin {
    /// The slot holds no row.
    #[default]
    Vacant,
    Original,
    Learned,
    /// The row has no watches, and is deleted once it is no longer a reason.
    Temporary,
}

#[derive(Default)]
pub(super) struct PbRow<W> {
    /// The terms, on distinct variables, heaviest first.
    pub terms: Vec<RowTerm<W>>,
    pub degree: W,
    pub origin: Origin,
    pub glue: u32,
    /// How often it took part in conflicts. Each reduction halves this.
    pub activity: f32,
    /// The number of terms that are not watched.
    pub unwatched: u32,
    /// Where the search for watches resumes.
    pub next_watch: u32,
    /// The terms before this index are assigned. That is valid only while `epoch` equals the store's.
    pub next_implied: u32,
    pub epoch: u64,
}

impl<W: Weight> PbRow<W> {
    pub fn new(terms: Vec<RowTerm<W>>, degree: W, origin: Origin) -> Self {
        Self { terms, degree, origin, activity: 1.0, ..Self::default() }
    }

    /// Converts `linear`, whose numbers must fit into `W`.
    pub fn from_linear(linear: &Linear, origin: Origin) -> Self {
        let fit = |number: &Int| W::try_from(number.clone()).ok().expect("the row's numbers fit");
        let terms = linear.terms().iter().map(|term| RowTerm::new(fit(&term.weight), term.lit));
        Self::new(terms.collect(), fit(linear.degree()), origin)
    }

    pub fn is_trivial(&self) -> bool {
        self.degree <= W::default()
    }

    /// Its literals, if any one of them satisfies it.
    pub fn as_clause(&self) -> Option<Vec<Lit>> {
        let is_clause = self.terms.last().is_none_or(|lightest| lightest.weight >= self.degree);
        is_clause.then(|| self.terms.iter().map(|term| term.lit).collect())
    }

    /// The terms, as a proof log takes them.
    pub fn pairs(&self) -> impl Iterator<Item = (W, Lit)> + Clone {
        self.terms.iter().map(|term| (term.weight.clone(), term.lit))
    }

    pub fn name(&self, log: &Log) -> Name {
        log.inequality(self.pairs(), self.degree.clone())
    }

    /// Logs it as a weakening of `premise` that has been saturated and divided by `divisor`, under the units `hints`.
    pub fn log_from(&self, log: &Log, premise: Name, divisor: i64, hints: &[Name]) {
        log.divided(self.pairs(), self.degree.clone(), (premise, divisor), hints);
    }

    /// The names of the units, among the first `end` literals of the trail, that make its terms false.
    pub fn falsifying_units(&self, log: &Log, trail: &Trail, end: usize) -> impl Iterator<Item = Name> {
        let lits = self.terms.iter().map(|term| term.lit);
        lits.filter(move |&lit| trail.fixed(lit) == Some(false) && trail.position(lit.var()) < end)
            .map(|lit| log.unit(!lit))
    }

    /// Removes the literals that are fixed at level 0.
    pub fn remove_fixed(&mut self, trail: &Trail, log: Option<&Log>) {
        let before = log.map(|log| {
            (log, self.name(log), self.falsifying_units(log, trail, usize::MAX).collect::<Vec<_>>())
        });
        self.terms.retain(|term| {
            let value = trail.fixed(term.lit);
            if value == Some(true) {
                self.degree -= &term.weight;
            }
            value.is_none()
        });
        self.saturate();
        if let Some((log, premise, units)) = before {
            self.log_from(log, premise, 1, &units);
        }
    }

    /// Saturation: lowers each weight that exceeds the degree to the degree.
    pub fn saturate(&mut self) {
        if self.is_trivial() {
            self.terms.clear();
        }
        for term in self.terms.iter_mut().take_while(|term| term.weight > self.degree) {
            term.weight.clone_from(&self.degree);
        }
    }

    /// The slack if only the literals that `is_false` picks are false.
    pub fn slack(&self, is_false: impl Fn(Lit) -> bool) -> W {
        let mut slack = W::default();
        slack -= &self.degree;
        for term in self.terms.iter().filter(|term| !is_false(term.lit)) {
            slack += &term.weight;
        }
        slack
    }

    /// The level and the index of each false term, lowest level first.
    pub fn falsified(&self, trail: &Trail) -> Vec<(u32, u32)> {
        let terms = self.terms.iter().zip(0..).filter(|(term, _)| trail.is_false(term.lit));
        let mut falsified: Vec<_> = terms.map(|(term, pos)| (trail.level_of(term.lit.var()), pos)).collect();
        falsified.sort_unstable_by_key(|&(level, _)| level);
        falsified
    }

    /// The lowest level on which it is violated or implies a literal, with its slack there.
    pub fn first_propagating_level(&self, trail: &Trail) -> Option<(u32, W)> {
        let mut slack = self.slack(|_| false);
        let mut falsified = self.falsified(trail).into_iter().peekable();
        let (mut level, mut free) = (0, self.terms.iter().peekable());
        loop {
            while let Some((_, pos)) = falsified.next_if(|&(at, _)| at <= level) {
                slack -= &self.terms[pos as usize].weight;
            }
            while free.next_if(|term| trail.is_assigned_by(term.lit.var(), level)).is_some() {}
            if slack.is_negative() || free.peek().is_some_and(|heaviest| heaviest.weight > slack) {
                return Some((level, slack));
            }
            level = falsified.peek()?.0;
        }
    }

    /// The lowest level on which it is violated. It must be violated under the trail.
    pub fn first_violated_level(&self, trail: &Trail) -> u32 {
        let (mut slack, mut level) = (self.slack(|_| false), 0);
        for (at, pos) in self.falsified(trail) {
            if slack.is_negative() {
                break;
            }
            slack -= &self.terms[pos as usize].weight;
            level = at;
        }
        level
    }

    /// Appends false literals, heaviest first, until they suffice to imply `implied`, or to violate the row
    /// if that is `None`.
    pub fn explain(&self, implied: Option<Lit>, trail: &Trail, clause: &mut Vec<Lit>) {
        let end = implied.map_or(usize::MAX, |lit| trail.position(lit.var()));
        let mut slack = self.slack(|lit| Some(lit) == implied || trail.fixed(lit) == Some(false));
        for RowTerm { weight, lit, .. } in &self.terms {
            if slack.is_negative() {
                break;
            }
            if trail.is_false(*lit) && trail.position(lit.var()) < end && trail.level_of(lit.var()) > 0 {
                slack -= weight;
                clause.push(*lit);
            }
        }
        debug_assert!(slack.is_negative());
    }
}
