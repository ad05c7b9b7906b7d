//! Training on synthetic records with planted structure, and the files of the models.

use std::fs;
use std::path::Path;

use posse_models::{
    Method, Model, NoRuns, ProblemRecord, Reached, Records, Run, Share, Status, Training, train,
};

const LIMIT: f64 = 2.5;
const ALL: &dyn Fn(&str) -> bool = &|_| true;

/// Synthetic records with two files in each family. A family is of one of four kinds:
///
/// 0. It has a low `density`, and is solved by `cores` and, more slowly, by `twin`.
/// 1. It has a high `density`, and is solved by `search`.
/// 2. It has a `width`, and is solved by `narrow`, which declines all other kinds.
/// 3. It has a large `size`. No strategy solves it, and `local-search` has the best solution.
///
/// Without `has_informative_features`, each family gets the features of a random kind.
fn planted(families: usize, noise_features: usize, has_informative_features: bool) -> Records {
    let (mut records, mut random) = (Records::default(), fastrand::Rng::with_seed(1));
    for family in 0..families {
        let kind = [0, 1, 2, 3, 0][family % 5];
        let apparent_kind = if has_informative_features { kind } else { random.u32(..4) };
        let noise: Vec<f64> = (0..noise_features).map(|_| random.f64()).collect();
        for file in 0..2 {
            let seconds = 0.01 * 150_f64.powf(random.f64());
            let run = |strategy: &str, wins: bool, seconds: f64| {
                let (status, seconds) =
                    if wins { (Status::Optimal, seconds) } else { (Status::Timeout, LIMIT) };
                let value = if wins || strategy == "local-search" { 5 } else { 9 };
                let solution = Some(Reached { value: value.into(), seconds: 0.01 });
                Run { solution, ..Run::new(strategy, status, seconds, LIMIT) }
            };
            let runs = vec![
                run("twin", kind == 0, 1.5 * seconds),
                run("cores", kind == 0, seconds),
                run("search", kind == 1, seconds),
                if kind == 2 {
                    run("narrow", true, seconds)
                } else {
                    Run::new("narrow", Status::Declined, 0.0, LIMIT)
                },
                run("local-search", false, LIMIT),
                run("useless", false, LIMIT),
            ];
            let informative = ["density", "size", "width"].map(|name| {
                Some((name.into(), features_of_kind(apparent_kind)(name)? * (1.0 + random.f64())))
            });
            let noise = noise.iter().enumerate().map(|(number, &value)| (format!("noise{number}"), value));
            records.add_problem(ProblemRecord {
                path: format!("{family}/{file}"),
                family: family.to_string(),
                features: informative.into_iter().flatten().chain(noise).collect(),
                feature_seconds: 0.01,
                runs,
                ..ProblemRecord::default()
            });
        }
    }
    records
}

fn features_of_kind(kind: u32) -> impl Fn(&str) -> Option<f64> {
    move |name| match name {
        "density" => Some(if kind == 1 { 50.0 } else { 2.0 }),
        "size" => Some(if kind == 3 { 1e6 } else { 1e3 }),
        "width" => (kind == 2).then_some(8.0),
        _ => None,
    }
}

fn trained(records: &Records) -> Training {
    train(records, Some("local-search")).unwrap()
}

fn share(plan: &[Share], strategy: &str) -> f64 {
    plan.iter().find(|one| one.strategy == strategy).map_or(0.0, |one| one.share)
}

#[track_caller]
fn assert_plans_are_valid(model: &Model) {
    for (threads, kind) in [(0, 0), (1, 1), (2, 2), (3, 3), (1000, 0)] {
        let plan = model.plan(&features_of_kind(kind), threads, ALL);
        assert!(plan.iter().all(|one| one.share > 0.0), "{plan:?}");
        assert!((plan.iter().map(|one| one.share).sum::<f64>() - 1.0).abs() < 1e-9, "{plan:?}");
        assert_eq!(model.ranking(&features_of_kind(kind), ALL).len(), model.strategies().len());
    }
    assert!(model.importances().iter().all(|(_, part)| (0.0..=1.0).contains(part)));
    assert!(model.backup(2, &|_| false).is_empty());
}

#[test]
fn the_shipped_model_plans() {
    assert_plans_are_valid(Model::shipped());
    assert!(share(&Model::shipped().backup(2, ALL), "local-search") > 0.0);
}

#[test]
fn both_learners_find_planted_structure_in_unseen_families() {
    let training = trained(&planted(60, 20, true));
    let validation = training.validation.unwrap();
    assert!(validation.by_family && validation.folds == 10);
    let result = |method| validation.result(method, 1).unwrap();
    assert_eq!([Method::SingleBest, Method::PerFileBest].map(|method| result(method).solved), [48, 96]);
    for method in [Method::Ridge, Method::Forest] {
        assert!(result(method).mean_seconds < 0.9 * result(Method::FixedPlan).mean_seconds, "{validation}");
        assert!(validation.gap_closed(method, 2).unwrap() > 0.9, "{validation}");
    }
    assert_ne!(training.model.method(), Method::FixedPlan);
    assert!(training.model.importances()[..2].iter().all(|(name, _)| !name.starts_with("noise")));
}

#[test]
fn features_that_only_identify_the_family_give_a_fixed_plan() {
    let training = trained(&planted(60, 20, false));
    assert_eq!(training.model.method(), Method::FixedPlan, "{}", training.validation.unwrap());
    assert!(training.notes.concat().contains("No learned plan"));
}

#[test]
fn plans_favour_the_likely_winner_but_keep_alternatives() {
    let model = trained(&planted(40, 2, true)).model;
    assert_plans_are_valid(&model);
    let plans = [0, 1, 2, 3].map(|kind| model.plan(&features_of_kind(kind), 1, ALL));
    for (plan, winner) in plans.iter().zip(["cores", "search", "narrow", "local-search"]) {
        assert_eq!(plan[0].strategy, winner);
        assert!(share(plan, "cores") > 0.05 && share(plan, "local-search") > 0.1, "{plan:?}");
        assert!(share(plan, "twin") + share(plan, "useless") <= 0.0, "{plan:?}");
    }
    assert!(share(&model.plan(&features_of_kind(0), 2, ALL), "search") > 0.1);
    assert_eq!(model.ranking(&features_of_kind(0), &|name| name != "cores")[0], "twin");
    assert_eq!(model.plan(&features_of_kind(0), 1, &|name| name != "cores")[0].strategy, "twin");
    let ranking = model.ranking(&features_of_kind(0), ALL);
    let rank = |name| ranking.iter().position(|ranked| ranked == name);
    assert!(rank("search") < rank("twin"), "a complement comes before a copy: {ranking:?}");
    assert_eq!(model.plan(&|_| Some(f64::NAN), 2, ALL), model.backup(2, ALL));
}

#[test]
fn plans_for_solutions_follow_the_quality_of_solutions() {
    let mut records = Records::default();
    for file in 0..10 {
        let run = |strategy: &str, status, value: i32, seconds| Run {
            solution: Some(Reached { value: value.into(), seconds }),
            ..Run::new(strategy, status, 2.0, LIMIT)
        };
        let runs = vec![
            run("prover", Status::Optimal, -1000, 2.0),
            run("quick", Status::Timeout, -1000, 0.1),
            run("near", Status::Timeout, -999, 0.1),
            run("far", Status::Timeout, -500, 0.1),
        ];
        records.add_problem(ProblemRecord { path: file.to_string(), runs, ..ProblemRecord::default() });
    }
    let model = trained(&records).model;
    assert_eq!(model.backup(1, ALL)[0].strategy, "prover");
    assert_eq!(model.for_solutions().ranking(&|_| None, ALL), ["quick", "prover", "near", "far"]);
}

#[test]
fn the_presolver_is_the_one_that_solves_easy_files() {
    let mut records = Records::default();
    for number in 0..40 {
        let times = if number % 2 == 0 { [2.0, 0.08] } else { [1.0, 2.4] };
        let runs = ["steady", "quick"]
            .iter()
            .zip(times)
            .map(|(name, time)| Run::new(*name, Status::Optimal, time, LIMIT));
        let path = number.to_string();
        records.add_problem(ProblemRecord {
            path,
            feature_seconds: 0.1,
            runs: runs.collect(),
            ..Default::default()
        });
    }
    let Training { model, validation, .. } = trained(&records);
    assert_eq!(model.presolvers(), [Share { strategy: "quick".into(), share: 1.0 }]);
    assert_eq!(model.presolving_seconds().to_string(), "0.1");
    assert_eq!(model.evaluate(&records, 1).seconds[0], Some(0.08));
    assert!(!validation.unwrap().by_family);
}

#[test]
fn little_data_gives_a_fixed_plan_and_none_an_error() {
    let training = trained(&planted(5, 2, true));
    assert!(training.validation.is_none() && training.notes.concat().contains("fixed plan"));
    assert_eq!(training.model.plan(&features_of_kind(1), 2, ALL), training.model.backup(2, ALL));
    assert_eq!(train(&Records::default(), None), Err(NoRuns));
}

#[test]
fn any_records_give_a_model_that_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let statuses = [Status::Timeout, Status::Declined, Status::Optimal, Status::Crashed, Status::Satisfiable];
    for seed in 0..24 {
        let (mut records, mut random) = (Records::default(), fastrand::Rng::with_seed(seed));
        for number in 0..[1, 7, 90][seed as usize % 3] {
            let mut extreme = || random.choice([0.0, 1e-300, 0.3, 2.0, 1e300, -1e300, f64::NAN]).unwrap();
            let features =
                [("a".into(), extreme()), ("b".into(), extreme()), ("constant".into(), 1.0)].into();
            let times = [(); 3].map(|()| (extreme(), extreme()));
            let names =
                ["local-search", "one", "other"].into_iter().take(random.usize(1..=1 + seed as usize / 8));
            let run = |(name, (seconds, limit))| {
                Run::new(name, statuses[random.usize(..=seed as usize % 5)], seconds, limit)
            };
            let (path, family) = (number.to_string(), (number % (seed + 1)).to_string());
            let runs = names.zip(times).map(run).collect();
            records.add_problem(ProblemRecord { path, family, features, runs, ..Default::default() });
        }
        let Training { model, validation, .. } = trained(&records);
        let results = validation.into_iter().flat_map(|validation| validation.results);
        assert!(
            results.chain([model.evaluate(&records, 1)]).all(|one| (one.par2 + one.mean_seconds).is_finite())
        );
        assert_plans_are_valid(&model);
        model.write(&folder.path().join("model")).unwrap();
        assert_eq!(Model::read(&folder.path().join("model")).unwrap(), model);
    }
}

#[test]
fn training_does_not_depend_on_the_threads() {
    let records = planted(25, 3, true);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| trained(&records))
    };
    assert_eq!(on(1), on(3));
}

fn fixture(kind: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/{kind}-v1.json")))
        .unwrap()
}

fn read(text: &str) -> Result<Model, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    Model::read(file.path()).map_err(|error| error.to_string())
}

#[test]
fn models_of_version_1_still_plan_the_same() {
    for (kind, method) in [("forest", Method::Forest), ("ridge", Method::Ridge)] {
        let model = read(&fixture(kind)).unwrap();
        assert_eq!((model.method(), model.importances()), (method, vec![("density", 1.0)]));
        // The likely case counts 7 times as much as the other, and local search takes 15%.
        for (kind, likely, other) in [(0, "cores", "search"), (1, "search", "cores")] {
            let plan = model.plan(&features_of_kind(kind), 1, ALL);
            let percents =
                [likely, other, "local-search"].map(|name| (100.0 * share(&plan, name)).round() as u32);
            assert_eq!(percents, [74, 11, 15]);
        }
    }
}

#[test]
fn the_error_for_a_wrong_file_says_what_it_is() {
    let text = fixture("forest");
    assert!(read(&text.replace("\"version\": 1", "\"version\": 2")).unwrap_err().contains("version 2"));
    assert!(
        read("{\"format\":\"posse-runs\",\"version\":1}\n{}\n").unwrap_err().contains("found a posse-runs")
    );
    assert!(read("p cnf 1 1").unwrap_err().contains("not a posse-model"));
    assert!(read(&text[..text.len() / 2]).unwrap_err().contains("damaged"));
    assert!(read(&text.replace("[1, 2]]", "[0, 2]]")).unwrap_err().contains("out of order"));
}

#[test]
fn a_damaged_model_is_refused_or_still_plans() {
    fn damaged(value: &serde_json::Value) -> Vec<serde_json::Value> {
        let replacements = ["0", "1", "3", "-1", "1e-320", "1e308", "4294967295", "null", "[]", "\"cores\""];
        let mut all: Vec<serde_json::Value> = replacements.iter().map(|text| text.parse().unwrap()).collect();
        let with = |change: &dyn Fn(&mut serde_json::Value)| {
            let mut copy = value.clone();
            change(&mut copy);
            copy
        };
        for (index, item) in value.as_array().into_iter().flatten().enumerate() {
            all.push(with(&|copy| _ = copy.as_array_mut().unwrap().remove(index)));
            all.push(with(&|copy| copy.as_array_mut().unwrap().push(item.clone())));
            all.extend(damaged(item).iter().map(|bad| with(&|copy| copy[index] = bad.clone())));
        }
        for (key, item) in value.as_object().into_iter().flatten() {
            all.extend(damaged(item).iter().map(|bad| with(&|copy| copy[key] = bad.clone())));
        }
        all
    }
    for kind in ["forest", "ridge"] {
        let files = damaged(&fixture(kind).parse().unwrap());
        let models: Vec<Model> = files.iter().filter_map(|file| read(&file.to_string()).ok()).collect();
        assert!((1..files.len() / 2).contains(&models.len()));
        models.iter().for_each(assert_plans_are_valid);
    }
}
