//! Builds a worker's SAT solver from its options, seed and copy number.

use posse_engine::cdcl::{self, Cdcl, InitialPhase, Mode, Restarts};
use posse_engine::{Cadical, SolverCallbacks, encode};
use posse_problem::Body;

use crate::{Worker, options};

/// Encodings count as large if they have this many more clauses than the instance.
const ENCODED_CLAUSES: usize = 500_000;

/// For tests: makes CaDiCaL restart, reduce and simplify after a few conflicts.
const SHRUNK_CADICAL: &[(&str, i32)] = &[
    ("compactint", 1),
    ("compactmin", 1),
    ("elimint", 1),
    ("inprobeint", 1),
    ("reduceinit", 1),
    ("reduceint", 2),
    ("rephaseint", 1),
    ("restartint", 1),
    ("stabilizeinit", 1),
    ("terminateint", 0),
];

/// The settings of successive copies of a worker, which make their searches differ.
const CADICAL_VARIANTS: &[&[(&str, i32)]] = &[
    &[],
    &[("stabilizeonly", 1), ("phase", 0)],
    &[("stabilize", 0), ("walk", 0)],
    &[("elim", 0), ("reverse", 1)],
    &[("target", 2), ("chrono", 0), ("shuffle", 1), ("shufflerandom", 1)],
];

/// The two SAT solvers.
#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Cadical,
    Native,
}

/// The solver that the worker's option `engine` names.
pub(crate) fn engine(worker: &Worker) -> Engine {
    engine_for(worker, false)
}

/// Like [`engine`], but `auto` also chooses the native solver if the strategy will add a large linear constraint.
pub(crate) fn engine_for(worker: &Worker, has_large_constraint: bool) -> Engine {
    // The default that counts is the one in the strategy's row, whichever `engine` option is named here.
    match worker.word(&options::ENGINE_CADICAL) {
        "native" => Engine::Native,
        "auto" if has_large_constraint || worth_encoding(worker).contains(&false) => Engine::Native,
        _ => Engine::Cadical,
    }
}

/// The most clauses that a native solver gets in place of linear constraints.
pub(crate) fn encoding_budget(worker: &Worker) -> usize {
    worker.usual_or_shrunk(ENCODED_CLAUSES + worker.instance().clauses().len(), 40)
}

/// For each hard linear constraint, and then each soft one, whether a native solver should get it in clauses.
pub(crate) fn worth_encoding(worker: &Worker) -> Vec<bool> {
    let instance = worker.instance();
    let softs = instance.softs().iter().flat_map(|soft| match instance.body(soft) {
        Body::Linears(linears) => linears,
        Body::Literal | Body::Clause(_) => &[],
    });
    encode::select_for_encoding(instance.linears().iter().chain(softs), encoding_budget(worker))
}

/// CaDiCaL with the instance's variables.
pub(crate) fn cadical(worker: &Worker, callbacks: Box<dyn SolverCallbacks>) -> Cadical {
    let common = [
        ("seed", (worker.seed() % 2_000_000_000) as i32),
        // CaDiCaL tries a few fixed assignments at the start of each call. That is wasted in the many calls of an
        // optimisation.
        ("lucky", worker.instance().softs().is_empty().into()),
    ];
    let variant = CADICAL_VARIANTS[worker.copy() % CADICAL_VARIANTS.len()];
    let settings = [&common[..], variant, worker.usual_or_shrunk(&[], SHRUNK_CADICAL)].concat();
    Cadical::with_log(worker.instance().vars(), &settings, callbacks, worker.log().cloned())
}

/// The native engine with the instance's variables. An option left at `auto` follows the copy's preset.
pub(crate) fn native(worker: &Worker) -> Cdcl {
    native_from(worker, preset(worker))
}

/// The native engine's settings for this copy.
pub(crate) fn preset(worker: &Worker) -> cdcl::Options {
    cdcl::Options::variant(worker.copy())
}

/// Like [`native`], for a strategy with a `preset` of its own.
pub(crate) fn native_from(worker: &Worker, preset: cdcl::Options) -> Cdcl {
    native_with(worker, preset, Box::new(worker.clone()))
}

/// Like [`native_from`], for a solver that does not share its clauses through the worker alone.
pub(crate) fn native_with(
    worker: &Worker,
    preset: cdcl::Options,
    callbacks: Box<dyn SolverCallbacks>,
) -> Cdcl {
    let options = cdcl::Options {
        seed: worker.seed(),
        mode: match worker.word(&options::MODE) {
            "alternate" => Mode::Alternate,
            "focused" => Mode::Focused,
            "stable" => Mode::Stable,
            _ => preset.mode,
        },
        restarts: match worker.word(&options::RESTARTS) {
            "glue" => Restarts::Glue,
            "luby" => Restarts::Luby,
            _ => preset.restarts,
        },
        phase: match worker.word(&options::PHASE) {
            "false" => InitialPhase::False,
            "true" => InitialPhase::True,
            "random" => InitialPhase::Random,
            _ => preset.phase,
        },
        ..preset
    };
    let mut solver =
        Cdcl::new(worker.instance().vars(), worker.usual_or_shrunk(options, options.shrunk()), callbacks);
    worker.log().inspect(|&log| solver.set_log(log.clone()));
    solver
}

/// Whether the first phases should come from bias estimates: on request, and in every fourth copy.
pub(crate) fn starts_from_bias(worker: &Worker) -> bool {
    match worker.word(&options::PHASE) {
        "auto" => worker.copy() % 4 == 1,
        word => word == "bias",
    }
}
