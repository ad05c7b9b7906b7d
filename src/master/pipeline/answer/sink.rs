//! Sends events to the user's listener.

use crate::Event;

pub(crate) struct EventSink<'a> {
    listener: &'a mut dyn FnMut(Event),
    /// The notices so far. Each is sent once, although several portfolios may have cause for it.
    notices: Vec<String>,
    is_searching: bool,
}

impl<'a> EventSink<'a> {
    pub(crate) fn new(listener: &'a mut dyn FnMut(Event)) -> Self {
        Self { listener, notices: Vec::new(), is_searching: false }
    }

    pub(crate) fn send(&mut self, event: Event) {
        (self.listener)(event);
    }

    /// Says that the search begins, unless that has been said.
    pub(crate) fn begin_search(&mut self) {
        if !std::mem::replace(&mut self.is_searching, true) {
            self.send(Event::Searching);
        }
    }

    pub(crate) fn notice(&mut self, text: &str) {
        if !self.notices.iter().any(|given| given == text) {
            self.notices.push(text.into());
            self.send(Event::Notice(text));
        }
    }

    pub(crate) fn remark(&mut self, text: &str) {
        self.send(Event::Remark(text));
    }
}
