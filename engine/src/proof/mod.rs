//! Proof logging for many threads, and the merge of their logs into one VeriPB certificate.
//!
//! Each thread writes *steps* to a [`Log`]. A step derives one constraint from earlier ones, and refers to those by
//! [`Name`]: a hash of their content. So clauses need no identifiers, in a solver or on their way between workers. A thread
//! flushes its log before it shares a fact, and so the one file of all logs has every step after its premises.
//!
//! No step removes a solution. Steps are consequences of the formula and of "cheaper than the incumbent", or they define
//! fresh variables. The merge reads the file backwards to find the steps that the conclusion needs, and then writes those.
//! See `docs/internals/proofs.md`.

mod conclusion;
mod formula;
mod lemmas;
mod log;
mod name;
mod pol;
mod reader;
mod record;
mod scope;
mod trim;
mod veripb;
mod weighted_sum;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

pub use conclusion::{Conclusion, ProvedOn, Statistics};
pub use log::{Log, pairs, unweighted};
pub use name::{Name, Space};
pub use pol::Pol;
pub(crate) use scope::Labelled;
pub use scope::{CostLink, Scope};
pub use weighted_sum::WeightedSum;

/// A worker flushes its log for each clause that it shares, and a system call for each of those would be slow.
const BUFFER_BYTES: usize = 1 << 18;

/// The logs of one call of the solver.
pub struct Proof {
    /// The first failure to write replaces the file.
    file: Mutex<io::Result<BufWriter<File>>>,
    /// The number of words in the file, and how many it had when the prefix last grew.
    words: AtomicU64,
    prefix_words: AtomicU64,
    /// The next number for a scope or a space of variables.
    next_number: AtomicU32,
}

impl Proof {
    /// A proof whose logs go to a file in `folder` that has no name, so that nothing is left of it after a kill.
    pub fn new(folder: &Path) -> io::Result<Arc<Self>> {
        let file = Mutex::new(Ok(BufWriter::with_capacity(BUFFER_BYTES, tempfile::tempfile_in(folder)?)));
        Ok(Arc::new(Self {
            file,
            words: 0.into(),
            prefix_words: 0.into(),
            next_number: AtomicU32::new(Space::FIRST_PRIVATE),
        }))
    }

    /// A space of variables that no log has yet.
    pub fn new_space(&self) -> Space {
        Space(self.new_number())
    }

    fn new_number(&self) -> u32 {
        self.next_number.fetch_add(1, Ordering::Relaxed)
    }

    /// Appends whole records of `scope`. A failure, as on a full disk, frees the file and is reported by the merge.
    fn append(&self, words: &[u64], scope: u32) {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(open) = &mut *file
            && let Err(error) = open.write_all(bytemuck::cast_slice(words))
        {
            *file = Err(error);
        }
        let before = self.words.fetch_add(words.len() as u64, Ordering::Relaxed);
        if scope == scope::PREFIX && file.is_ok() {
            self.prefix_words.store(before + words.len() as u64, Ordering::Relaxed);
        }
    }

    /// Takes the file. Whatever is logged later is dropped.
    fn close(&self) -> io::Result<File> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut *file, Err(io::ErrorKind::BrokenPipe.into()))?
            .into_inner()
            .map_err(io::IntoInnerError::into_error)
    }
}
