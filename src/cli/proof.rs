//! The line that tells the user how to check a proof.

use std::path::Path;

use posse::Problem;

use super::args::InputArgs;

/// The shell commands that check `proof` for the `problem` that was read from `file` with these `input` options.
pub fn check_commands(file: &Path, input: &InputArgs, problem: &Problem, proof: &Path) -> String {
    let format = problem.plain_format();
    let plain = proof.with_extension(format!("plain.{format}"));
    let [name, plain, proof] = [file, &plain, proof].map(|path| path.display().to_string());
    // The checker goes by the suffix, and reads neither compressed files nor standard input.
    if file.extension().is_some_and(|suffix| suffix == format) && problem.was_plain() {
        return format!("to check the proof: {}", shell_words::join(["veripb", &name, &proof]));
    }
    let options = input.words();
    let convert =
        ["posse", "convert", "--plain", &name, &plain].into_iter().chain(options.iter().map(String::as_str));
    format!(
        "to check the proof: {} && {}",
        shell_words::join(convert),
        shell_words::join(["veripb", &plain, &proof])
    )
}
