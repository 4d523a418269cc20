//! A reader that adds up scores, beside a write that changes the sums or starts them.

use crate::scenario::Scenario;
use crate::script::Change::Put;
use crate::script::Read::{BySum, SumFrom};
use crate::script::{Step, ladder};

#[test]
fn score_moves_between_nodes() {
    Scenario {
        earlier: vec![Step::KeepSums],
        ..Scenario::new(ladder(6), [Put(1, 55)])
    }
    .showing(|at| at[0].node_lens() == [4, 2] && at[1].node_lens() == [3, 3])
    .check([SumFrom(0), SumFrom(2), BySum(90)]);
}

#[test]
fn sums_start() {
    Scenario::new(ladder(6), [Step::KeepSums, Put(5, 70).into()])
        .with_one_advance()
        .check([SumFrom(0)]);
}
