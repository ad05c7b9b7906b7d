//! Binary search on the cost. It is the manual's example of a new strategy, and has no row in the table.

use posse_problem::Int;

use crate::exchange::{Evidence, Fact};
use crate::toolkit::objective_bound::ObjectiveBound;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

pub(crate) fn search(worker: &Worker) -> Flow {
    let mut oracle = Oracle::chosen(worker)?;
    oracle.find_first_model()?;
    let limit = || worker.bounds().upper.clone().expect("a model bounds the cost") - Int::ONE;
    let mut bound = ObjectiveBound::new(worker, &mut oracle, &worker.instance().objective(), &limit());
    loop {
        let trial = (limit() + &worker.bounds().lower) / 2;
        let assumptions = bound.begin_trial(&mut oracle, &trial);
        // The oracle offers any model itself, which lowers the limit.
        let is_feasible = oracle.solve(&assumptions)?;
        bound.end_trial(&mut oracle);
        if !is_feasible {
            worker.publish(Fact::LowerBound(&(trial + Int::ONE)), Evidence::Exact)?;
        }
    }
}

#[test]
fn it_proves_an_optimum() {
    let bounds = crate::worker::testing::run_alone(&search, "h 1 2 0\nh 2 3 0\n3 -1 0\n8 -2 0\n4 -3 0\n");
    assert_eq!((bounds.is_settled, &bounds.upper), (true, &Some(7.into())));
}
