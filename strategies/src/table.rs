//! The one list of strategies. The command line, the plan and the property tests all read it.

use crate::Strategy;
use crate::options::Opt;

/// A strategy with what users and the master need to know of it.
pub struct Row {
    /// What `--strategy` calls it.
    pub name: &'static str,
    /// The idea, in a line.
    pub summary: &'static str,
    /// Whether it ends with a proof on every problem that it takes, given the time.
    pub is_complete: bool,
    /// The options that it reads.
    pub options: &'static [&'static Opt],
    /// The search itself.
    pub strategy: &'static dyn Strategy,
}

/// Every strategy.
pub static TABLE: &[Row] = &[];
