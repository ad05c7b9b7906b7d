//! The instance as a 0-1 program on the same variables.
//!
//! A soft constraint's *blocker* is its relaxation literal. Every solution of the instance, with each blocker true
//! exactly when its soft constraint is violated, is a solution of the program at the same cost. So incumbents and
//! fixings need no translation. In a solution of the program, however, a blocker may be true although its soft
//! constraint holds, and the blocker of a binary soft clause may be in no row at all.

use posse_engine::highs::Program;
use posse_engine::lp::Inequality;
use posse_problem::{Body, Instance, Term};

use super::cliques::edge_cover;
use super::products;
use super::rows::RowMerger;
use crate::toolkit::lp::BinaryConflicts;
use crate::toolkit::lp::products::{Product, collect_at_most_one, rlt_rows};
use crate::{Flow, Halt, Worker, options};

/// The instance's literal occurrences and variables may total this many for each row that the option `rows` allows.
const LITERALS_PER_ROW: usize = 20;

pub(super) fn formulate(worker: &Worker) -> Flow<Program> {
    let instance = worker.instance();
    let max_rows = worker.option(&options::ROWS) as usize;
    check_size(instance, max_rows)?;
    let conflicts = BinaryConflicts::new(instance.vars(), instance.clauses());
    let mut at_most_ones = edge_cover(&conflicts, worker)?;
    let (mut program, mut rows) = (Program::new(instance.vars()), RowMerger::default());
    at_most_ones.iter().for_each(|clique| rows.add(Inequality::at_most_one(clique)));
    let mut products = add_softs(instance, &conflicts, &mut program, &mut rows);
    for clause in instance.clauses().iter().filter(|clause| clause.len() != 2) {
        worker.checkpoint()?;
        products.extend(Product::defined_by(clause, &conflicts));
        match *clause {
            [unit] => program.fix(unit),
            _ => rows.add(Inequality::clause(clause)),
        }
    }
    for linear in instance.linears() {
        worker.checkpoint()?;
        rows.add_linear(linear);
        collect_at_most_one(linear, &mut at_most_ones);
    }
    if rows.len() > max_rows {
        return Err(too_large());
    }
    for row in &rlt_rows(&products, &at_most_ones, instance.vars()) {
        rows.add_linear(row);
    }
    rows.move_into(&mut program);
    Ok(program)
}

/// Declines an instance that is clearly too large, before any work is spent on it.
fn check_size(instance: &Instance, max_rows: usize) -> Flow {
    let mut linears: Vec<_> = instance.linears().iter().collect();
    let mut rows = instance.clauses().iter().filter(|clause| clause.len() > 2).count();
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(clause) => rows += usize::from(clause.len() > 2),
            Body::Linears(parts) => linears.extend(parts),
        }
    }
    // Two inequalities with the same left side merge into one ranged row, so each counts as half a row.
    let (rows, size) = (rows + linears.len() / 2, instance.literals() + instance.vars());
    if rows > max_rows || size > LITERALS_PER_ROW * max_rows {
        return Err(too_large());
    }
    // The factor 4 leaves room for the formulation: a product's weight is spread over up to four literals, and a
    // blocker may double the total of a row.
    let objective = instance.total_weight();
    let mut totals = linears.iter().map(|linear| Term::total(linear.terms())).chain([objective]);
    if totals.all(|total| Program::fits(&(total * 4))) {
        Ok(())
    } else {
        Err(Halt::Declined("its numbers are too large for floating point".into()))
    }
}

fn too_large() -> Halt {
    Halt::Declined("its program would be too large".into())
}

/// Adds the costs and rows of the soft constraints. The blocker of a binary soft clause is the product of the clause's
/// negated literals. Returns those of these products that remain in the objective.
fn add_softs(
    instance: &Instance,
    conflicts: &BinaryConflicts,
    program: &mut Program,
    rows: &mut RowMerger,
) -> Vec<Product> {
    let mut binary = Vec::new();
    for soft in instance.softs() {
        let weight = i64::try_from(&soft.weight).expect("large numbers have been declined");
        let blocker = soft.blocker;
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(&[a, b]) => {
                binary.push((weight, Product { lit: blocker, factors: [!a.min(b), !a.max(b)] }));
                continue;
            }
            Body::Clause(clause) => rows.add(Inequality::clause(&[clause, &[blocker]].concat())),
            // The blocker's coefficient is the degree, the smallest that satisfies the constraint on its own.
            Body::Linears(parts) => parts.iter().for_each(|part| rows.add_linear(&part.unless(blocker))),
        }
        program.add_cost(blocker, weight);
    }
    let products = products::add_costs(binary, conflicts, program);
    for &Product { lit, factors: [a, b] } in &products {
        rows.add(Inequality::clause(&[!a, !b, lit]));
    }
    products
}
