//! Choosing among the cuts that the separators have found (Achterberg; Wesselmann and Suhl).

use crate::lp::Lp;
use crate::lp::row::{Inequality, activity, sign, squared_norm};
use crate::lp::sparse::{Lists, SparseVector};

/// A cut is only added if its efficacy, the Euclidean distance from the LP's optimum, exceeds this.
const MIN_EFFICACY: f64 = 1e-3;

/// A cut is dropped if its score is below this part of that of the cut with the rank `REFERENCE_RANK`.
const MIN_SCORE_PART: f64 = 0.2;
const REFERENCE_RANK: usize = 10;

/// A cut is dropped if the cosine of its angle with a better cut exceeds this.
const MAX_PARALLELISM: f64 = 0.8;

/// A round may add `ROUND_CUTS` cuts, or one for every `ROWS_PER_CUT` constraints if that is more.
const ROUND_CUTS: usize = 200;
const ROWS_PER_CUT: usize = 8;

impl Lp {
    /// The indices of the best `cuts` that are not nearly parallel, with up to `terms_left` terms in all.
    pub(super) fn select(
        &mut self,
        cuts: &[Inequality],
        mut terms_left: usize,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Vec<usize> {
        let most = ROUND_CUTS.max(self.pool.constraints().count() / ROWS_PER_CUT);
        // By variable: the selected cuts that contain it, each with its entry in that cut's unit normal.
        let mut normals = Lists::empty(self.fixed.len());
        let (mut chosen, mut cosines) = (Vec::new(), SparseVector::zero(most));
        for index in self.rank(cuts).into_iter().take(3 * most) {
            let terms = &cuts[index].terms;
            if chosen.len() == most || terms.len() > terms_left || should_stop() {
                continue;
            }
            let norm = squared_norm(terms).sqrt();
            let normal = terms
                .iter()
                .map(|&(weight, lit)| (lit.var().index() as u32, (sign(lit) * weight) as f64 / norm));
            cosines.clear();
            for (var, entry) in normal.clone() {
                cosines.add_multiple(entry, normals.get(var));
                self.work += 2 + normals.get(var).len() as u64;
            }
            if cosines.entries().all(|(_, cosine)| cosine <= MAX_PARALLELISM) {
                normal.for_each(|(var, entry)| normals.push(var, (chosen.len() as u32, entry)));
                terms_left -= terms.len();
                chosen.push(index);
            }
        }
        chosen
    }

    /// The indices of the cuts that are worth adding, the best first. A long cut slows every later pivot, so its score is its
    /// efficacy divided by the square root of its length.
    fn rank(&self, cuts: &[Inequality]) -> Vec<usize> {
        let score = |(index, cut): (usize, &Inequality)| {
            let efficacy =
                (cut.degree as f64 - activity(&cut.terms, &self.point)) / squared_norm(&cut.terms).sqrt();
            (efficacy > MIN_EFFICACY).then(|| (efficacy / (cut.terms.len() as f64).sqrt(), index))
        };
        let mut ranked: Vec<_> = cuts.iter().enumerate().filter_map(score).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least =
            ranked.get(REFERENCE_RANK.min(ranked.len() / 2)).map_or(0.0, |cut| MIN_SCORE_PART * cut.0);
        ranked.into_iter().take_while(|cut| cut.0 >= least).map(|cut| cut.1).collect()
    }
}
