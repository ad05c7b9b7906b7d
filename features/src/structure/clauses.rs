//! Features of the clauses: their lengths, the balance of their signs, and how many are Horn clauses.

use posse_problem::{Body, Lit};

use crate::context::{Context, sample};
use crate::counts::Counts;
use crate::statistics::{Summary, imbalance, share_where};
use crate::table::Clauses;

/// The number of constraints that are sampled.
const SAMPLE_SIZE: usize = 1 << 13;
/// In a longer constraint, the signs are counted in a sample of this many literals.
const SIGN_SAMPLE_SIZE: usize = 256;
/// A clause with more literals than this counts as long.
const LONG_CLAUSE_LENGTH: usize = 8;

/// How many literals of a constraint have each sign.
pub(super) struct Signs {
    pub positive: usize,
    pub negative: usize,
}

impl Signs {
    pub fn of<T>(items: &[T], lit: impl Fn(&T) -> Lit) -> Self {
        let positive =
            sample(items.len(), SIGN_SAMPLE_SIZE).filter(|&index| lit(&items[index]).is_positive()).count();
        Self { positive, negative: items.len().min(SIGN_SAMPLE_SIZE) - positive }
    }
}

pub fn predicted_work(counts: &Counts) -> usize {
    40 * (counts.hard_clauses + counts.softs()).min(SAMPLE_SIZE)
        + 2 * counts.clause_lits.min(SAMPLE_SIZE * SIGN_SAMPLE_SIZE)
}

pub fn measure(context: &Context) -> Option<Clauses> {
    let instance = context.instance;
    let (mut hard, mut soft, mut signs) = (Vec::new(), Summary::default(), Vec::new());
    for index in sample(instance.clauses().len() + instance.softs().len(), SAMPLE_SIZE) {
        let clause = if let Some(index) = index.checked_sub(instance.clauses().len()) {
            let Body::Clause(clause) = instance.body(&instance.softs()[index]) else { continue };
            soft.add(clause.len() as f64);
            clause
        } else {
            hard.push(instance.clauses()[index].len());
            &instance.clauses()[index]
        };
        signs.push(Signs::of(clause, |&lit| lit));
    }
    let lengths: Summary = hard.iter().map(|&length| length as f64).collect();
    let imbalances = signs.iter().map(|signs| imbalance(signs.positive, signs.negative));
    let imbalances: Summary = imbalances.filter(|value| !value.is_nan()).collect();
    (!signs.is_empty()).then(|| Clauses {
        clause_length_mean: lengths.mean(),
        clause_length_variation: lengths.variation(),
        clause_length_max: lengths.max,
        clause_unit_share: share_where(&hard, |&length| length == 1),
        clause_binary_share: share_where(&hard, |&length| length == 2),
        clause_ternary_share: share_where(&hard, |&length| length == 3),
        clause_long_share: share_where(&hard, |&length| length > LONG_CLAUSE_LENGTH),
        soft_clause_length_mean: soft.mean(),
        soft_clause_length_max: soft.max,
        horn_share: share_where(&signs, |signs| signs.positive <= 1),
        dual_horn_share: share_where(&signs, |signs| signs.negative <= 1),
        clause_positive_share: share_where(&signs, |signs| signs.negative == 0),
        clause_negative_share: share_where(&signs, |signs| signs.positive == 0),
        clause_imbalance_mean: imbalances.mean(),
        clause_imbalance_deviation: imbalances.deviation(),
    })
}
