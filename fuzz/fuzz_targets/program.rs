//! The readers of LP and MPS.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| posse_fuzz::check_problem(bytes, "input.lp"));
