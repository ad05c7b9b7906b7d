//! What can go wrong.

/// Why a call failed. The message is meant for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is misspelt or out of range, or a change to a problem makes no sense.
    #[error("{0}")]
    Usage(String),
    /// A file cannot be read or written. For bad input, the message starts with `FILE:LINE`.
    #[error("{0}")]
    File(String),
    /// A solution does not pass [`Problem::verify`](crate::Problem::verify).
    #[error("{0}")]
    Rejected(String),
    /// Every worker declined the problem or failed, with nothing found.
    #[error("no strategy is left: {0}")]
    NoWorker(String),
    /// The problem alone needs more memory than this limit, in megabytes.
    #[error("the problem does not fit in {0} MB of memory")]
    Memory(usize),
    /// Posse has caught itself in a mistake, and gives no answer in place of a wrong one.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    /// An [`Error::File`] from an error whose message names the file.
    pub(crate) fn file(cause: impl std::fmt::Display) -> Self {
        Self::File(cause.to_string())
    }

    /// The system has refused to start a thread.
    pub(crate) fn no_thread(cause: impl std::fmt::Display) -> Self {
        Self::NoWorker(format!("no thread: {cause}"))
    }
}
