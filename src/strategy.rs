//! Strategies, as users name them.

use std::fmt;
use std::str::FromStr;

use posse_strategies::{TABLE, Variant};

use crate::Error;

/// A search strategy with its options. It parses from, and prints as, `NAME[:key=value]...`.
#[derive(Clone, Debug)]
pub struct Strategy(pub(crate) Variant);

/// An option of a [`Strategy`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StrategyOption {
    /// Its name.
    pub key: &'static str,
    /// Its value in this strategy.
    pub value: String,
    /// The values that it can have.
    pub range: String,
    /// What it does.
    pub help: &'static str,
}

impl Strategy {
    /// Every strategy, with its defaults.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| Self(Variant::new(row)))
    }

    /// Its name, without options.
    pub fn name(&self) -> &'static str {
        self.0.row().name
    }

    /// The idea, in a line.
    pub fn summary(&self) -> &'static str {
        self.0.row().summary
    }

    /// Whether it may be named in a call that writes a proof: it logs its reasoning, or only finds solutions.
    pub fn works_with_proof(&self) -> bool {
        self.0.row().works_with_proof()
    }

    /// For Posse's own tests: the same strategy with every limit shrunk, so that rare paths run on small problems.
    #[doc(hidden)]
    #[must_use]
    pub fn shrunk(self) -> Self {
        Self(self.0.shrunk())
    }

    /// The options that it has.
    pub fn options(&self) -> impl Iterator<Item = StrategyOption> + '_ {
        self.0.row().options.iter().map(|option| StrategyOption {
            key: option.key,
            value: option.spell(self.0.get(option)),
            range: option.range.to_string(),
            help: option.help,
        })
    }
}

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse::<Variant>().map(Self).map_err(|error| Error::Usage(error.to_string()))
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
