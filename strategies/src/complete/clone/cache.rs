//! Caches the cost of a subtree under the values of its context, as Spence's solver tts does.
//!
//! Look-ups are slow, so each variable has a credit of work for them. A look-up reduces the credit, and a hit adds
//! the work that it saves.

use posse_engine::buckets::{Cell, Cursor, Order};

/// The work of a look-up, which usually misses the processor's cache.
const LOOK_UP_WORK: i64 = 100;
/// The initial credit of each variable, in look-ups.
const FREE_LOOK_UPS: i64 = 4000;
/// A search of a subtree adds its work, divided by this, to the credit. So look-ups resume now and then.
const CREDIT_DIVISOR: u64 = 128;

/// A subtree and the values of its context. These are exact and not a hash, so two keys never collide.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Key {
    /// The subtree's root variable plus one. Zero marks an empty entry.
    subtree: u32,
    context: u64,
}

/// What a search of a subtree found.
#[derive(Clone, Copy, Default)]
pub(super) struct SubtreeBound {
    /// A lower bound on the reduced cost of the subtree.
    pub reduced_cost: u64,
    /// Whether some assignment reaches that bound.
    pub is_exact: bool,
    /// The work of the search.
    pub work: u32,
}

/// A hash table of fixed size, in which a new entry overwrites an old one.
pub(super) struct SubtreeCache<'a> {
    order: &'a Order,
    entries: Vec<(Key, SubtreeBound)>,
    /// For each variable, the work that it may still spend on look-ups, or `None` if its key would be useless or too
    /// long.
    credits: Vec<Option<i64>>,
}

impl<'a> SubtreeCache<'a> {
    pub fn new(order: &'a Order, bytes: usize) -> Self {
        let credit = |var: usize| {
            let context = order.context(var);
            // A context that holds the parent and all of its context recurs only when the parent's does.
            let recurs = context.len() <= order.context(order.parent(var)).len();
            let size =
                context.iter().try_fold(1_u64, |size, &other| size.checked_mul(order.values(other) as u64));
            (recurs && size.is_some()).then_some(FREE_LOOK_UPS * LOOK_UP_WORK)
        };
        let entries = vec![Default::default(); 1 + bytes / size_of::<(Key, SubtreeBound)>()];
        Self { order, entries, credits: (0..=order.root()).map(credit).collect() }
    }

    /// The key of the subtree of `var`, if the variable has credit for a look-up.
    #[inline]
    pub fn key<T: Cell>(&mut self, var: usize, cursor: &Cursor<T>) -> Option<Key> {
        *self.credits[var].as_mut().filter(|credit| **credit > 0)? -= LOOK_UP_WORK;
        let digit = |key, &other: &usize| key * self.order.values(other) as u64 + cursor.value(other) as u64;
        Some(Key { subtree: var as u32 + 1, context: self.order.context(var).iter().fold(0, digit) })
    }

    /// The cached bound if it reaches `limit`, or if it is exact and `accepts_exact` is set.
    pub fn recall(&mut self, key: Key, limit: u64, accepts_exact: bool) -> Option<u64> {
        let (stored, bound) = self.entries[self.slot(key)];
        (stored == key && (bound.reduced_cost >= limit || accepts_exact && bound.is_exact)).then(|| {
            self.add_credit(key.subtree as usize - 1, bound.work.into());
            bound.reduced_cost
        })
    }

    /// Records the result of a search of the subtree of `var`.
    #[inline]
    pub fn record(&mut self, var: usize, key: Option<Key>, reduced_cost: u64, is_exact: bool, work: u64) {
        self.add_credit(var, work / CREDIT_DIVISOR);
        if let Some(key) = key {
            let slot = self.slot(key);
            self.entries[slot] =
                (key, SubtreeBound { reduced_cost, is_exact, work: work.try_into().unwrap_or(u32::MAX) });
        }
    }

    fn add_credit(&mut self, var: usize, work: u64) {
        if let Some(credit) = &mut self.credits[var] {
            *credit = credit.saturating_add_unsigned(work);
        }
    }

    fn slot(&self, key: Key) -> usize {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = key.context.wrapping_add(u64::from(key.subtree).wrapping_mul(GOLDEN));
        let hash = (mixed ^ mixed >> 32).wrapping_mul(GOLDEN);
        ((u128::from(hash) * self.entries.len() as u128) >> 64) as usize
    }
}
