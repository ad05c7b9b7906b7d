//! Live progress on standard error, when that is a terminal.

use std::fmt::Write;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use posse::{Decimal, Event, Int, Progress};

use super::trend::Trend;

/// A few lines that are redrawn in place, and cleared at the end.
pub struct Live {
    bar: ProgressBar,
    start: Instant,
    /// Of the lower and the upper bound.
    trends: [Trend; 2],
}

impl Live {
    pub fn new(start: Instant) -> Self {
        let style = ProgressStyle::with_template("{msg}").expect("the template is valid");
        let bar = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, start, trends: Default::default() }
    }

    /// Runs `print` with the lines out of the way.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        if self.bar.is_hidden() { print() } else { self.bar.suspend(print) }
    }

    pub fn show(&mut self, event: &Event) {
        match event {
            Event::Progress(progress) if !self.bar.is_hidden() => {
                self.bar.set_message(describe(
                    progress,
                    &mut self.trends,
                    self.start.elapsed().as_secs_f64(),
                ));
            }
            Event::Answer(_) => self.bar.finish_and_clear(),
            _ => {}
        }
    }
}

fn describe(progress: &Progress, trends: &mut [Trend; 2], seconds: f64) -> String {
    const MOST_WORKERS: usize = 16;
    let spell = |bound: &Option<Decimal>| bound.as_ref().map_or("?".into(), Decimal::to_string);
    let (lower, upper) = (&progress.lower_bound, &progress.upper_bound);
    let mut text = format!("{seconds:.1} s   lower {}   upper {}", spell(lower), spell(upper));
    if let (Some(lower), Some(upper)) = (lower, upper) {
        let (low, high) = lower.aligned(upper);
        let scale = high.clone().max(-&low).max(Int::ONE);
        let tenths = u32::try_from((high - low) * 1000 / scale).unwrap_or(u32::MAX);
        _ = write!(text, "   gap {} ({}.{}%)", upper - lower, tenths / 10, tenths % 10);
    }
    for ((name, bound), trend) in [("lower", lower), ("upper", upper)].into_iter().zip(trends) {
        if let Some(bound) = bound {
            _ = write!(text, "\n  {name}: {}", trend.update(bound, seconds));
        }
    }
    let active: Vec<_> = progress.workers.iter().filter(|worker| worker.is_active).collect();
    for worker in active.iter().take(MOST_WORKERS) {
        let mark = if worker.is_running { '*' } else { ' ' };
        let seconds = worker.time.as_secs_f64();
        _ = write!(text, "\n{mark} {:<20}{seconds:7.1} s  {}", worker.strategy, worker.activity);
    }
    if active.len() > MOST_WORKERS {
        _ = write!(text, "\n  and {} more", active.len() - MOST_WORKERS);
    }
    text
}
