//! Remembers what subtrees cost under the values of their contexts, as Spence's tts does.

use posse_engine::buckets::{Cell, Cursor, Order};

/// The work of a look-up, which usually misses the processor's cache.
const LOOK_UP: i64 = 100;
/// How many look-ups a variable may try before they have to pay.
const TRIAL: i64 = 4000;
/// Beyond its trial, a variable may spend one part in this many of its subtree's work on look-ups.
const ALLOWANCE: u64 = 128;

/// A subtree and the values of its context, in full, so that two are never confused.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Key {
    /// The variable at its top, plus one.
    subtree: u32,
    context: u64,
}

/// What a search of a subtree found.
#[derive(Clone, Copy, Default)]
pub(super) struct Finding {
    /// No assignment has less regret.
    pub regret: u64,
    /// Whether one has just that.
    pub is_exact: bool,
    /// What it took to find out.
    pub work: u32,
}

/// A table of fixed size, in which the newer entry wins.
pub(super) struct Memo<'a> {
    order: &'a Order,
    entries: Vec<(Key, Finding)>,
    /// By variable, the work that may still go into look-ups; none if its key is useless or too long.
    credits: Vec<Option<i64>>,
}

impl<'a> Memo<'a> {
    pub fn new(order: &'a Order, bytes: usize) -> Self {
        let credit = |var: usize| {
            let context = order.context(var);
            // A context that holds the parent and all of its context recurs only when the parent's does.
            let recurs = context.len() <= order.context(order.parent(var)).len();
            let size =
                context.iter().try_fold(1_u64, |size, &other| size.checked_mul(order.values(other) as u64));
            (recurs && size.is_some()).then_some(TRIAL * LOOK_UP)
        };
        let entries = vec![Default::default(); 1 + bytes / size_of::<(Key, Finding)>()];
        Self { order, entries, credits: (0..=order.root()).map(credit).collect() }
    }

    /// The key of the subtree of `var`, if looking it up is likely to pay.
    #[inline]
    pub fn key<T: Cell>(&mut self, var: usize, cursor: &Cursor<T>) -> Option<Key> {
        *self.credits[var].as_mut().filter(|credit| **credit > 0)? -= LOOK_UP;
        let digit = |key, &other: &usize| key * self.order.values(other) as u64 + cursor.value(other) as u64;
        Some(Key { subtree: var as u32 + 1, context: self.order.context(var).iter().fold(0, digit) })
    }

    /// The subtree's least regret if that is known and `takes_exact`, or a bound that reaches `limit`.
    pub fn recall(&mut self, key: Key, limit: u64, takes_exact: bool) -> Option<u64> {
        let (stored, finding) = self.entries[self.slot(key)];
        (stored == key && (finding.regret >= limit || takes_exact && finding.is_exact)).then(|| {
            self.earn(key.subtree as usize - 1, finding.work.into());
            finding.regret
        })
    }

    /// Takes note of a search of the subtree of `var`.
    #[inline]
    pub fn record(&mut self, var: usize, key: Option<Key>, regret: u64, is_exact: bool, work: u64) {
        self.earn(var, work / ALLOWANCE);
        if let Some(key) = key {
            let slot = self.slot(key);
            self.entries[slot] =
                (key, Finding { regret, is_exact, work: work.try_into().unwrap_or(u32::MAX) });
        }
    }

    fn earn(&mut self, var: usize, work: u64) {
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
