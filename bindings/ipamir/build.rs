//! Lets workers outlive the host's use of the shared library: the C++ libraries register no destructors for their
//! globals, and `dlclose` does not unmap the code.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,--wrap=__cxa_atexit,-z,nodelete");
    }
}
