//! Every option that a strategy takes as `NAME:key=value`, with its default, range and help line.

use std::fmt;

/// One option.
#[derive(PartialEq, Eq, Debug)]
pub struct OptionSpec {
    /// Its name.
    pub key: &'static str,
    /// Its value unless the user says otherwise.
    pub default: u32,
    /// The values that it can have.
    pub range: Range,
    /// What it does.
    pub help: &'static str,
}

/// The values of an option.
#[derive(PartialEq, Eq, Debug)]
pub enum Range {
    /// The whole numbers from the first to the second.
    Between(u32, u32),
    /// One of these words. The option's value is the word's index.
    OneOf(&'static [&'static str]),
}

use Range::{Between, OneOf};

const SWITCH: Range = OneOf(&["off", "on"]);
const ENGINES: Range = OneOf(&["cadical", "native", "auto"]);
const FLIP_RULES: Range = OneOf(&[
    "auto", "walksat", "novelty", "g2wsat", "gnovelty", "saps", "paws", "ipaws", "irots", "vw", "hybrid2",
    "ncvwr", "tnm",
]);
const NEIGHBOURHOODS: Range = OneOf(&["auto", "repairs", "graph", "flips", "random", "cores", "lp", "pool"]);
const OFF: u32 = 0;
const ON: u32 = 1;

macro_rules! table {
    ($($name:ident $key:literal $default:expr, $range:expr, $help:literal;)*) => {$(
        #[doc = $help]
        pub static $name: OptionSpec = OptionSpec { key: $key, default: $default, range: $range, help: $help };
    )*};
}

table! {
    ABSTRACT "abstract" ON, SWITCH, "Seek abstract cores, over counts of soft constraints, when the bound stalls";
    AT_MOST_ONES "at-most-ones" ON, SWITCH, "Find soft constraints that exclude each other before the search";
    CUBES "cubes" OFF, SWITCH, "Divide one search among all copies that have this option";
    ENGINE_CADICAL "engine" 2, ENGINES, "The SAT solver; auto is CaDiCaL unless encodings would be large";
    ENGINE_NATIVE "engine" 1, ENGINES, "The SAT solver; auto is CaDiCaL unless encodings would be large";
    EXHAUST "exhaust" 1000, Between(0, 1_000_000), "Conflicts for each attempt to raise a new core's bound";
    LP "lp" 0, OneOf(&["auto", "off", "always"]), "Time for branch and cut on the linear relaxation: by its success, none, or most";
    MINIMISE "minimise" 500, Between(0, 1_000_000), "Conflicts for each attempt to drop a literal from a core";
    MODE "mode" 0, OneOf(&["auto", "alternate", "focused", "stable"]), "The native engine's branching: VMTF when focused, VSIDS when stable";
    NEIGHBOURHOOD "neighbourhood" 0, NEIGHBOURHOODS, "Where the variables to free come from; auto uses all of these, by their success";
    OPTIMISER "optimiser" 0, OneOf(&["highs", "native"]), "Whether HiGHS, if it is built in, seeks hitting sets before the exact search does";
    PHASE "phase" 0, OneOf(&["auto", "false", "true", "random", "bias"]), "The native engine's first value for each variable";
    RESTARTS "restarts" 0, OneOf(&["auto", "glue", "luby"]), "The native engine's restart policy";
    ROWS "rows" 100_000, Between(100, 10_000_000), "Decline a program with more rows";
    RULE "rule" 0, FLIP_RULES, "How local search chooses flips: by a schedule of walks, or by one classic rule";
    STRATUM "stratum" 50, Between(1, 100), "A stratum takes the weights within this percentage of its highest";
    STRONG_BRANCHING "strong-branching" 0, Between(0, 16), "Strong-branching evaluations of a variable before HiGHS relies on its pseudocosts";
    SUB_MIPS "sub-mips" OFF, SWITCH, "Let HiGHS seek solutions in smaller programs, during which it keeps its permit";
    TABLES "tables" 900, Between(1, 4000), "Megabytes for the tables of the relaxation";
    TRIAL "trial" OFF, SWITCH, "Try a bound inside the gap, a different one in each copy";
    WIDTH "width" 200, Between(8, 500), "Decline a problem whose exact tables would exceed two to this power";
}

impl OptionSpec {
    /// The value that `text` spells, if it is in range.
    pub fn parse(&self, text: &str) -> Option<u32> {
        match self.range {
            Between(low, high) => text.parse().ok().filter(|value| (low..=high).contains(value)),
            OneOf(words) => words.iter().position(|&word| word == text).map(|position| position as u32),
        }
    }

    /// The inverse of [`OptionSpec::parse`].
    pub fn spell(&self, value: u32) -> String {
        match self.range {
            Between(..) => value.to_string(),
            OneOf(words) => words[value as usize].into(),
        }
    }
}

impl Range {
    /// The values that tests try: every word, or both ends.
    pub fn test_values(&self) -> Vec<u32> {
        match *self {
            Between(low, high) => vec![low, high],
            OneOf(words) => (0..words.len() as u32).collect(),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Between(low, high) => write!(f, "{low}..{high}"),
            OneOf(words) => f.write_str(&words.join("|")),
        }
    }
}
