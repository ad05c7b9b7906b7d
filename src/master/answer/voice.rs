//! The line to the user's listener.

use crate::Event;

pub(crate) struct Voice<'a> {
    listener: &'a mut dyn FnMut(Event),
    /// Each is given once, though several races may have cause for it.
    notices: Vec<String>,
}

impl<'a> Voice<'a> {
    pub(crate) fn new(listener: &'a mut dyn FnMut(Event)) -> Self {
        Self { listener, notices: Vec::new() }
    }

    pub(crate) fn tell(&mut self, event: Event) {
        (self.listener)(event);
    }

    pub(crate) fn notice(&mut self, text: &str) {
        if !self.notices.iter().any(|given| given == text) {
            self.notices.push(text.into());
            self.tell(Event::Notice(text));
        }
    }

    pub(crate) fn remark(&mut self, text: &str) {
        self.tell(Event::Remark(text));
    }
}
