//! An exponential moving average.

/// An average that is a plain mean until its window has filled, so that it has no bias towards its initial value.
#[derive(Clone, Copy, Default)]
pub(super) struct MovingAverage<const WINDOW: u64> {
    pub value: f64,
    pub samples: u64,
}

impl<const WINDOW: u64> MovingAverage<WINDOW> {
    pub fn add(&mut self, sample: f64) {
        self.samples += 1;
        self.value += (sample - self.value) / self.samples.min(WINDOW) as f64;
    }
}
