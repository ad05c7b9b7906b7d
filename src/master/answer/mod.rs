//! What reaches the user: checked models, remarks and the solution file.

pub(crate) mod keeper;
pub(crate) mod record;
pub(crate) mod voice;
