//! The variables that local search flips around a local optimum, after hybridGM (Balint, Henn and Gableske).
//!
//! The walk flips a variable and then repairs what breaks, each time by the flip that breaks least. No
//! variable flips back, so that it cannot simply return.

use fastrand::Rng;
use posse_problem::{Lit, Var};

use super::network::pace;
use super::point::Point;
use super::region::Region;
use crate::{Flow, Worker};

/// The flips that are compared for one repair.
const CANDIDATES: usize = 12;

/// Adds to `region` what a walk from `point` flips, and leaves the point where it was.
pub(super) fn walk(region: &mut Region, point: &mut Point, rng: &mut Rng, worker: &Worker) -> Flow {
    let (mut hard, mut soft, mut helpers) = (Vec::new(), Vec::new(), Vec::new());
    let first = region.vars().len();
    for step in 0..2 * point.network.rows() {
        if region.is_full() {
            break;
        }
        pace(worker, 64 * step + 63)?;
        let broken = if hard.is_empty() { &mut soft } else { &mut hard };
        let var = if broken.is_empty() {
            let Some(seed) = (0..CANDIDATES).map(|_| point.sore_spot(rng)).find(|&var| !region.contains(var))
            else {
                break;
            };
            Some(seed)
        } else {
            let row = broken.swap_remove(rng.usize(..broken.len()));
            if !point.is_violated(row) {
                continue;
            }
            helpers.clear();
            // A few from a random place on, because a row may be very long.
            let terms = point.network.terms(row);
            let (front, back) = terms.split_at(rng.usize(..=terms.len()));
            let lits = back.iter().chain(front).map(|term| term.0);
            let open = lits.filter(|&lit| !point.values().holds(lit) && !region.contains(lit.var()));
            helpers.extend(open.map(Lit::var).take(CANDIDATES));
            gentlest(&mut helpers, point, rng).inspect(|_| broken.push(row))
        };
        let Some(var) = var else { continue };
        for row in point.broken_by(var) {
            if row < point.network.hard_rows() { hard.push(row) } else { soft.push(row) }
        }
        point.flip(var);
        region.add(var);
    }
    for &var in &region.vars()[first..] {
        point.flip(var);
    }
    Ok(())
}

/// Among `vars`, the one whose flip breaks the fewest hard rows, and then the least soft weight.
fn gentlest(vars: &mut [Var], point: &Point, rng: &mut Rng) -> Option<Var> {
    rng.shuffle(vars);
    let damage = |var: Var| {
        let prices = point.broken_by(var).map(|row| point.network.price(row));
        prices.fold((0, 0.0), |(hard, soft), price| {
            price.map_or((hard + 1, soft), |price| (hard, soft + price))
        })
    };
    let rated = vars.iter().map(|&var| (damage(var), var));
    rated.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(f64::total_cmp(&a.1, &b.1))).map(|(_, var)| var)
}
