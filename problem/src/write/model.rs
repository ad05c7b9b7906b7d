//! The `v` line.

use std::io::{self, BufWriter, Read, Write};

use crate::variables::spelling;
use crate::{Assignment, Problem, Variables};

/// Writes the `v` line of `model`, with its line end. Numbers that the problem does not use are false.
pub fn write_model(problem: &Problem, model: &Assignment, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let values = &model.values()[..problem.variables.count()];
    out.write_all(b"v")?;
    match &problem.variables {
        _ if problem.columns.is_some() => {
            for column in problem.columns.iter().flatten() {
                let quote = if column.name.contains(char::is_whitespace) { "\"" } else { "" };
                write!(out, " {quote}{}{quote}={}", column.name, column.value(model))?;
            }
        }
        Variables::Numbered { numbers, highest }
            if problem.is_decision || problem.declared_names.is_some() =>
        {
            let is_named = problem.declared_names.is_some();
            let mut true_numbers = numbers.iter().zip(values).filter(|(_, value)| **value).peekable();
            for number in 1..=*highest {
                let value = true_numbers.next_if(|(next, _)| **next == number).is_some();
                if is_named {
                    write!(out, " {}x{number}", if value { "" } else { "-" })?;
                } else {
                    write_literal(&mut out, number, value)?;
                }
            }
            if !is_named {
                out.write_all(b" 0")?;
            }
        }
        Variables::Numbered { numbers, highest } => {
            out.write_all(b" ")?;
            let mut written = 0;
            for (&number, &value) in numbers.iter().zip(values) {
                write_zeros(&mut out, number - 1 - written)?;
                out.write_all(&[b'0' + u8::from(value)])?;
                written = number;
            }
            write_zeros(&mut out, highest - written)?;
        }
        Variables::Named(names) => {
            for (name, &value) in names.iter().zip(values) {
                out.write_all(if value { b" " } else { b" -" })?;
                out.write_all(spelling(name).as_bytes())?;
            }
        }
    }
    out.write_all(b"\n")?;
    out.flush()
}

#[inline]
fn write_zeros(out: &mut impl Write, count: u32) -> io::Result<()> {
    if count > 0 {
        io::copy(&mut io::repeat(b'0').take(count.into()), out)?;
    }
    Ok(())
}

/// Writes a space and a DIMACS literal, without the cost of the formatting machinery.
pub(super) fn write_literal(out: &mut impl Write, number: u32, value: bool) -> io::Result<()> {
    out.write_all(if value { b" " } else { b" -" })?;
    out.write_all(itoa::Buffer::new().format(number).as_bytes())
}
