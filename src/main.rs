//! The `posse` command.

mod cli;

use std::io::{self, Write};
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: posse::Allocator = posse::Allocator;

/// Replaces C++'s `operator new`, so that the memory limit holds for CaDiCaL and HiGHS too.
// SAFETY: the standard lets a program replace it, and the C++ library's `operator delete` calls `free`, as the system's
// allocator does.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[unsafe(export_name = "_Znwm")]
extern "C-unwind" fn operator_new(bytes: usize) -> *mut u8 {
    // SAFETY: this is `std::__throw_bad_alloc`, which has this name in libstdc++ and libc++.
    unsafe extern "C-unwind" {
        #[link_name = "_ZSt17__throw_bad_allocv"]
        safe fn throw_bad_alloc() -> !;
    }
    let Ok(layout) = std::alloc::Layout::from_size_align(bytes.max(1), 16) else { throw_bad_alloc() };
    // SAFETY: the size is not zero.
    let block = unsafe { std::alloc::alloc(layout) };
    if block.is_null() { throw_bad_alloc() } else { block }
}

fn main() {
    posse::Allocator::prepare();
    let code = cli::main();
    // Each command has reported its own failures to write.
    _ = io::stdout().flush();
    // An `ExitCode` does not reveal its number.
    posse::exit((0..=u8::MAX).find(|&number| ExitCode::from(number) == code).unwrap_or(1))
}
