//! What reaches the user: checked models, events and the solution file.

mod record;
mod sink;
pub(super) mod writer;

pub(crate) use record::Record;
pub(crate) use sink::EventSink;
