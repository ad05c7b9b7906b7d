//! Weights and coefficients, up to the edges of machine words and of exact floating point.

use fastrand::Rng;

#[derive(Clone, Copy)]
pub enum Scale {
    Unit,
    UpTo(i128),
    EachNear(i128),
    /// Some are near it, and the others small.
    SomeNear(i128),
    SumNear(i128),
}

impl Scale {
    pub fn draw(rng: &mut Rng) -> Self {
        let edge = 1 << rng.choice([31, 32, 32, 53, 53, 62, 63, 63, 64]).unwrap();
        match rng.u32(..12) {
            0..3 => Self::Unit,
            3..6 => Self::UpTo(rng.i128(2..10)),
            6 => Self::UpTo(1000),
            7 => Self::EachNear(edge),
            8..10 => Self::SomeNear(edge),
            _ => Self::SumNear(edge),
        }
    }

    /// So many positive numbers.
    pub fn numbers(self, count: usize, rng: &mut Rng) -> Vec<i128> {
        let number = |_| match self {
            Self::Unit => 1,
            Self::UpTo(most) => rng.i128(1..=most),
            Self::EachNear(edge) => edge + rng.i128(-2..=2),
            Self::SomeNear(edge) if rng.usize(..count) < 2 => edge + rng.i128(-2..=2),
            Self::SomeNear(_) | Self::SumNear(_) => rng.i128(1..=4),
        };
        let mut numbers: Vec<_> = (0..count).map(number).collect();
        if let (Self::SumNear(edge), 1..) = (self, count) {
            let factor = edge / numbers.iter().sum::<i128>();
            for number in &mut numbers {
                *number *= factor;
            }
            numbers[0] += edge + rng.i128(-2..=2) - numbers.iter().sum::<i128>();
        }
        numbers
    }
}
