//! Neighbourhoods from the variables that a short local search flips, after hybridGM (Balint, Henn and
//! Gableske).
//!
//! The walk flips a variable and then repairs each constraint that this violates, by the flip that breaks
//! least. No variable is flipped twice, so the walk cannot return to its start. It is so short that keeping
//! gains, as a `FlipState` does, would cost more than computing break counts on demand.

use fastrand::Rng;
use posse_problem::{Lit, Var};

use super::current::CurrentSolution;
use super::matrix::periodic_checkpoint;
use super::neighbourhood::Neighbourhood;
use crate::{Flow, Worker};

/// The flips that are compared for one repair.
const CANDIDATES: usize = 12;

/// Adds to `neighbourhood` the variables that a walk from `current` flips, and then undoes the flips.
pub(super) fn walk(
    neighbourhood: &mut Neighbourhood,
    current: &mut CurrentSolution,
    rng: &mut Rng,
    worker: &Worker,
) -> Flow {
    let (mut hard, mut soft, mut candidates) = (Vec::new(), Vec::new(), Vec::new());
    let first = neighbourhood.vars().len();
    for step in 0..2 * current.matrix.rows() {
        if neighbourhood.is_full() {
            break;
        }
        periodic_checkpoint(worker, 64 * step + 63)?;
        let broken = if hard.is_empty() { &mut soft } else { &mut hard };
        let var = if broken.is_empty() {
            let Some(start) = (0..CANDIDATES)
                .map(|_| current.random_start_var(rng))
                .find(|&var| !neighbourhood.contains(var))
            else {
                break;
            };
            Some(start)
        } else {
            let row = broken.swap_remove(rng.usize(..broken.len()));
            if !current.is_violated(row) {
                continue;
            }
            candidates.clear();
            // A row may be very long, so only a few candidates are taken, starting at a random position.
            let terms = current.matrix.terms(row);
            let (front, back) = terms.split_at(rng.usize(..=terms.len()));
            let lits = back.iter().chain(front).map(|term| term.0);
            let unflipped =
                lits.filter(|&lit| !current.values().holds(lit) && !neighbourhood.contains(lit.var()));
            candidates.extend(unflipped.map(Lit::var).take(CANDIDATES));
            least_breaking(&mut candidates, current, rng).inspect(|_| broken.push(row))
        };
        let Some(var) = var else { continue };
        for row in current.broken_by(var) {
            if row < current.matrix.hard_rows() { hard.push(row) } else { soft.push(row) }
        }
        current.flip(var);
        neighbourhood.add(var);
    }
    for &var in &neighbourhood.vars()[first..] {
        current.flip(var);
    }
    Ok(())
}

/// Among `vars`, the one whose flip breaks the fewest hard rows, and then the least soft weight.
fn least_breaking(vars: &mut [Var], current: &CurrentSolution, rng: &mut Rng) -> Option<Var> {
    rng.shuffle(vars);
    let breakage = |var: Var| {
        let soft_costs = current.broken_by(var).map(|row| current.matrix.soft_cost(row));
        soft_costs.fold((0, 0.0), |(hard, soft), soft_cost| {
            soft_cost.map_or((hard + 1, soft), |soft_cost| (hard, soft + soft_cost))
        })
    };
    let scored = vars.iter().map(|&var| (breakage(var), var));
    scored.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(f64::total_cmp(&a.1, &b.1))).map(|(_, var)| var)
}
