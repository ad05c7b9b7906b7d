//! The encodings of the cost that OPTSAT offers (Giunchiglia and Maratea).

use posse_engine::SatSolver;
use posse_engine::encode::{self, Digits};
use posse_problem::{Int, Term};

use crate::toolkit::oracle::Oracle;
use crate::{Flow, Halt, Worker};

/// The most clauses that an encoding may have. They take about 2 GB in a solver.
const MOST_CLAUSES: usize = 30_000_000;
/// Up to this many clauses, a unary encoding's better propagation outweighs its size.
const FEW_CLAUSES: usize = 1_000_000;

/// A way to turn the cost into digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Adder {
    /// Unary, by Bailleux and Boufkhad.
    Bb,
    /// Like `Bb`, with additional clauses by which each digit implies the one below it.
    BbMod,
    /// Binary, by Warners.
    Warners,
}

impl Adder {
    /// The digits of the sum of `terms`. It declines if they would not fit the memory.
    pub(crate) fn encode<S: SatSolver + ?Sized>(
        self,
        worker: &Worker,
        oracle: &mut Oracle<S>,
        terms: &[Term],
    ) -> Flow<Digits> {
        let limit = worker.usual_or_shrunk(MOST_CLAUSES, 20_000);
        let digits = match self {
            Self::Warners => (encode::binary_sum_size(terms) <= MOST_CLAUSES)
                .then(|| encode::binary_sum(&mut oracle.definitions(), terms)),
            Self::Bb | Self::BbMod => unary(worker, oracle, terms, self == Self::BbMod, limit)?,
        };
        digits.ok_or_else(|| {
            Halt::Declined(format!("its encoding of the cost would take more than {limit} clauses"))
        })
    }

    /// Unary digits if their encoding is small, and otherwise binary ones.
    pub(crate) fn unary_or_binary(worker: &Worker, oracle: &mut Oracle, terms: &[Term]) -> Flow<Digits> {
        match unary(worker, oracle, terms, true, worker.usual_or_shrunk(FEW_CLAUSES, 100))? {
            Some(digits) => Ok(digits),
            None => Self::Warners.encode(worker, oracle, terms),
        }
    }
}

/// Unary digits, or `None` if they would take more than `limit` clauses. They need only count up to the incumbent's
/// cost, so it first finds a model unless the encoding is small anyway.
fn unary<S: SatSolver + ?Sized>(
    worker: &Worker,
    oracle: &mut Oracle<S>,
    terms: &[Term],
    ordered: bool,
    limit: usize,
) -> Flow<Option<Digits>> {
    if encode::unary_sum_size(terms, None, limit.min(FEW_CLAUSES)).is_none() {
        oracle.find_first_model()?;
    }
    let cap = worker.bounds().upper.as_ref().map(|upper| (upper - Int::ONE).max(Int::ZERO));
    let fits = encode::unary_sum_size(terms, cap.as_ref(), limit).is_some();
    Ok(fits.then(|| encode::unary_sum(&mut oracle.consequences(), terms, cap.as_ref(), ordered)))
}
