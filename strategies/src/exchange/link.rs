//! The ways in which workers help each other, beyond solutions and bounds.

use std::fmt;
use std::str::FromStr;

/// One way in which workers help each other. Turning it off shows how much it helps.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Link {
    /// Soft constraints are hardened by the other workers' solutions too.
    Incumbent,
    /// Cores of any length go into one pool.
    Cores,
    /// The SAT solvers send each other learned clauses of low glue.
    Clauses,
}

impl Link {
    /// Every link.
    pub const ALL: &[Self] = &[Self::Incumbent, Self::Cores, Self::Clauses];

    /// What `--without` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Incumbent => "incumbent",
            Self::Cores => "cores",
            Self::Clauses => "clauses",
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Link {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = || Self::ALL.iter().map(|link| link.name()).collect::<Vec<_>>().join(", ");
        let link = Self::ALL.iter().find(|link| link.name() == name);
        link.copied().ok_or_else(|| format!("the links are {}", names()))
    }
}
