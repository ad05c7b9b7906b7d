//! Guessing the layers of a region: the sets of variables that describe the same partial sum.

use posse_problem::Var;

use super::region::Region;
use crate::presolve::union_find::UnionFind;

/// Each fixed input leaves a layer that only repeats its neighbour. So many of those in succession are still joined.
const MOST_REPEATED_LAYERS: usize = 64;

pub struct Layers {
    /// For each auxiliary variable, the position of its layer.
    positions: Vec<u32>,
    pub count: usize,
}

impl Layers {
    #[inline]
    pub fn of(&self, var: Var) -> usize {
        self.positions[var.index()] as usize
    }

    pub fn reverse(&mut self) {
        self.positions.iter_mut().for_each(|position| *position = self.count as u32 - 1 - *position);
    }
}

/// Numbers the layers from one end. Returns `None` if they do not form a path.
pub fn assign(region: &Region) -> Option<Layers> {
    let classes = classes(region)?;
    let mut neighbours = vec![[None; 2]; classes.len()];
    for link in &region.links {
        let Some(second) = link.second else { continue };
        let [a, b] = [link.first, second].map(|lit| classes[lit.var().index()]);
        if a != b && !neighbours[a as usize].contains(&Some(b)) {
            for (class, other) in [(a, b), (b, a)] {
                *neighbours[class as usize].iter_mut().find(|slot| slot.is_none())? = Some(other);
            }
        }
    }
    // The region is connected, so a walk from an end visits every class.
    let end = neighbours.iter().position(|pair| matches!(pair, [Some(_), None]))?;
    let (mut positions, mut count) = (vec![0; classes.len()], 0);
    let (mut previous, mut current) = (None, Some(end as u32));
    while let Some(class) = current {
        positions[class as usize] = count;
        count += 1;
        let next = neighbours[class as usize].into_iter().flatten().find(|&other| Some(other) != previous);
        (previous, current) = (current, next);
    }
    let positions = classes.iter().map(|&class| positions[class as usize]).collect();
    Some(Layers { positions, count: count as usize })
}

/// For each variable, a representative of its layer. The links that an input selects all join the same two
/// layers. Where an input has been fixed, the links have no selector, and a variable
/// that has only such links joins the layer of a neighbour.
fn classes(region: &Region) -> Option<Vec<u32>> {
    let mut sets = UnionFind::new(region.lits.len());
    let (mut is_placed, mut unselected) = (vec![false; region.lits.len()], Vec::new());
    // For each input, a variable on each side.
    let mut members = vec![None; region.inputs.len()];
    for (link, selectors) in region.links.iter().zip(region.selectors.iter()) {
        let Some(second) = link.second else { continue };
        let mut ends = [link.first, second].map(|lit| lit.var().index());
        let Some(selector) = selectors.first() else {
            unselected.push(ends);
            continue;
        };
        if region.is_odd[ends[0]] {
            ends.reverse();
        }
        let known: [usize; 2] = *members[selector.var().index()].get_or_insert(ends);
        for (var, member) in ends.into_iter().zip(known) {
            sets.join(var, member);
            is_placed[var] = true;
        }
    }
    // At the edge of a layer, the other end of such a link may be a constant.
    for (link, selectors) in region.links.iter().zip(region.selectors.iter()) {
        let var = link.first.var().index();
        if !is_placed[var]
            && let Some(known) = selectors.first().and_then(|selector| members[selector.var().index()])
        {
            sets.join(var, known[usize::from(region.is_odd[var])]);
            is_placed[var] = true;
        }
    }
    for _ in 0..MOST_REPEATED_LAYERS {
        unselected.retain(|&[a, b]| {
            if is_placed[a] != is_placed[b] {
                sets.join(a, b);
                (is_placed[a], is_placed[b]) = (true, true);
            }
            !is_placed[a]
        });
    }
    unselected.is_empty().then(|| sets.representatives())
}
