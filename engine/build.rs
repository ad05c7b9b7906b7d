//! Compiles the wrappers that keep C++ exceptions from reaching Rust.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=src/foreign");
    let mut build = cc::Build::new();
    // `cadical-sys` links the C++ standard library, and compiles CaDiCaL's header with these two macros.
    build.cpp(true).cpp_link_stdlib(None).std("c++11").define("NTRACING", None).define("QUIET", None);
    // The build script of `cadical-sys` exports its header folders as numbered variables.
    build.includes((0..).map_while(|number| env::var_os(format!("DEP_CADICAL_CXXBRIDGE_DIR{number}"))));
    build.file("src/foreign/cadical.cpp");
    if env::var_os("CARGO_FEATURE_MIP").is_some() {
        build.file("src/foreign/highs.cpp");
        let is = |name, value: &str| env::var(name).is_ok_and(|actual| actual == value);
        if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_POINTER_WIDTH", "64") {
            build.file("src/foreign/intercept.cpp");
            // Cargo does not pass this on to dependent crates, so the bindings repeat it.
            println!("cargo::rustc-link-arg-tests=-Wl,--wrap=_Znwm,--wrap=_Znam");
        }
    }
    build.compile("posse-foreign");
}
