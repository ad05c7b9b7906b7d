//! Shrinks a set of literals that cannot hold together until it is minimal, by deletion (Chinneck and Dravnieks).
//!
//! It tries to do without a block of literals. After a refutation, those that it did not need go as well (clause-set
//! refinement, by Marques-Silva and Lynce). After a model, the block has a necessary literal, and bisection finds it.
//! Blocks are as long as the gaps between necessary literals have been, so `k` among `n` take about `k log(n / k)`
//! calls even if the refutations do not say what they need, as with Junker's QuickXplain.

use posse_problem::Lit;

use super::rotation::Rotation;
use super::{Oracle, Verdict};
use crate::Error;

/// Literals that cannot hold together.
pub(crate) struct Core {
    pub(crate) lits: Vec<Lit>,
    /// Whether it has only the literals that a refutation has used, so that most are likely to be necessary.
    pub(crate) is_traced: bool,
}

/// A subset of `core` that cannot hold either, sorted, and whether it is minimal. It is, unless the oracle has stopped.
pub(crate) fn shrink(oracle: &mut Oracle, core: Core) -> Result<(Vec<Lit>, bool), Error> {
    let (mut necessary, mut open) = (Vec::new(), core.lits);
    let mut deleted = if core.is_traced { 0 } else { open.len() / 2 };
    // The set is known to have a model without this many literals at the end of `open`, if that is not 0.
    let mut suspects = 0;
    let (mut rotation, mut last_model) = (None, None);
    while !open.is_empty() && !oracle.has_stopped() {
        if suspects == 1 {
            let first = necessary.len();
            let lit = open[open.len() - 1];
            necessary.push(lit);
            if let Some(model) = last_model.take().filter(|_| open.len() > 1) {
                let rotation = rotation.get_or_insert_with(|| Rotation::new(&oracle.instance));
                necessary.extend(rotation.more_necessary(oracle, model, lit, &necessary, &open));
            }
            let mut found = necessary[first..].to_vec();
            found.sort_unstable();
            open.retain(|lit| found.binary_search(lit).is_err());
            suspects = 0;
            continue;
        }
        let block =
            if suspects > 0 { suspects / 2 } else { (deleted / (necessary.len() + 1)).clamp(1, open.len()) };
        let kept = open.len() - block;
        match oracle.attempt(&[&necessary, &open[..kept]].concat())? {
            Verdict::Model(model) => (suspects, last_model) = (block, Some(model)),
            Verdict::Refuted(Core { mut lits, .. }) => {
                lits.sort_unstable();
                let is_needed = |lit: &Lit| lits.binary_search(lit).is_ok();
                suspects =
                    open[open.len() - suspects.max(block)..kept].iter().filter(|lit| is_needed(lit)).count();
                open.retain(is_needed);
                deleted += block;
            }
            // Another block may be easier.
            Verdict::Unknown => {
                let start = if suspects > 0 { open.len() - suspects } else { 0 };
                open[start..].rotate_right(block);
            }
        }
    }
    let is_minimal = open.is_empty();
    necessary.append(&mut open);
    necessary.sort_unstable();
    Ok((necessary, is_minimal))
}
