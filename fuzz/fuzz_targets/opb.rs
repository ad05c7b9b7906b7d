//! The reader of OPB and WBO.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| posse_fuzz::check_problem(bytes, "input.opb"));
