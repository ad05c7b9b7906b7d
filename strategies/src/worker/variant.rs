//! A strategy together with values for its options.

use std::fmt;

use super::{Copies, StrategyRow};
use crate::options::{LP, OptionSpec};

/// A strategy and the options that differ from their defaults, spelt `NAME[:key=value]...`.
#[derive(Clone)]
pub struct Variant {
    row: &'static StrategyRow,
    settings: Vec<(&'static OptionSpec, u32)>,
    is_shrunk: bool,
}

/// What is wrong with the spelling of a [`Variant`].
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadVariant(pub(crate) String);

impl Variant {
    /// The strategy of `row` with its defaults.
    pub fn new(row: &'static StrategyRow) -> Self {
        Self { row, settings: Vec::new(), is_shrunk: false }
    }

    /// For tests: the same variant with every limit shrunk, so that its rare paths run on small problems.
    #[must_use]
    pub fn shrunk(self) -> Self {
        Self { is_shrunk: true, ..self }
    }

    pub(super) fn is_shrunk(&self) -> bool {
        self.is_shrunk
    }

    /// The strategy's row in the table.
    pub fn row(&self) -> &'static StrategyRow {
        self.row
    }

    /// The value of `option`. Where strategies have different defaults for one key, this strategy's applies.
    pub fn get(&self, option: &OptionSpec) -> u32 {
        let set = self.settings.iter().rfind(|(set, _)| set.key == option.key).map(|&(_, value)| value);
        set.unwrap_or_else(|| self.option_named(option.key).unwrap_or(option).default)
    }

    /// Whether its copies work on one search. `can_share_branch_and_cut` says whether the run allows that for such a search.
    pub fn copies_cooperate(&self, can_share_branch_and_cut: bool) -> bool {
        match self.row.copies {
            Copies::Independent => false,
            Copies::SplitTree | Copies::ShareCalls => true,
            Copies::ShareBranchAndCut => can_share_branch_and_cut && LP.parse("off") != Some(self.get(&LP)),
        }
    }

    /// Applies a `setting` of the form `key=value`.
    pub(crate) fn set(&mut self, setting: &str) -> Result<(), BadVariant> {
        let name = self.row.name;
        let (key, text) = setting.split_once('=').unwrap_or((setting, ""));
        let Some(option) = self.option_named(key) else {
            let keys: Vec<_> = self.row.options.iter().map(|option| option.key).collect();
            let keys = if keys.is_empty() { "none".into() } else { keys.join(", ") };
            return Err(BadVariant(format!("{name} has no option '{key}'; it has {keys}")));
        };
        let Some(value) = option.parse(text) else {
            return Err(BadVariant(format!("{name}:{key} takes {}, not '{text}'", option.range)));
        };
        self.settings.push((option, value));
        Ok(())
    }

    fn option_named(&self, key: &str) -> Option<&'static OptionSpec> {
        self.row.options.iter().copied().find(|option| option.key == key)
    }
}

impl PartialEq for Variant {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.row, other.row)
            && self.is_shrunk == other.is_shrunk
            && self.row.options.iter().all(|option| self.get(option) == other.get(option))
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.row.name)?;
        self.settings
            .iter()
            .try_for_each(|(option, value)| write!(f, ":{}={}", option.key, option.spell(*value)))
    }
}

impl fmt::Debug for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}{}", if self.is_shrunk { " (shrunk)" } else { "" })
    }
}
