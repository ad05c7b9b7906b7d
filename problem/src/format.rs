//! The kinds of file, and the problems that a CNF file can state.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::compression::Compression;

/// A name that is not one of the choices.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error("`{word}` is not one of {choices}")]
pub struct UnknownName {
    word: String,
    choices: String,
}

/// Defines an enum whose variants have command-line spellings.
macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            /// Every choice.
            pub const ALL: [Self; [$($word),*].len()] = [$(Self::$variant),*];

            /// Its spelling on the command line.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $name {
            type Err = UnknownName;

            fn from_str(word: &str) -> Result<Self, UnknownName> {
                let known = Self::ALL.into_iter().find(|choice| choice.name().eq_ignore_ascii_case(word));
                known.ok_or_else(|| UnknownName { word: word.into(), choices: [$($word),*].join(", ") })
            }
        }
    };
}

named_enum! {
    /// A file format.
    Format {
        /// Weighted clauses, in either generation of the format.
        Wcnf = "wcnf",
        /// DIMACS clauses.
        Cnf = "cnf",
        /// Pseudo-Boolean constraints, with or without an objective.
        Opb = "opb",
        /// Hard and soft pseudo-Boolean constraints.
        Wbo = "wbo",
        /// Requirements, preferences and costs on formulas.
        Pref = "pref",
        /// An integer program in CPLEX's LP format.
        Lp = "lp",
        /// An integer program in free or fixed MPS.
        Mps = "mps",
    }
}

named_enum! {
    /// Which problem the clauses of a CNF file state.
    CnfProblem {
        /// Any model.
        Sat = "sat",
        /// The fewest violated clauses.
        MaxSat = "max-sat",
        /// The fewest satisfied clauses.
        MinSat = "min-sat",
        /// The model with the fewest true variables.
        MinOne = "min-one",
        /// The model with the fewest false variables.
        MaxOne = "max-one",
        /// The model that differs least from a reference.
        Distance = "distance",
    }
}

impl Format {
    /// Those that can be written as well as read.
    pub const WRITTEN: [Self; 5] = [Self::Wcnf, Self::Cnf, Self::Opb, Self::Wbo, Self::Pref];

    /// The format that the suffix of `path` names. A compression suffix after it is skipped.
    pub fn from_suffix(path: &Path) -> Option<Self> {
        match plain_suffix(path)?.to_ascii_lowercase().as_str() {
            "pb" => Some(Self::Opb),
            "mcnf" => Some(Self::Wcnf),
            suffix => suffix.parse().ok(),
        }
    }

    /// Whether the suffix of `path` is that of a format that can be read. KNF and GCNF count as CNF when they are read.
    pub fn has_readable_suffix(path: &Path) -> bool {
        Self::from_suffix(path).is_some()
            || plain_suffix(path)
                .is_some_and(|suffix| ["knf", "gcnf"].contains(&&*suffix.to_ascii_lowercase()))
    }

    /// Its name in messages.
    pub(crate) fn title(self) -> String {
        if self == Self::Pref { "the .pref format".into() } else { self.name().to_ascii_uppercase() }
    }
}

/// The suffix of `path`, before that of any compression.
fn plain_suffix(path: &Path) -> Option<&str> {
    let plain = if Compression::from_suffix(path).is_some() { Path::new(path.file_stem()?) } else { path };
    plain.extension()?.to_str()
}

impl CnfProblem {
    /// The comment line that asks for it. `c decide SAT` is Posse's own, and the others come from the solver OPTSAT.
    pub(crate) fn header(self) -> Option<&'static str> {
        match self {
            Self::Sat => Some("c decide SAT"),
            Self::MaxSat => Some("c max SAT"),
            Self::MinSat => Some("c min SAT"),
            Self::MinOne => Some("c min ONE"),
            Self::MaxOne => Some("c max ONE"),
            Self::Distance => None,
        }
    }
}
