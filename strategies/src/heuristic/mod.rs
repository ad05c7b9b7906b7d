//! The strategies that look for good solutions.

pub(crate) mod first_model;
pub(crate) mod hint;
pub(crate) mod lns;
pub(crate) mod local_search;
pub(crate) mod polosat;
