//! The strategies that the scheduler runs where no model chooses them. Each is spelt as on the command line.

/// A fixed choice of strategies, each with its share of the time.
pub struct Lineup {
    /// These always run. If there are fewer threads, they share them.
    pub always: &'static [(&'static str, f64)],
    /// Each further thread gets the next of these, cyclically.
    pub further: &'static [(&'static str, f64)],
}

/// For one undominated model.
pub const PREFERENCES: Lineup = Lineup {
    always: &[("pref-dll", 1.0), ("opt-dll-warners", 1.0)],
    further: &[("pref-dll:engine=auto", 1.0), ("opt-dll-warners", 1.0), ("pref-dll", 1.0)],
};

/// For all cheapest solutions. The first member lists any number of them. The others add a blocking clause for each, so
/// they give up on a long list, but they are far better at proving that a short one is complete.
pub const LIST_CHEAPEST: Lineup = Lineup {
    always: &[("cdcl", 2.0), ("oll:engine=native", 2.0), ("opt-dll-bbmod", 1.0), ("linear", 1.0)],
    further: &[("cdcl", 1.0)],
};

/// For all models of a problem without costs.
pub const LIST_MODELS: Lineup = Lineup { always: &[("cdcl", 1.0)], further: &[("cdcl", 1.0)] };

/// For all undominated models.
pub const LIST_UNDOMINATED: Lineup =
    Lineup { always: &[("opt-dll-warners", 1.0), ("pref-dll", 1.0)], further: &[] };

/// The provers that a run tries once it has outlasted the model's prediction. The weights are about how often each is the
/// first to finish on problems that take seconds or more: on clausal ones, and on those with linear constraints.
/// Of the variants in one entry, the first that the model knows is taken.
pub const GENERAL_PROVERS: [(&[&str], f64, f64); 9] = [
    (&["oll:engine=native", "oll"], 3.5, 1.8),
    (&["maxcdcl"], 3.0, 1.0),
    (&["cutting-planes"], 0.8, 3.5),
    (&["kernel"], 0.0, 3.0),
    (&["hitting-set"], 1.6, 1.0),
    (&["linear"], 0.5, 0.8),
    (&["clone"], 0.4, 0.3),
    (&["msu3"], 0.0, 0.2),
    (&["maxsatz"], 0.3, 0.2),
];

/// The workers for a problem that is far larger than those on which the built-in model was trained. Each loads it
/// quickly, and takes little more memory than its constraints.
pub struct LargePlan {
    /// It runs beside presolve.
    pub presolver: &'static str,
    /// The plan for a proof. Where memory is short, its last members are left out.
    pub proving: &'static [(&'static str, f64)],
    /// The plan for good solutions.
    pub anytime: &'static [(&'static str, f64)],
    /// It takes the place of a member that must not run.
    pub substitute: &'static str,
    /// These replace the members of either plan that fall behind.
    pub reserves: &'static [&'static str],
}

/// For a clausal problem.
pub const LARGE_CLAUSAL: LargePlan = LargePlan {
    presolver: "oll:engine=native",
    proving: &[("linear:engine=native", 0.3), ("oll:engine=native", 0.35), ("polosat", 0.35)],
    anytime: &[("polosat", 0.45), ("linear:engine=native", 0.45), ("local-search", 0.1)],
    substitute: "oll",
    reserves: &["local-search", "oll", "lns", "kernel", "cutting-planes", "polosat"],
};

/// For an integer program. None of its workers encodes the constraints as clauses.
pub const LARGE_PROGRAM: LargePlan = LargePlan {
    presolver: "local-search",
    proving: &[("kernel", 0.45), ("cutting-planes:lp=off", 0.2), ("lns", 0.23), ("local-search", 0.12)],
    anytime: &[("lns", 0.5), ("kernel", 0.3), ("local-search", 0.2)],
    substitute: "cutting-planes",
    reserves: &["oll:engine=native", "cutting-planes", "polosat", "local-search", "lns"],
};

/// It takes every problem, so a run still ends in a proof if all the model's strategies decline.
pub const LAST_RESORT: &str = "oll";

/// The variant whose options the incremental solver has.
pub const INCREMENTAL: &str = "oll:engine=native";

/// For threads that are left after the model's own strategies. They differ most from the usual members of a plan.
pub const EXTRA_VARIANTS: [&str; 18] = [
    "linear:engine=native",
    "msu3",
    "oll:stratum=100:minimise=0",
    "lns:neighbourhood=graph",
    "wbo",
    "opt-dll-bbmod",
    "lns:neighbourhood=cores",
    "oll:stratum=10:exhaust=20000",
    "local-search:rule=ipaws",
    "hitting-set:optimiser=native",
    "lns:neighbourhood=pool",
    "pref-dll",
    "cutting-planes:lp=off",
    "lns:neighbourhood=lp",
    "msu4",
    "local-search:rule=gnovelty",
    "cutting-planes:lp=always",
    "lns:neighbourhood=flips",
];

/// Variants of which each copy takes other cubes, trial bounds or neighbourhoods. Spare threads are divided among
/// these and the plan's members, in proportion to the weights here and the shares there.
pub const WORTH_COPYING: [(&str, f64); 3] =
    [("maxcdcl:cubes=on", 0.4), ("linear:trial=on", 0.25), ("lns", 0.15)];

/// Training gives this strategy a minimum share in every plan, because it finds good solutions early.
pub const ANYTIME: &str = "local-search";

/// The strategies and variants that `posse tune collect` runs unless it is given a list.
pub fn collected_by_default() -> impl Iterator<Item = &'static str> {
    /// Textbook algorithms that another strategy of the same kind nearly always beats.
    const LEFT_OUT: [&str; 6] = ["msu1", "msu4", "wbo", "opt-dll-bb", "opt-dll-warners", "pref-dll"];
    /// Variants that behave like strategies of their own.
    const VARIANTS: [&str; 3] = ["oll:engine=native", "linear:engine=native", "cdcl:engine=cadical"];
    super::TABLE.iter().map(|row| row.name).filter(|name| !LEFT_OUT.contains(name)).chain(VARIANTS)
}
