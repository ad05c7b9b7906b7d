//! The reader of `.pref` files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An `include` must not lead the fuzzer out of its folder.
    if !bytes.contains(&b'/') {
        posse_fuzz::check_problem(bytes, "input.pref");
    }
});
