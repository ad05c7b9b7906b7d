//! The reader of solvers' output, behind `posse verify` and `--start`.

#![no_main]

use std::sync::LazyLock;

use posse_problem::{Problem, ReadOptions, read, verify};

/// Numbers with gaps, a decision problem, and names.
static PROBLEMS: LazyLock<[Problem; 3]> = LazyLock::new(|| {
    [
        "h 1 -3 0\n4 3 7 0\n",
        "c decide SAT\np cnf 4 2\n1 2 0\n-3 0\n",
        "min: +2 a -1 x3 ;\n+1 a +1 x1 >= 1 ;\n",
    ]
    .map(|text| read(text.as_bytes(), "problem", &ReadOptions::default()).unwrap().problem)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    posse_fuzz::with_file(bytes, |path| {
        for error in PROBLEMS.iter().filter_map(|problem| verify(problem, path).err()) {
            posse_fuzz::check_refusal(&error, path.to_str().unwrap());
        }
    });
});
