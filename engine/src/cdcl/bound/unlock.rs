//! The unlocking of cores (Li, Li, Coll, Habet and Manyà).
//!
//! A term that has given all its weight to cores cannot be assumed false. But once the assumptions make
//! one member of a core true, assuming that the core has no excess rules out the others.

use std::iter;

use super::cores::Cores;

/// A node that can have no further excess unless `root` has one.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub node: usize,
    pub root: usize,
    /// The place of the key of the core that has `node` as a member, unless `node` is the root.
    parent: Option<usize>,
}

impl Key {
    /// The key of a node that has a residual weight.
    pub fn own(node: usize) -> Self {
        Self { node, root: node, parent: None }
    }
}

/// How far unlocking has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    keys: usize,
    used: usize,
    raised: usize,
}

#[derive(Default)]
pub(super) struct Unlocking {
    keys: Vec<Key>,
    /// How many keys have been followed.
    used: usize,
    /// How many rises of counts have been read.
    raised: usize,
    /// For each node, where its key is if it has one.
    places: Vec<usize>,
}

impl Unlocking {
    pub fn progress(&self) -> Progress {
        Progress { keys: self.keys.len(), used: self.used, raised: self.raised }
    }

    pub fn rewind(&mut self, progress: Progress) {
        self.keys.truncate(progress.keys);
        (self.used, self.raised) = (progress.used, progress.raised);
    }

    /// The cores from that of `key` up to its root.
    pub fn cores_above(&self, key: Key) -> impl Iterator<Item = usize> {
        iter::successors(key.parent, |&place| self.keys[place].parent).map(|place| self.keys[place].node)
    }

    /// The next key to a term.
    pub fn next(&mut self, cores: &Cores) -> Option<Key> {
        loop {
            if let Some(&key @ Key { node, root, .. }) = self.keys.get(self.used) {
                self.used += 1;
                if cores.residual(root) > 0 && cores.is_term(node) {
                    return Some(key);
                } else if cores.residual(root) > 0 && cores.is_met(node) {
                    self.open(self.used - 1, cores);
                }
                continue;
            }
            let node = *cores.raised().get(self.raised)? as usize;
            self.raised += 1;
            if cores.is_term(node) {
                continue;
            }
            if cores.residual(node) > 0 {
                self.keys.push(Key::own(node));
            } else if let Some(place) = self.place_of(node, cores) {
                self.open(place, cores);
            }
        }
    }

    fn place_of(&self, node: usize, cores: &Cores) -> Option<usize> {
        let place = *self.places.get(node)?;
        self.keys.get(place).filter(|key| key.node == node && cores.residual(key.root) > 0).map(|_| place)
    }

    /// Gives keys to the members of a core that is met.
    fn open(&mut self, place: usize, cores: &Cores) {
        let Key { node: core, root, .. } = self.keys[place];
        self.places.resize(self.places.len().max(core), usize::MAX);
        for node in cores.members(core) {
            if cores.residual(node) == 0 && self.place_of(node, cores).is_none() {
                self.places[node] = self.keys.len();
                self.keys.push(Key { node, root, parent: Some(place) });
            }
        }
    }
}
