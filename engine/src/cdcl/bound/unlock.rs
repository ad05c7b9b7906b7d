//! The unlocking of cores (Li, Li, Coll, Habet and Manyà).
//!
//! A term whose whole weight has gone into cores is *locked*: assuming it false could only give a core of
//! weight zero. But once the assumptions make one member of a core true, assuming that the core has no excess
//! implies that its other members are false. That unlocks them, and the core takes their role in any new
//! core.

use std::iter;

use super::cores::LocalCores;

/// A node that may be assumed to have no further excess, because `root` would otherwise have one. The root
/// has a positive residual weight.
#[derive(Clone, Copy)]
pub(super) struct UnlockedNode {
    pub node: usize,
    pub root: usize,
    /// The index of the entry for the core through which `node` was unlocked. `None` if `node` is the root.
    parent: Option<usize>,
}

impl UnlockedNode {
    /// The entry for a node with a positive residual weight, which is its own root.
    pub fn as_root(node: usize) -> Self {
        Self { node, root: node, parent: None }
    }
}

/// A state of [`Unlocking`] that it can be rewound to.
#[derive(Clone, Copy, Default)]
pub(super) struct UnlockingState {
    entries: usize,
    processed: usize,
    increments: usize,
}

#[derive(Default)]
pub(super) struct Unlocking {
    entries: Vec<UnlockedNode>,
    /// The number of entries that have been processed.
    processed: usize,
    /// The number of count increments that have been processed.
    increments: usize,
    /// For each node, the index of its entry. It may be stale, so [`Unlocking::entry_index`] checks it.
    positions: Vec<usize>,
}

impl Unlocking {
    pub fn checkpoint(&self) -> UnlockingState {
        UnlockingState { entries: self.entries.len(), processed: self.processed, increments: self.increments }
    }

    pub fn rewind(&mut self, checkpoint: UnlockingState) {
        self.entries.truncate(checkpoint.entries);
        (self.processed, self.increments) = (checkpoint.processed, checkpoint.increments);
    }

    /// The cores on the path from `entry` up to its root.
    pub fn cores_above(&self, entry: UnlockedNode) -> impl Iterator<Item = usize> {
        iter::successors(entry.parent, |&pos| self.entries[pos].parent).map(|pos| self.entries[pos].node)
    }

    /// The next unlocked term.
    pub fn next(&mut self, cores: &LocalCores) -> Option<UnlockedNode> {
        loop {
            if let Some(&entry @ UnlockedNode { node, root, .. }) = self.entries.get(self.processed) {
                self.processed += 1;
                if cores.residual(root) > 0 && cores.is_term(node) {
                    return Some(entry);
                } else if cores.residual(root) > 0 && cores.is_tight(node) {
                    self.unlock_members(self.processed - 1, cores);
                }
                continue;
            }
            let node = *cores.increments().get(self.increments)? as usize;
            self.increments += 1;
            if cores.is_term(node) {
                continue;
            }
            if cores.residual(node) > 0 {
                self.entries.push(UnlockedNode::as_root(node));
            } else if let Some(pos) = self.entry_index(node, cores) {
                self.unlock_members(pos, cores);
            }
        }
    }

    fn entry_index(&self, node: usize, cores: &LocalCores) -> Option<usize> {
        let pos = *self.positions.get(node)?;
        self.entries
            .get(pos)
            .filter(|entry| entry.node == node && cores.residual(entry.root) > 0)
            .map(|_| pos)
    }

    /// Unlocks the members of a core that has a member with an excess.
    fn unlock_members(&mut self, pos: usize, cores: &LocalCores) {
        let UnlockedNode { node: core, root, .. } = self.entries[pos];
        self.positions.resize(self.positions.len().max(core), usize::MAX);
        for node in cores.members(core) {
            if cores.residual(node) == 0 && self.entry_index(node, cores).is_none() {
                self.positions[node] = self.entries.len();
                self.entries.push(UnlockedNode { node, root, parent: Some(pos) });
            }
        }
    }
}
