//! Shows the progress of a collection on standard error.

use std::time::{Duration, Instant};

use indicatif::{FormattedDuration, ProgressBar, ProgressFinish, ProgressStyle};
use posse::tune::{Headway, Stage};

use crate::cli::complain;

/// The time between two lines of progress when standard error is not a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(30);

/// Draws a progress bar on a terminal, and otherwise prints a line at intervals.
pub struct ProgressDisplay {
    bar: ProgressBar,
    logged: Instant,
}

impl ProgressDisplay {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
        let bar = ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, logged: Instant::now() }
    }

    /// Hides the bar while `print` runs.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub fn show(&mut self, &Headway { stage, done, total, left, .. }: &Headway) {
        let name = if stage == Stage::Features { "features" } else { "runs" };
        let left = left.map(|left| format!(", {} left", FormattedDuration(left))).unwrap_or_default();
        let text = format!("{name} {done}/{total}{left}");
        if !self.bar.is_hidden() {
            self.bar.set_length(total as u64);
            self.bar.set_position(done as u64);
            self.bar.set_message(text);
        } else if done < total && (done == 0 || self.logged.elapsed() >= LOG_INTERVAL) {
            self.logged = Instant::now();
            complain(text);
        }
    }
}
