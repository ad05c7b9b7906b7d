//! Lets workers outlive the host's use of the shared library: the C++ libraries register no destructors for their
//! globals, and `dlclose` does not unmap the code.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,--wrap=__cxa_atexit,-z,nodelete");
        // This lets the library survive a failed allocation in HiGHS. See `intercept.cpp` in `posse-engine`.
        let is = |name, value: &str| std::env::var(name).is_ok_and(|actual| actual == value);
        if is("CARGO_FEATURE_MIP", "1") && is("CARGO_CFG_TARGET_POINTER_WIDTH", "64") {
            println!("cargo::rustc-link-arg-cdylib=-Wl,--wrap=_Znwm,--wrap=_Znam");
        }
    }
}
