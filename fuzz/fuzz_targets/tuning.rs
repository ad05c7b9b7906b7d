//! The readers of model files, run records and ASlib scenarios.

#![no_main]

use posse_models::{Model, Records};

/// The files of a scenario, which zero bytes part in the input.
const SCENARIO: [&str; 5] = [
    "description.txt",
    "algorithm_runs.arff",
    "feature_values.arff",
    "feature_costs.arff",
    "ground_truth.arff",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| if bytes.contains(&0) {
    read_scenario(bytes);
} else {
    read_json(bytes);
});

fn read_scenario(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in SCENARIO.iter().zip(bytes.split(|&byte| byte == 0)) {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    if let Err(error) = Records::import_aslib(folder.path()) {
        posse_fuzz::check_refusal(&error, folder.path().to_str().unwrap());
    }
}

fn read_json(bytes: &[u8]) {
    posse_fuzz::with_file(bytes, |path| {
        let name = path.to_str().unwrap();
        match Model::read(path) {
            Ok(model) => check_plans(&model),
            Err(error) => posse_fuzz::check_refusal(&error, name),
        }
        match Records::read(path) {
            Ok(records) => _ = records.disagreements(),
            Err(error) => posse_fuzz::check_refusal(&error, name),
        }
    });
}

/// A model that is accepted must be safe to follow.
fn check_plans(model: &Model) {
    for model in [model, &model.for_solutions()] {
        for (value, threads) in [(None, 1), (Some(3.0), 4)] {
            let plan = model.plan(&|_| value, threads, &|_| true);
            assert!(plan.iter().all(|share| share.share.is_finite() && share.share > 0.0), "{plan:?}");
            model.ranking(&|_| value, &|_| true);
        }
    }
}
