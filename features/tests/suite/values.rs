//! Small instances whose features can be worked out on paper.

use std::fmt::Write;

use posse_problem::Int;

use crate::features;

#[track_caller]
fn expect(text: &str, expected: &[(&str, f64)]) {
    let features = features(text);
    for &(name, value) in expected {
        let found = features.get(name);
        assert!(found.is_some_and(|found| (found - value).abs() < 1e-3), "{name} is {found:?}, not {value}");
    }
}

/// The WCNF text that asks for the largest independent set of a graph.
fn independent_set(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> String {
    let mut text = String::new();
    (1..=nodes).for_each(|node| writeln!(text, "1 {node} 0").unwrap());
    edges.into_iter().for_each(|(a, b)| writeln!(text, "h -{} -{} 0", a + 1, b + 1).unwrap());
    text
}

#[test]
fn an_empty_instance() {
    expect("", &[("vars", 0.0), ("constraints", 0.0), ("settled", 1.0), ("has_model", 1.0)]);
    for name in
        ["soft_share", "weight_levels", "horn_share", "diameter", "cores", "core_gap", "no_such_feature"]
    {
        assert_eq!(features("").get(name), None, "{name}");
    }
}

#[test]
fn sizes_lengths_and_signs() {
    let text = "h 1 2 3 0\nh -1 -2 0\nh -1 4 0\nh 4 0\n2 -3 -4 0\n3 2 0\n";
    expect(text, &[("vars", 4.0), ("constraints", 6.0), ("literals", 11.0), ("soft_share", 1.0 / 3.0)]);
    expect(text, &[("clause_length_mean", 2.0), ("clause_length_variation", 0.5_f64.sqrt() / 2.0)]);
    expect(text, &[("clause_binary_share", 0.5), ("clause_unit_share", 0.25), ("soft_literal_share", 0.5)]);
    expect(text, &[("horn_share", 0.8), ("dual_horn_share", 0.6), ("clause_imbalance_mean", 0.8)]);
    expect(
        text,
        &[("var_occurrences_mean", 2.5), ("var_occurrences_entropy", 1.0), ("var_soft_share", 0.75)],
    );
    expect(text, &[("var_imbalance_mean", 1.0 / 6.0), ("var_horn_mean", 2.0 / 3.0), ("var_pure_share", 0.0)]);
}

#[test]
fn weights_and_their_levels() {
    let text = "1 1 0\n1 2 0\n2 3 0\n12 4 0\n";
    expect(
        text,
        &[("weight_total_bits", 4.0), ("weight_range_bits", 12_f64.log2()), ("weight_entropy", 1.5)],
    );
    expect(text, &[("weight_distinct", 3.0), ("weight_levels", 2.0), ("weight_top_level_share", 0.25)]);
}

#[test]
fn numbers_beyond_floating_point() {
    let huge = Int::ONE << 2000;
    let text =
        format!("min: +{huge} x1 +{huge} x2 +1 x3 ;\n+{huge} x1 +{huge} x2 +1 x3 >= {} ;\n", &huge + 1);
    expect(&text, &[("weight_total_bits", 2001.0), ("weight_range_bits", 2000.0), ("weight_levels", 2.0)]);
    expect(&text, &[("coefficient_bits_max", 2000.0), ("linear_tightness", 0.5), ("lp_bound_share", 0.5)]);
}

#[test]
fn kinds_of_linear_constraint() {
    let text = "+1 x1 +1 x2 +1 x3 = 1 ;\n+1 x1 +1 x2 +1 x4 +1 x5 >= 2 ;\n\
                +8 x1 +4 x2 +2 x3 +1 x4 +1 x6 <= 7 ;\n+2 x4 +1 ~x5 +1 x6 >= 2 ;\n";
    expect(text, &[("hard_linears", 4.0), ("hard_clauses", 1.0), ("equality_share", 0.4)]);
    expect(text, &[("at_most_one_share", 0.25), ("cardinality_share", 0.25), ("knapsack_share", 0.5)]);
    expect(text, &[("covering_share", 0.25), ("packing_share", 0.5), ("big_m_share", 0.25)]);
    expect(text, &[("binary_number_share", 0.25), ("coefficient_bits_max", 3.0), ("linear_length_max", 5.0)]);
}

#[test]
fn a_cycle() {
    let text = &independent_set(9, (0..9).map(|node| (node, (node + 1) % 9)));
    expect(text, &[("var_graph_degree_mean", 2.0), ("var_graph_clustering", 0.0), ("diameter", 4.0)]);
    expect(text, &[("clause_graph_degree_mean", 2.0), ("width_bound", 2.0), ("widest_layer", 2.0)]);
    expect(text, &[("conflict_density", 0.25), ("stated_core_share", 1.0), ("probe_exclusions_mean", 2.0)]);
    expect(
        text,
        &[("probe_implied_mean", 1.0), ("cores", 4.0), ("core_size_mean", 2.0), ("cores_exhausted", 1.0)],
    );
    expect(text, &[("upper_bound_softs", 5.0), ("core_gap", 0.2), ("lp_gap", 0.1), ("gap_softs", 0.5)]);
    expect(text, &[("lp_fractional_share", 1.0), ("walk_violated_soft_share", 5.0 / 9.0), ("settled", 0.0)]);
}

#[test]
fn cliques() {
    let clique = |nodes: usize| independent_set(nodes, (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b))));
    expect(&clique(12), &[("width_bound", 11.0), ("width_rest_share", 0.0), ("var_graph_clustering", 1.0)]);
    expect(&clique(60), &[("width_bound", 59.0), ("width_rest_share", 1.0), ("var_graph_density", 1.0)]);
}

#[test]
fn a_cut_of_two_paths() {
    let text = "1 1 2 0\n1 -1 -2 0\n1 2 3 0\n1 -2 -3 0\n1 4 5 0\n1 -4 -5 0\n";
    expect(text, &[("twin_share", 1.0), ("components", 2.0), ("largest_component_share", 0.6)]);
    expect(text, &[("diameter", 2.0), ("width_bound", 1.0), ("core_gap", 0.0), ("settled", 1.0)]);
}

#[test]
fn failed_literals_and_refutations() {
    let text = "h 1 2 0\nh 1 -2 0\n";
    expect(text, &[("probe_failed_share", 0.25), ("learning_answer", 1.0)]);
    let refuted = format!("{text}h -1 3 0\nh -1 -3 0\n");
    expect(&refuted, &[("learning_answer", -1.0), ("settled", 1.0), ("walk_least_violated_share", 0.25)]);
    assert!(features(&refuted).findings.clauses.iter().any(<[_]>::is_empty));
}
