//! The `posse` command.

mod cli;

use std::io::{self, Write};
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: posse::Allocator = posse::Allocator;

fn main() {
    posse::Allocator::prepare();
    let code = cli::main();
    // Each command has reported its own failures to write.
    _ = io::stdout().flush();
    // An `ExitCode` does not reveal its number.
    posse::exit((0..=u8::MAX).find(|&number| ExitCode::from(number) == code).unwrap_or(1))
}
