//! What the user calls each variable.

/// The user's names for the variables, which are numbered densely inside.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Variables {
    /// DIMACS numbers, which may have gaps.
    Numbered {
        /// The number of each variable that is used, ascending.
        numbers: Vec<u32>,
        /// The highest number declared or used. A printed model goes up to it.
        highest: u32,
    },
    /// The name of each variable.
    Named(Vec<Box<str>>),
}

impl Variables {
    /// The numbers from 1 to `count`.
    pub fn dense(count: u32) -> Self {
        Self::Numbered { numbers: (1..=count).collect(), highest: count }
    }

    /// The number of variables used.
    pub fn count(&self) -> usize {
        match self {
            Self::Numbered { numbers, .. } => numbers.len(),
            Self::Named(names) => names.len(),
        }
    }
}

impl Default for Variables {
    fn default() -> Self {
        Self::dense(0)
    }
}
