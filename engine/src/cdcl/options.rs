//! The options of the engine. They change how it searches, but never whether a formula is satisfiable.

/// Which of the two styles of search runs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mode {
    /// The two modes alternate, and get equal numbers of ticks.
    Alternate,
    /// VMTF branching, which suits refutations.
    Focused,
    /// VSIDS branching, which suits finding models.
    Stable,
}

/// What the search learns from a conflict that linear constraints take part in.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Learning {
    /// A clause, by resolution.
    Clauses,
    /// A linear constraint, by cutting planes.
    Cuts,
}

/// When the search restarts.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Restarts {
    /// By glue while focused, and by Luby's sequence while stable.
    ByMode,
    /// When recent clauses have more glue than usual.
    Glue,
    /// By Luby's sequence.
    Luby,
}

/// The initial phase: the value of a variable's first decision.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum InitialPhase {
    /// Every variable starts as false.
    False,
    /// Every variable starts as true.
    True,
    /// Each variable starts with a random value.
    Random,
}

impl InitialPhase {
    pub(super) fn draw(self, rng: &mut fastrand::Rng) -> bool {
        self == Self::True || self == Self::Random && rng.bool()
    }
}

/// When decisions follow the longest trail without a conflict, rather than the saved phases.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Target {
    /// Never.
    Never,
    /// In stable mode.
    Stable,
    /// In both modes.
    Always,
}

/// The first interval of each schedule, in conflicts. Most intervals grow during the search. `u64::MAX` turns
/// a technique off.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Intervals {
    /// The unit of Luby's sequence.
    pub luby: u64,
    /// Before the first change of mode.
    pub mode: u64,
    /// Between reductions of the learned clauses.
    pub reduce: u64,
    /// Between resets of the phases.
    pub rephase: u64,
    /// Between rounds of failed-literal probing.
    pub probe: u64,
    /// Between rounds of vivification.
    pub vivify: u64,
    /// Between rounds of substitution, subsumption and variable elimination.
    pub eliminate: u64,
    /// The longest time between imports, which also happen at each restart and at the start of each call.
    pub import: u64,
    /// Between calls of `should_stop`, in ticks. A tick is about one access to memory.
    pub poll: u64,
}

/// The options of the native engine.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Options {
    /// The source of all random choices.
    pub seed: u64,
    /// The style of search.
    pub mode: Mode,
    /// The kind of conflict analysis.
    pub learning: Learning,
    /// The restart policy.
    pub restarts: Restarts,
    /// The first value of each variable.
    pub phase: InitialPhase,
    /// The use of target phases.
    pub target: Target,
    /// Whether the first branching order is random.
    pub shuffle: bool,
    /// The factor by which VSIDS scores decay at each conflict, between 0.5 and 1.
    pub decay: f64,
    /// A backjump over more levels than this undoes only one. It must be at least 1.
    pub longest_backjump: u32,
    /// The schedules.
    pub intervals: Intervals,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            mode: Mode::Alternate,
            learning: Learning::Clauses,
            restarts: Restarts::ByMode,
            phase: InitialPhase::True,
            target: Target::Stable,
            shuffle: false,
            decay: 0.95,
            longest_backjump: 100,
            intervals: Intervals {
                luby: 1024,
                mode: 1000,
                reduce: 1000,
                rephase: 1000,
                probe: 2000,
                vivify: 1000,
                eliminate: 2000,
                import: 300,
                poll: 10_000,
            },
        }
    }
}

impl Options {
    /// The number of presets that [`Options::variant`] cycles through.
    pub const VARIANTS: usize = 8;

    /// Options for the worker at `index`, which differ from the others' as in ManySAT (Hamadi,
    /// Jabbour and Sais). Index 0 is the default. Once the presets repeat, they shuffle the variables.
    pub fn variant(index: usize) -> Self {
        let base = Self { seed: index as u64, shuffle: index >= Self::VARIANTS, ..Self::default() };
        let with_luby = |luby| Intervals { luby, ..base.intervals };
        match index % Self::VARIANTS {
            0 => base,
            1 => Self { mode: Mode::Stable, ..base },
            2 => Self { mode: Mode::Focused, phase: InitialPhase::False, ..base },
            3 => {
                Self { target: Target::Always, phase: InitialPhase::False, intervals: with_luby(256), ..base }
            }
            // This preset resembles Glucose.
            4 => Self {
                mode: Mode::Stable,
                restarts: Restarts::Glue,
                target: Target::Never,
                decay: 0.9,
                ..base
            },
            5 => {
                Self { intervals: Intervals { eliminate: u64::MAX, ..base.intervals }, shuffle: true, ..base }
            }
            // This preset resembles MiniSat.
            6 => Self {
                mode: Mode::Stable,
                target: Target::Never,
                intervals: Intervals { rephase: u64::MAX, ..with_luby(100) },
                ..base
            },
            _ => Self {
                restarts: Restarts::Luby,
                phase: InitialPhase::Random,
                intervals: with_luby(32),
                ..base
            },
        }
    }

    /// The preset for cutting planes: VSIDS with saved phases, and restarts by Luby's sequence.
    pub fn cutting() -> Self {
        let base = Self::default();
        Self {
            learning: Learning::Cuts,
            mode: Mode::Stable,
            phase: InitialPhase::False,
            target: Target::Never,
            intervals: Intervals { luby: 100, rephase: u64::MAX, ..base.intervals },
            ..base
        }
    }

    /// The same choices with schedules so short that every technique runs on tiny problems, for tests.
    #[must_use]
    pub fn shrunk(self) -> Self {
        let shrink = |interval, tiny| if interval == u64::MAX { interval } else { tiny };
        let Intervals { luby, mode, reduce, rephase, probe, vivify, eliminate, import, poll } =
            self.intervals;
        let intervals = Intervals {
            luby: shrink(luby, 1),
            mode: shrink(mode, 2),
            reduce: shrink(reduce, 3),
            rephase: shrink(rephase, 1),
            probe: shrink(probe, 2),
            vivify: shrink(vivify, 2),
            eliminate: shrink(eliminate, 1),
            import: shrink(import, 1),
            poll: shrink(poll, 20),
        };
        Self { intervals, longest_backjump: 1 + self.seed as u32 % 3, ..self }
    }
}
