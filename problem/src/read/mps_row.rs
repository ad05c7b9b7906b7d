//! A row of MPS, whose parts come from several sections.

use super::program::{Bound, Expression, Row};
use crate::Decimal;

/// A row whose bounds are not known until the end.
pub struct PendingRow {
    pub name: Box<str>,
    pub line: u64,
    /// `N`, `L`, `G` or `E`.
    pub kind: char,
    pub terms: Vec<(Decimal, usize)>,
    pub right_side: Option<Bound>,
    pub range: Option<Bound>,
    pub indicator: Option<(usize, bool)>,
}

impl PendingRow {
    /// The row with the bounds that its kind, its right side and its range give.
    pub fn bounded(self) -> Row {
        let side = self.right_side.unwrap_or(Bound::Finite(Decimal::ZERO));
        let is_negative = self.range.as_ref().is_some_and(|range| *range < Bound::Finite(Decimal::ZERO));
        let width = self.range.map(|range| if is_negative { range.negated() } else { range });
        let width =
            width.unwrap_or(if self.kind == 'E' { Bound::Finite(Decimal::ZERO) } else { Bound::Highest });
        let moved = |distance| match (distance, &side) {
            (Bound::Finite(distance), Bound::Finite(value)) => Bound::Finite(value + &distance),
            (Bound::Finite(_), _) => side.clone(),
            (infinite, _) => infinite,
        };
        let (lower, upper) = if self.kind == 'L' || (self.kind == 'E' && is_negative) {
            (moved(width.negated()), side.clone())
        } else {
            (side.clone(), moved(width))
        };
        let expression = Expression { terms: self.terms, constant: Decimal::ZERO };
        Row { name: Some(self.name), line: self.line, expression, lower, upper, indicator: self.indicator }
    }
}
