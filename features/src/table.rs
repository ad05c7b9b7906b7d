//! Every feature's name and definition. A test keeps docs/internals/features.md in step with it.

#![expect(clippy::struct_field_names, reason = "each field has the public name of its feature")]

/// Declares a struct for each group, with a field for each feature, and lists them all.
macro_rules! groups {
    ($($slot:ident: $group:ident { $(#[doc = $definition:literal] $name:ident,)* })*) => {
        $(pub(crate) struct $group { $(#[doc = $definition] pub $name: f64,)* })*

        /// The values of each group, or `None` for a group that was not computed.
        #[derive(Default)]
        pub(crate) struct FeatureTable { $(pub $slot: Option<$group>,)* }

        pub(crate) const DEFINITIONS: &[(&str, &str)] = &[$($((stringify!($name), $definition),)*)*];

        impl FeatureTable {
            /// The values, in the order of the definitions.
            pub fn values(&self) -> Vec<Option<f64>> {
                let values = [$($(self.$slot.as_ref().map(|group| group.$name),)*)*];
                // Adding zero turns a negative zero into a positive one.
                values.iter().map(|value| Some(value.filter(|value| value.is_finite())? + 0.0)).collect()
            }
        }
    };
}

groups! {
    size: Size {
        /// The number of variables, without the blockers of soft clauses and soft linear constraints.
        vars,
        /// The number of constraints, hard and soft.
        constraints,
        /// The number of literals in all constraints.
        literals,
        /// The number of hard clauses.
        hard_clauses,
        /// The number of hard linear constraints that are not clauses.
        hard_linears,
        /// The number of soft constraints.
        softs,
        /// The number of hard constraints per variable.
        hards_per_var,
        /// The number of soft constraints per variable.
        softs_per_var,
        /// The share of constraints that are soft.
        soft_share,
        /// The share of soft constraints that are single literals.
        soft_literal_share,
        /// The share of soft constraints that are linear.
        soft_linear_share,
        /// The share of hard constraints that are linear.
        hard_linear_share,
        /// The share of literals that are in linear constraints.
        term_share,
        /// The mean share of the variables that a constraint mentions.
        matrix_density,
        /// An estimate of the clauses that would encode the linear constraints.
        encoding_size,
    }
    weights: Weights {
        /// The binary logarithm of the total weight.
        weight_total_bits,
        /// The binary logarithm of the largest weight over the smallest.
        weight_range_bits,
        /// The variation of the weights.
        weight_variation,
        /// The number of different weights.
        weight_distinct,
        /// The number of different weights per soft constraint.
        weight_distinct_share,
        /// The entropy of the weights, in bits.
        weight_entropy,
        /// The share of soft constraints that have the largest weight.
        weight_top_share,
        /// The number of weights that exceed the total of all smaller ones.
        weight_levels,
        /// The share of soft constraints that are at least as heavy as the largest such weight.
        weight_top_level_share,
    }
    clauses: Clauses {
        /// The mean length of a hard clause.
        clause_length_mean,
        /// The variation of that length.
        clause_length_variation,
        /// The greatest such length.
        clause_length_max,
        /// The share of hard clauses with one literal.
        clause_unit_share,
        /// The share of hard clauses with two literals.
        clause_binary_share,
        /// The share of hard clauses with three literals.
        clause_ternary_share,
        /// The share of hard clauses with more than eight literals.
        clause_long_share,
        /// The mean length of a soft clause of two or more literals.
        soft_clause_length_mean,
        /// The greatest such length.
        soft_clause_length_max,
        /// The share of clauses, hard or soft, with at most one positive literal.
        horn_share,
        /// The share of clauses with at most one negative literal.
        dual_horn_share,
        /// The share of clauses without a negative literal.
        clause_positive_share,
        /// The share of clauses without a positive literal.
        clause_negative_share,
        /// The mean imbalance of the signs in a clause.
        clause_imbalance_mean,
        /// The standard deviation of that imbalance.
        clause_imbalance_deviation,
    }
    linears: Linears {
        /// The share of linear constraints, hard or soft, that let at most one literal be false.
        at_most_one_share,
        /// The share of linear constraints that are other cardinality constraints.
        cardinality_share,
        /// The share of linear constraints with unequal coefficients.
        knapsack_share,
        /// The share of linear constraints without a negative literal.
        covering_share,
        /// The share of linear constraints without a positive literal.
        packing_share,
        /// The share of linear constraints that one literal can satisfy alone.
        big_m_share,
        /// The share of linear constraints with four or more different coefficients, all powers of two.
        binary_number_share,
        /// The mean number of terms in a linear constraint.
        linear_length_mean,
        /// The greatest number of terms.
        linear_length_max,
        /// The mean of a constraint's degree over the sum of its coefficients.
        linear_tightness,
        /// The mean binary logarithm of a constraint's largest coefficient.
        coefficient_bits_mean,
        /// The binary logarithm of the largest coefficient.
        coefficient_bits_max,
        /// The mean binary logarithm of a constraint's largest coefficient over its smallest.
        coefficient_range_bits,
        /// The mean number of different coefficients for each term of a constraint.
        coefficient_distinct_share,
    }
    variables: Variables {
        /// The mean number of constraints that a variable is in, soft literals aside.
        var_occurrences_mean,
        /// The variation of that number.
        var_occurrences_variation,
        /// The least such number.
        var_occurrences_min,
        /// The greatest such number.
        var_occurrences_max,
        /// The entropy of that number, in bits.
        var_occurrences_entropy,
        /// The mean imbalance of the signs that a variable occurs with.
        var_imbalance_mean,
        /// The standard deviation of that imbalance.
        var_imbalance_deviation,
        /// The share of occurring variables that have one sign only.
        var_pure_share,
        /// The mean share of a variable's constraints that have at most one positive literal.
        var_horn_mean,
        /// The standard deviation of that share.
        var_horn_deviation,
        /// The share of variables that are in a soft constraint.
        var_soft_share,
        /// The share of the literals of hard constraints that are blockers.
        blocker_occurrence_share,
        /// The share of hard constraints that consist of blockers.
        stated_core_share,
        /// The share of pairs of soft literals that a hard binary clause forbids to hold together.
        conflict_density,
        /// The share of hard constraints whose negated literals are those of another, as in an equality.
        equality_share,
    }
    graphs: Graphs {
        /// The mean number of variables that a variable shares a constraint with.
        var_graph_degree_mean,
        /// The variation of that number.
        var_graph_degree_variation,
        /// The greatest such number.
        var_graph_degree_max,
        /// The mean such number over the number of other variables.
        var_graph_density,
        /// The mean share of a variable's other neighbours that a random neighbour is adjacent to.
        var_graph_clustering,
        /// The mean number of constraints that a constraint shares a variable with.
        clause_graph_degree_mean,
        /// The variation of that number.
        clause_graph_degree_variation,
        /// The mean such number over the number of other constraints.
        clause_graph_density,
        /// The share of constraints on the same variables as another, as in cuts, parities and tables.
        twin_share,
        /// The number of connected components of the variable graph.
        components,
        /// The share of occurring variables that are in the largest component.
        largest_component_share,
        /// A lower bound on that component's diameter, from the depth of a breadth-first search.
        diameter,
        /// The most variables at one depth of that search.
        widest_layer,
    }
    width: Width {
        /// An upper bound on the treewidth, from elimination by least degree.
        width_bound,
        /// The most neighbours that an eliminated node had. Elimination ends beyond 48.
        width_reached,
        /// The share of nodes that were eliminated before the first with more than 8 neighbours.
        width_fringe_share,
        /// The share of nodes that were not eliminated.
        width_rest_share,
    }
    propagation: Propagation {
        /// The share of probed literals whose variable had a value already.
        probe_fixed_share,
        /// The share of probed literals that led to a conflict.
        probe_failed_share,
        /// The mean number of literals implied by a probed literal that was neither fixed nor failed.
        probe_implied_mean,
        /// The greatest such number over the number of variables and blockers.
        probe_reach,
        /// The mean number of soft constraints that propagation violates when one is satisfied.
        probe_exclusions_mean,
        /// The share of probed soft constraints that violate another in this way.
        probe_exclusive_share,
    }
    local_search: LocalSearch {
        /// The share of hard constraints that the greedy start violates.
        walk_start_violated_share,
        /// The least share of them that a local minimum violated.
        walk_least_violated_share,
        /// The share of local minima that were feasible.
        walk_feasible_share,
        /// The number of flips before the first local minimum, per variable.
        walk_descent,
        /// The share of all flips that came before the best model.
        walk_best_at,
        /// The share of the first model's cost that the best one saves.
        walk_improvement,
        /// The variation of the cost among feasible local minima.
        walk_cost_variation,
        /// The share of soft constraints that the best model violates.
        walk_violated_soft_share,
        /// The steps of work per flip.
        walk_steps_per_flip,
    }
    learning: Learning {
        /// 1 if clause learning satisfied the hard constraints, -1 if it refuted them, and otherwise 0.
        learning_answer,
        /// The conflicts that it spent on them.
        learning_conflicts,
        /// The number of propagated literals per decision in that search.
        learning_propagations_per_decision,
        /// The mean length of a learned clause, in that search and in the one for cores.
        learned_length_mean,
        /// The variation of that length.
        learned_length_variation,
        /// The number of cores found, each using up the weight of its lightest member.
        cores,
        /// The mean size of a core.
        core_size_mean,
        /// The variation of that size.
        core_size_variation,
        /// The greatest such size.
        core_size_max,
        /// The conflicts in the search for cores, divided by the number of cores plus one.
        core_conflicts,
        /// The share of soft constraints whose weight the cores used up.
        core_used_share,
        /// 1 if the other soft constraints were satisfied together, and otherwise 0.
        cores_exhausted,
        /// The lower bound from the cores over the total weight.
        core_bound_share,
    }
    relaxation: Relaxation {
        /// The best dual bound on the linear relaxation over the total weight.
        lp_bound_share,
        /// The share of that bound that the second half of the iterations added.
        lp_late_gain,
        /// The share of variables that ended between 0.1 and 0.9.
        lp_fractional_share,
        /// The share of rows that ended with a positive multiplier.
        lp_active_share,
        /// The mean violation of a hard row at the end, in units of its largest coefficient.
        lp_shortfall,
    }
    bounds: Bounds {
        /// 1 if the probes refuted the problem or proved a model optimal, and otherwise 0.
        settled,
        /// 1 if a probe found a model, and otherwise 0.
        has_model,
        /// The best model's cost over the total weight.
        upper_bound_share,
        /// The best model's cost over the mean weight.
        upper_bound_softs,
        /// The gap between that cost and the bound from cores, over that cost.
        core_gap,
        /// The gap between that cost and the bound from the linear relaxation, over that cost.
        lp_gap,
        /// The gap between that cost and the better of the two bounds, over the mean weight.
        gap_softs,
        /// The bound from the linear relaxation over the sum of both bounds.
        lp_advantage,
    }
}
