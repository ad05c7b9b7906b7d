//! The instance's sizes and their ratios. They come from the counts alone, so this group always runs.

use crate::counts::Counts;
use crate::statistics::share;
use crate::table::Size;

pub fn measure(counts: &Counts) -> Size {
    Size {
        vars: counts.vars as f64,
        constraints: counts.constraints() as f64,
        literals: counts.literals() as f64,
        hard_clauses: counts.hard_clauses as f64,
        hard_linears: counts.hard_linears as f64,
        softs: counts.softs() as f64,
        hards_per_var: share(counts.hards(), counts.vars),
        softs_per_var: share(counts.softs(), counts.vars),
        soft_share: share(counts.softs(), counts.constraints()),
        soft_literal_share: share(counts.soft_literals, counts.softs()),
        soft_linear_share: share(counts.soft_linears, counts.softs()),
        hard_linear_share: share(counts.hard_linears, counts.hards()),
        term_share: share(counts.terms, counts.literals()),
        matrix_density: share(counts.literals(), counts.constraints()) / counts.vars as f64,
        encoding_size: counts.encoding as f64,
    }
}
