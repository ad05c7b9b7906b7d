//! Keeping the best model on disk. A thread does the writing, and skips the models that are outdated by then.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use posse_strategies::exchange::Solution;

use super::record::Translator;
use crate::{Error, Model};

/// The first line of the file, with the version of its format. The rest is the competitions' protocol.
const HEADER: &str = "c posse-solution 1";

/// How many solutions a write has dealt with, and how it went.
type Receipt = (usize, Result<(), Error>);

pub(crate) struct SolutionWriter {
    solutions: Sender<Arc<Solution>>,
    /// Ends the pause between two writes.
    urgency: Sender<()>,
    receipts: Receiver<Receipt>,
}

impl SolutionWriter {
    /// Fails if no file can be at `path`.
    pub(crate) fn check_place(path: &Path) -> Result<(), Error> {
        Self::is_usable(path).map_err(|cause| failure(path, &cause))
    }

    /// Like [`SolutionWriter::check_place`], for any file.
    pub(crate) fn is_usable(path: &Path) -> io::Result<()> {
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        std::path::absolute(path)?.parent().map_or(Ok(()), |folder| folder.read_dir().map(drop))
    }

    pub(super) fn start(path: &Path, translator: Translator) -> Result<Self, Error> {
        let (solutions, inbox) = crossbeam_channel::unbounded::<Arc<Solution>>();
        let ((urgency, alarm), (outbox, receipts)) =
            (crossbeam_channel::bounded(1), crossbeam_channel::unbounded());
        let file = path.to_path_buf();
        let keep = move || {
            while let Ok(first) = inbox.recv() {
                let start = Instant::now();
                let (count, newest) = inbox.try_iter().fold((1, first), |(count, _), next| (count + 1, next));
                let written = translator.check(&newest).and_then(|model| write(&file, &model));
                _ = outbox.send((count, written));
                // So it takes at most a quarter of a core from the search.
                _ = alarm.recv_timeout(3 * start.elapsed());
            }
        };
        thread::Builder::new().name("writer".into()).spawn(keep).map_err(|cause| failure(path, &cause))?;
        Ok(Self { solutions, urgency, receipts })
    }

    pub(crate) fn save(&self, solution: Arc<Solution>) {
        _ = self.solutions.send(solution);
    }

    /// The next receipt, if there is one now.
    pub(crate) fn receipt(&self) -> Option<Receipt> {
        self.receipts.try_recv().ok()
    }

    /// Waits for the next receipt, which must be due.
    pub(crate) fn await_receipt(&self) -> Receipt {
        _ = self.urgency.try_send(());
        self.receipts
            .recv()
            .unwrap_or_else(|_| (usize::MAX, Err(Error::Internal("saving the model failed".into()))))
    }
}

pub(crate) fn write(path: &Path, model: &Model) -> Result<(), Error> {
    let written = posse_problem::replace_file(path, |file| {
        let mut out = BufWriter::new(file);
        writeln!(out, "{HEADER}")?;
        model.write_costs(&mut out)?;
        writeln!(out, "s SATISFIABLE")?;
        model.write(&mut out)?;
        out.flush()
    });
    written.map_err(|cause| failure(path, &cause))
}

fn failure(path: &Path, cause: &io::Error) -> Error {
    Error::File(format!("{}: cannot save the model: {cause}", path.display()))
}
