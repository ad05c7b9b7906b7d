//! A set that is cleared in constant time, by giving each element a timestamp instead of a bit.

use std::marker::PhantomData;
use std::mem;

use posse_problem::{Lit, Var};

/// A value that can index an array.
pub trait Key: Copy {
    fn index(self) -> usize;
}

impl Key for usize {
    #[inline]
    fn index(self) -> usize {
        self
    }
}

impl Key for Var {
    #[inline]
    fn index(self) -> usize {
        Var::index(self)
    }
}

impl Key for Lit {
    #[inline]
    fn index(self) -> usize {
        Lit::index(self)
    }
}

/// A key is in the set if its stamp is the current one.
#[derive(Default)]
pub struct Marks<K> {
    stamps: Vec<u32>,
    stamp: u32,
    key: PhantomData<K>,
}

impl<K: Key> Marks<K> {
    /// An empty set for keys whose indices are below `size`.
    pub fn new(size: usize) -> Self {
        Self { stamps: vec![0; size], stamp: 1, key: PhantomData }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.stamp = self.stamp.checked_add(1).unwrap_or_else(|| {
            self.stamps.fill(0);
            1
        });
    }

    /// Clears the set, and grows it to hold keys whose indices are below `size`.
    #[inline]
    pub fn reset(&mut self, size: usize) {
        self.stamps.resize(self.stamps.len().max(size), 0);
        self.clear();
    }

    /// Replaces the contents of the set with `keys`.
    #[inline]
    pub fn set(&mut self, keys: impl IntoIterator<Item = K>) {
        self.clear();
        keys.into_iter().for_each(|key| self.stamps[key.index()] = self.stamp);
    }

    /// Adds `key`, and returns whether it is new.
    #[inline]
    pub fn insert(&mut self, key: K) -> bool {
        mem::replace(&mut self.stamps[key.index()], self.stamp) != self.stamp
    }

    #[inline]
    pub fn contains(&self, key: K) -> bool {
        self.stamps[key.index()] == self.stamp
    }
}
