//! What reaches the user: checked models, events and the solution file.

mod history;
mod record;
mod sink;
pub(super) mod writer;

pub(crate) use history::History;
pub(crate) use record::Record;
pub(crate) use sink::EventSink;
