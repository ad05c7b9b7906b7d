//! The clauses of three or more literals, back to back in one allocation.
//!
//! A clause is a header of three words and then its literals, of which the first two are watched.
//! Binary clauses live in the watch lists alone, except during elimination.

use std::ops::{Index, IndexMut};

use posse_problem::Lit;

/// The offset of a clause in the arena. Garbage collection invalidates it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) struct ClauseRef(u32);

impl ClauseRef {
    /// A reference to no clause.
    pub const NONE: Self = Self(u32::MAX);

    #[inline]
    fn at(self, word: usize) -> usize {
        self.0 as usize + word
    }
}

/// Whether a clause is part of the formula, or is redundant and may be deleted.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum ClauseKind {
    Irredundant,
    Learned { glue: u32 },
}

/// A clause's flags, recency and glue, packed into one word.
#[derive(Clone, Copy)]
pub(super) struct Meta(u32);

impl Meta {
    pub const LEARNED: u32 = 1;
    pub const GARBAGE: u32 = 2;
    /// Vivification has tried the clause in its current pass over all of them.
    pub const VIVIFIED: u32 = 4;
    pub const MAX_RECENCY: u32 = 31;
    const RECENCY_SHIFT: u32 = 3;
    const GLUE_SHIFT: u32 = 8;

    fn new(kind: ClauseKind) -> Self {
        match kind {
            ClauseKind::Irredundant => Self(0),
            ClauseKind::Learned { glue } => {
                Self(Self::LEARNED).with_glue(glue).with_recency(Self::MAX_RECENCY)
            }
        }
    }

    pub fn is(self, flag: u32) -> bool {
        self.0 & flag != 0
    }

    pub fn with(self, flag: u32, value: bool) -> Self {
        Self(if value { self.0 | flag } else { self.0 & !flag })
    }

    pub fn glue(self) -> u32 {
        self.0 >> Self::GLUE_SHIFT
    }

    pub fn with_glue(self, glue: u32) -> Self {
        let glue = glue.min(u32::MAX >> Self::GLUE_SHIFT);
        Self(self.0 & ((1 << Self::GLUE_SHIFT) - 1) | glue << Self::GLUE_SHIFT)
    }

    /// [`Meta::MAX_RECENCY`] minus the number of reductions since the clause last took part in a conflict.
    pub fn recency(self) -> u32 {
        self.0 >> Self::RECENCY_SHIFT & Self::MAX_RECENCY
    }

    pub fn with_recency(self, recency: u32) -> Self {
        Self(self.0 & !(Self::MAX_RECENCY << Self::RECENCY_SHIFT) | recency << Self::RECENCY_SHIFT)
    }
}

// The offsets of the three header words, and the size of the header.
const META: usize = 0;
const RESUME: usize = 1;
const LEN: usize = 2;
const HEADER: usize = 3;

/// The clause storage. Header words are stored as if they were literals, so that one vector holds everything
/// and a clause is a plain slice of it.
#[derive(Default)]
pub(super) struct Arena {
    words: Vec<Lit>,
    /// Every clause, including garbage, in storage order.
    refs: Vec<ClauseRef>,
}

impl Arena {
    pub fn push(&mut self, lits: &[Lit], kind: ClauseKind) -> ClauseRef {
        let start = self.words.len();
        assert!(start + HEADER + lits.len() < u32::MAX as usize, "the clauses need more than 16 GB");
        self.words.extend([Meta::new(kind).0 as usize, 2, lits.len()].map(Lit::from_index));
        self.words.extend_from_slice(lits);
        self.refs.push(ClauseRef(start as u32));
        ClauseRef(start as u32)
    }

    /// The address to prefetch before `clause` is visited. For [`ClauseRef::NONE`] it wraps around to the
    /// start of the arena, which saves the caller a branch.
    #[inline]
    pub fn address(&self, clause: ClauseRef) -> *const Lit {
        self.words.as_ptr().wrapping_add(clause.0.wrapping_add(LEN as u32) as usize)
    }

    /// The number of clauses, garbage included.
    pub fn len(&self) -> usize {
        self.refs.len()
    }

    /// The clause at `index`, counting from the oldest.
    pub fn nth(&self, index: usize) -> ClauseRef {
        self.refs[index]
    }

    /// The clauses that are not garbage, oldest first.
    pub fn live(&self) -> impl DoubleEndedIterator<Item = ClauseRef> {
        self.refs.iter().copied().filter(|&clause| !self.is(clause, Meta::GARBAGE))
    }

    #[inline]
    pub fn meta(&self, clause: ClauseRef) -> Meta {
        Meta(self.words[clause.at(META)].index() as u32)
    }

    #[inline]
    pub fn set_meta(&mut self, clause: ClauseRef, meta: Meta) {
        self.words[clause.at(META)] = Lit::from_index(meta.0 as usize);
    }

    #[inline]
    pub fn is(&self, clause: ClauseRef, flag: u32) -> bool {
        self.meta(clause).is(flag)
    }

    pub fn set(&mut self, clause: ClauseRef, flag: u32, value: bool) {
        self.set_meta(clause, self.meta(clause).with(flag, value));
    }

    /// Drops the literals that `keep` rejects, and keeps the order of the rest.
    pub fn retain_lits(&mut self, clause: ClauseRef, keep: impl Fn(Lit) -> bool) {
        let lits = &mut self[clause];
        let mut len = 0;
        for index in 0..lits.len() {
            lits[len] = lits[index];
            len += usize::from(keep(lits[index]));
        }
        self.words[clause.at(LEN)] = Lit::from_index(len);
        self.words[clause.at(RESUME)] = Lit::from_index(2);
    }

    /// Moves the live clauses together over the garbage. Calls `moved` with the old reference, the new
    /// reference and the literals of each live clause.
    pub fn compact(&mut self, mut moved: impl FnMut(ClauseRef, ClauseRef, &[Lit])) {
        let (mut end, mut count) = (0, 0);
        for index in 0..self.refs.len() {
            let old = self.refs[index];
            if !self.is(old, Meta::GARBAGE) {
                let (new, words) = (ClauseRef(end as u32), HEADER + self[old].len());
                if new != old {
                    self.words.copy_within(old.at(0)..old.at(words), end);
                }
                moved(old, new, &self[new]);
                self.refs[count] = new;
                count += 1;
                end += words;
            }
        }
        self.words.truncate(end);
        self.refs.truncate(count);
    }

    /// The literals of a clause, and the header word that says where the search for a new watch resumes. That
    /// index is at least 2 and at most the clause's length.
    ///
    /// # Safety
    /// `clause` must have been obtained from this arena since its last compaction.
    #[inline]
    pub unsafe fn open_unchecked(&mut self, clause: ClauseRef) -> (&mut [Lit], &mut Lit) {
        // SAFETY: the header and the literals that it counts lie within the words, and do not overlap.
        unsafe {
            let header = self.words.as_mut_ptr().add(clause.at(0));
            let lits = std::slice::from_raw_parts_mut(header.add(HEADER), (*header.add(LEN)).index());
            (lits, &mut *header.add(RESUME))
        }
    }
}

impl Index<ClauseRef> for Arena {
    type Output = [Lit];

    #[inline]
    fn index(&self, clause: ClauseRef) -> &[Lit] {
        &self.words[clause.at(HEADER)..clause.at(HEADER + self.words[clause.at(LEN)].index())]
    }
}

impl IndexMut<ClauseRef> for Arena {
    #[inline]
    fn index_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        let len = self.words[clause.at(LEN)].index();
        &mut self.words[clause.at(HEADER)..clause.at(HEADER + len)]
    }
}
