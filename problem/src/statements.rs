//! What a `.pref` file says about formulas.

use crate::formula::{Formula, Formulas};
use crate::{Int, Ranking};

/// The `require`, `cost`, `prefer`, `order` and `rank` statements of a `.pref` file, in its order.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Statements {
    pub(crate) formulas: Formulas,
    pub(crate) requirements: Vec<Formula>,
    /// Each cost is paid when its formula is true.
    pub(crate) costs: Vec<(Int, Formula)>,
    pub(crate) preferences: Vec<Preference>,
    pub(crate) ranking: Ranking,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub(crate) struct Preference {
    pub name: Box<str>,
    pub formula: Formula,
    /// The indices, ascending, of the preferences that are stated to matter more.
    pub above: Vec<u32>,
}

impl Statements {
    /// The indices of the preferences, each after all that matter more. The error is a cycle in which each
    /// matters more than the next, and the last more than the first.
    pub(crate) fn topological_order(&self) -> Result<Vec<u32>, Vec<u32>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Unvisited,
            OnPath,
            Done,
        }
        let mut visits = vec![Visit::Unvisited; self.preferences.len()];
        let mut order = Vec::with_capacity(visits.len());
        // A depth-first search along `above`, from an artificial root with an edge to every preference.
        let all: Vec<_> = (0..visits.len() as u32).collect();
        let mut path = vec![(None, all.iter())];
        while let Some((node, above)) = path.last_mut() {
            let Some(&next) = above.find(|&&next| visits[next as usize] != Visit::Done) else {
                order.extend(node.inspect(|&node: &u32| visits[node as usize] = Visit::Done));
                path.pop();
                continue;
            };
            if visits[next as usize] == Visit::OnPath {
                let downwards = path.iter().rev().filter_map(|(node, _)| *node);
                return Err([next].into_iter().chain(downwards.take_while(|&node| node != next)).collect());
            }
            visits[next as usize] = Visit::OnPath;
            path.push((Some(next), self.preferences[next as usize].above.iter()));
        }
        Ok(order)
    }
}
