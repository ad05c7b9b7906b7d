//! How one bound has been moving, for the live panel.

use posse::Decimal;

/// The trend is over the last quarter of the run, and at least this many seconds.
const SHORTEST_WINDOW: f64 = 10.0;

/// Each value that the bound has had, with the second at which it was first seen.
#[derive(Default)]
pub struct Trend(Vec<(f64, Decimal)>);

impl Trend {
    /// Takes the `bound` at the second `now`. Says when it last moved, and how far it has come lately.
    pub fn update(&mut self, bound: &Decimal, now: f64) -> String {
        if self.0.last().is_none_or(|(_, last)| last != bound) {
            self.0.push((now, bound.clone()));
        }
        let (still, window) = (now - self.0[self.0.len() - 1].0, (now / 4.0).max(SHORTEST_WINDOW));
        let before = self.0.partition_point(|&(seen, _)| seen <= now - window).saturating_sub(1);
        let change = bound - &self.0[before].1;
        if change == Decimal::ZERO {
            return format!("unchanged for {still:.1} s");
        }
        let sign = if change.is_negative() { "" } else { "+" };
        format!("moved {still:.1} s ago, {sign}{change} in the last {:.0} s", window.min(now.ceil()))
    }
}

#[test]
fn a_trend_covers_only_the_recent_moves() {
    let mut trend = Trend::default();
    for (now, bound, text) in [
        (1.0, 50, "unchanged for 0.0 s"),
        (2.0, 40, "moved 0.0 s ago, -10 in the last 2 s"),
        (8.0, 37, "moved 0.0 s ago, -13 in the last 8 s"),
        (15.0, 37, "moved 7.0 s ago, -3 in the last 10 s"),
        (20.0, 37, "unchanged for 12.0 s"),
        (100.0, 39, "moved 0.0 s ago, +2 in the last 25 s"),
    ] {
        assert_eq!(trend.update(&bound.into(), now), text);
    }
}
