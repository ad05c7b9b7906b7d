//! The native part of the Python module `posse`. `python/posse/_native.pyi` has its types, and the Python
//! files beside it make the public interface.

mod call;
mod convert;
mod decisions;
mod gil;
mod job;
mod solver;

use std::ffi::{c_int, c_void};

use pyo3::prelude::*;

/// With it, a worker that cannot get memory is dropped, and the host goes on. It serves only this library's Rust code.
#[global_allocator]
static ALLOCATOR: posse::Allocator = posse::Allocator;

#[pymodule]
#[pyo3(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    posse::Allocator::reserve();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<convert::InputError>())?;
    module.add_class::<job::Job>()?;
    module.add_class::<solver::Solver>()
}

/// Takes the place of `__cxa_atexit` (see `build.rs`), so that the globals of CaDiCaL and HiGHS are never destroyed.
/// Workers may be using them while the process exits.
// SAFETY: the name is the one that the linker's `--wrap` gives, and the signature is that of `__cxa_atexit`.
#[unsafe(no_mangle)]
extern "C" fn __wrap___cxa_atexit(
    _destructor: *mut c_void,
    _object: *mut c_void,
    _library: *mut c_void,
) -> c_int {
    0
}
