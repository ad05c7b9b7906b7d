//! The lines that tell the user how to check a proof.

use std::path::Path;

use posse::Problem;

use super::args::InputArgs;

/// The lines with the commands that check `proof` for the `problem` that was read from `file` with these `input` options.
pub fn check_commands(file: &Path, input: &InputArgs, problem: &Problem, proof: &Path) -> Vec<String> {
    let format = problem.plain_format();
    let plain = proof.with_extension(format!("plain.{format}"));
    let [name, plain, proof] = [file, &plain, proof].map(|path| path.display().to_string());
    let options = input.words();
    let convert =
        ["posse", "convert", "--plain", &name, &plain].into_iter().chain(options.iter().map(String::as_str));
    let by_conversion =
        format!("{} && {}", shell_words::join(convert), shell_words::join(["veripb", &plain, &proof]));
    // The checker goes by the suffix, and reads neither compressed files nor standard input.
    if file.extension().is_some_and(|suffix| suffix == format) && problem.was_plain() {
        let direct = shell_words::join(["veripb", &name, &proof]);
        vec![
            format!("to check the proof: {direct}"),
            format!("if the checker cannot read that file: {by_conversion}"),
        ]
    } else {
        vec![format!("to check the proof: {by_conversion}")]
    }
}
