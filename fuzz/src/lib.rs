//! What must hold of a reader, whatever the bytes.

use std::fmt::Display;
use std::path::Path;

use posse_problem::{Assignment, Format, Instance, Loaded, Problem, ReadOptions, read, write_problem};

/// Past this, writing out every variable takes the fuzzer's time and shows nothing new.
const HIGHEST_WRITTEN: usize = 10_000;

/// Reads `bytes` as the file `name`. A refusal names the file. What is accepted keeps its costs in the
/// normal form, and when it is written and read again.
pub fn check_problem(bytes: &[u8], name: &str) {
    match read(bytes, name, &ReadOptions::default()) {
        Ok(Loaded { problem, format, .. }) => {
            check_normal_form(&problem);
            check_round_trip(&problem, format);
        }
        Err(error) => check_refusal(&error, name),
    }
}

/// A refusal says which file is at fault.
pub fn check_refusal(error: &dyn Display, name: &str) {
    assert!(error.to_string().contains(name), "no file is named in: {error}");
}

/// Calls `reader` with the path of a file that holds `bytes`.
pub fn with_file(bytes: &[u8], reader: impl FnOnce(&Path)) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    reader(file.path());
}

fn samples(problem: &Problem) -> impl Iterator<Item = Assignment> {
    let vars = problem.variables.count();
    [0, u64::MAX, 0x9e37_79b9_7f4a_7c15]
        .into_iter()
        .map(move |bits| (0..vars).map(|var| bits >> (var % 64) & 1 == 1).collect())
}

fn check_normal_form(problem: &Problem) {
    let instance = Instance::new(problem);
    // The values of defined variables would take a search.
    for point in samples(problem).filter(|_| instance.search_vars() == instance.user_vars()) {
        let cost = instance.cost(&point);
        let is_solution = instance.is_feasible(&point) && instance.cutoff().is_none_or(|top| cost < *top);
        assert_eq!(is_solution.then(|| instance.user_cost(&cost)), problem.evaluate(&point).ok());
    }
}

fn check_round_trip(problem: &Problem, format: Format) {
    let mut written = Vec::new();
    if problem.variables.highest() > HIGHEST_WRITTEN || write_problem(problem, format, &mut written).is_err()
    {
        return;
    }
    let options = ReadOptions { format: Some(format), ..ReadOptions::default() };
    let copy = read(&written[..], "copy", &options).expect("what Posse writes, it reads").problem;
    if copy.variables == problem.variables {
        for point in samples(problem) {
            let cost = |problem: &Problem| problem.evaluate(&point).ok().map(|units| problem.decimal(units));
            assert_eq!(cost(&copy), cost(problem));
        }
    }
}
