//! The reader of WCNF and CNF, plain or compressed.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| posse_fuzz::check_problem(bytes, "input.wcnf"));
