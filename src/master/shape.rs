//! The few structural kinds of problem with costs that get line-ups of their own.

use posse_problem::{Body, Instance, Int, Soft};

/// Beyond so many variables, a tree search without learning proves nothing.
const MOST_DENSE_VARS: usize = 400;
/// With more soft constraints, a look-ahead over all of them costs too much at each node.
const MOST_LOOK_AHEAD_SOFTS: usize = 10_000;

/// What a problem with costs looks like.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Shape {
    /// Few variables under many soft clauses, as in cuts and random formulas.
    Dense,
    /// A choice of items that exclude each other in pairs, as in cliques and auctions.
    Packing,
    /// Any other with a modest number of soft constraints.
    Modest,
    /// Any other.
    Large,
}

impl Shape {
    pub(crate) fn of(instance: &Instance) -> Self {
        let (softs, vars) = (instance.softs(), instance.search_vars());
        let is_clause = |soft: &&Soft| matches!(instance.body(soft), Body::Clause(_));
        let is_literal = |soft: &Soft| matches!(instance.body(soft), Body::Literal);
        let hard = instance.clauses();
        if instance.linears().is_empty() {
            if vars <= MOST_DENSE_VARS {
                let heavy = overriding_weight(softs);
                let (like_hard, soft): (Vec<_>, Vec<_>) =
                    softs.iter().filter(is_clause).partition(|soft| Some(&soft.weight) == heavy);
                if soft.len() >= (2 * vars).max(hard.len() + like_hard.len()) {
                    return Self::Dense;
                }
            }
            if hard.len() >= 2 * vars
                && hard.iter().all(|clause| clause.len() == 2)
                && softs.iter().all(is_literal)
            {
                return Self::Packing;
            }
        }
        if softs.len() <= MOST_LOOK_AHEAD_SOFTS { Self::Modest } else { Self::Large }
    }
}

/// The top weight, if there are lighter ones and it outweighs them all. Old files mark hard clauses so.
fn overriding_weight(softs: &[Soft]) -> Option<&Int> {
    let top = softs.iter().map(|soft| &soft.weight).max()?;
    let lighter: Int = softs.iter().map(|soft| &soft.weight).filter(|&weight| weight < top).sum();
    (!lighter.is_zero() && lighter < *top).then_some(top)
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use posse_problem::ReadOptions;

    use super::*;

    /// The shape of a complete graph on eight variables with `edge` for each pair and `node` for each variable.
    fn shape(edge: &str, node: &str) -> Shape {
        let mut text = String::new();
        for a in 1..=8 {
            writeln!(text, "{node} {a} 0").unwrap();
            (1..a).for_each(|b| writeln!(text, "{edge} -{a} -{b} 0").unwrap());
        }
        let loaded = posse_problem::read(text.as_bytes(), "graph", &ReadOptions::default()).unwrap();
        Shape::of(&Instance::new(&loaded.problem))
    }

    #[test]
    fn the_weights_of_the_edges_decide_the_shape() {
        assert_eq!(shape("2", "1"), Shape::Dense);
        assert_eq!(shape("h", "1"), Shape::Packing);
        assert_eq!(shape("9", "1"), Shape::Modest);
    }
}
