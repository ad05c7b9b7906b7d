//! Satisfiability problems, as CNF.

use fastrand::Rng;

use crate::graph::{Graph, pairs, subset};
use crate::text::decision;

/// Uniform random clauses. About half of such formulas are satisfiable at 4.26 clauses a variable.
pub fn random_3sat(rng: &mut Rng, vars: i32, clauses: usize) -> String {
    let mut clause =
        || subset(rng, vars, 3).into_iter().map(|var| if rng.bool() { var } else { -var }).collect();
    decision(&(0..clauses).map(|_| clause()).collect::<Vec<_>>())
}

/// Each node has a colour that none of its neighbours has.
pub fn colouring(graph: &Graph, colours: i32) -> String {
    let has = |node: i32, colour: i32| (node - 1) * colours + colour;
    let mut clauses: Vec<Vec<_>> =
        (1..=graph.nodes).map(|node| (1..=colours).map(|colour| has(node, colour)).collect()).collect();
    for &(a, b) in &graph.edges {
        clauses.extend((1..=colours).map(|colour| vec![-has(a, colour), -has(b, colour)]));
    }
    decision(&clauses)
}

/// One pigeon more than there are holes, which is a complete graph with one colour too few.
pub fn pigeonhole(holes: i32) -> String {
    colouring(&Graph { nodes: holes + 1, edges: pairs(holes + 1).collect() }, holes)
}

/// An unsatisfiable formula: the sum of the variables is even in one random order, and odd in another.
pub fn parity_orders(rng: &mut Rng, vars: i32) -> String {
    let (mut clauses, mut last_var) = (Vec::new(), vars);
    for sign in [1, -1] {
        let total = subset(rng, vars, vars as usize).into_iter().reduce(|sum, var| {
            last_var += 1;
            clauses.extend(parity(&[sum, var, last_var], false));
            last_var
        });
        clauses.extend(total.map(|total| vec![sign * total]));
    }
    decision(&clauses)
}

/// As many parities of three variables as there are variables, all true of one hidden assignment.
pub fn planted_parities(rng: &mut Rng, vars: i32) -> String {
    let hidden: Vec<_> = (0..=vars).map(|_| rng.bool()).collect();
    let mut clauses = Vec::new();
    for _ in 0..vars {
        let scope = subset(rng, vars, 3);
        clauses
            .extend(parity(&scope, scope.iter().fold(false, |is_odd, &var| is_odd ^ hidden[var as usize])));
    }
    decision(&clauses)
}

/// A clause that excludes each assignment of `scope` that has the wrong parity.
fn parity(scope: &[i32], is_odd: bool) -> Vec<Vec<i32>> {
    let wrong = (0..1_u32 << scope.len()).filter(|bits| (bits.count_ones() % 2 == 1) != is_odd);
    let against = |bits: u32| {
        (0..).zip(scope).map(|(bit, &var)| if bits >> bit & 1 == 1 { -var } else { var }).collect()
    };
    wrong.map(against).collect()
}
