//! The instance as a 0-1 program on the same variables.
//!
//! Every solution of the instance, with its blockers, is one of the program at the same cost, so
//! incumbents and fixings pass freely. A solution of the program may pay for blockers without need.

use posse_engine::highs::Program;
use posse_problem::{Body, Clauses, Instance, Int, Linear, Term};

use super::cliques::Exclusions;
use super::products::{self, Product};
use super::rows::{Rows, narrow};
use crate::{Flow, Halt, Worker, options};

/// Cliques and ranges can merge rows, but seldom so many into one.
const LITERALS_PER_ROW: usize = 20;

pub(super) fn formulate(worker: &Worker) -> Flow<Program> {
    let instance = worker.instance();
    let most_rows = worker.option(&options::ROWS) as usize;
    check_size(instance, most_rows)?;
    let exclusions = Exclusions::new(instance.vars(), instance.clauses());
    let mut groups = exclusions.cover(worker)?;
    let (mut program, mut rows) = (Program::new(instance.vars()), Rows::default());
    groups.iter().for_each(|clique| rows.add_at_most_one(clique));
    let mut products = add_softs(instance, &exclusions, &mut program, &mut rows);
    for clause in instance.clauses().iter().filter(|clause| clause.len() != 2) {
        worker.checkpoint()?;
        products.extend(Product::defined_by(clause, &exclusions));
        match *clause {
            [unit] => _ = program.fix(unit),
            _ => rows.add_clause(clause.iter().copied()),
        }
    }
    for linear in instance.linears() {
        worker.checkpoint()?;
        rows.add_linear(linear);
        add_group(linear, &mut groups);
    }
    if rows.len() > most_rows {
        return Err(too_large());
    }
    products::tighten(&products, &groups, instance.vars(), &mut rows);
    rows.move_into(&mut program);
    Ok(program)
}

/// Declines, before any work, what could not fit.
fn check_size(instance: &Instance, most_rows: usize) -> Flow {
    let mut linears: Vec<_> = instance.linears().iter().collect();
    let mut lits = instance.clauses().lits().len();
    let mut rows = instance.clauses().iter().filter(|clause| clause.len() > 2).count();
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(clause) => {
                (lits, rows) = (lits + clause.len(), rows + usize::from(clause.len() > 2));
            }
            Body::Linears(parts) => linears.extend(parts),
        }
    }
    lits += linears.iter().map(|linear| linear.terms().len()).sum::<usize>();
    if rows + linears.len() / 2 > most_rows || lits + instance.vars() > LITERALS_PER_ROW * most_rows {
        return Err(too_large());
    }
    // A product's weight is spread over up to four literals, and a blocker may double a row.
    let objective: Int = instance.softs().iter().map(|soft| &soft.weight).sum();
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

/// Returns the blockers that stand for products.
fn add_softs(
    instance: &Instance,
    exclusions: &Exclusions,
    program: &mut Program,
    rows: &mut Rows,
) -> Vec<Product> {
    let mut binary = Vec::new();
    for soft in instance.softs() {
        let (weight, blocker) = (narrow(&soft.weight), soft.blocker);
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(&[a, b]) => {
                binary.push((weight, Product { lit: blocker, factors: [!a.min(b), !a.max(b)] }));
                continue;
            }
            Body::Clause(clause) => rows.add_clause(clause.iter().copied().chain([blocker])),
            // The blocker weighs as much as the degree, which is the least that excuses the constraint.
            Body::Linears(parts) => parts.iter().for_each(|part| rows.add_linear(&part.unless(blocker))),
        }
        program.add_cost(blocker, weight);
    }
    let products = products::charge(binary, exclusions, program);
    for &Product { lit, factors: [a, b] } in &products {
        rows.add_clause([!a, !b, lit]);
    }
    products
}

/// Notes `linear` among the `groups` if it says that at most one of its literals is false.
fn add_group(linear: &Linear, groups: &mut Clauses) {
    if linear.slack().is_one() {
        groups.push(&linear.terms().iter().map(|term| !term.lit).collect::<Vec<_>>());
    }
}
