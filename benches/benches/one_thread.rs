//! The one-thread workloads under criterion. One element is one call.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use skiprank_bench::input::{Scores, Shape};
use skiprank_bench::rivals::{self, Entrant};
use skiprank_bench::workload::{Script, Workload};

const CALLS: usize = 20_000;

fn race(
    criterion: &mut Criterion,
    group: &str,
    shape: Shape,
    entrants: &[Entrant],
    workloads: &[Workload],
) {
    let mut group = criterion.benchmark_group(format!("{group}/{}", shape.id()));
    group.sampling_mode(SamplingMode::Flat);
    for entrant in entrants {
        // Lazy, so that a filter spares the sets that it does not name.
        let filled = LazyCell::new(|| entrant.filled(Script::new(shape).fill().all()));
        let mut script = Script::new(shape);
        for &workload in workloads {
            group.throughput(Throughput::Elements(
                script.round(workload, CALLS).count() as u64
            ));
            group.bench_function(format!("{}/{}", workload.name(), entrant.id()), |bencher| {
                let filled = &**filled;
                bencher.iter_custom(|rounds| {
                    (0..rounds)
                        .map(|_| script.round(workload, CALLS).run(entrant, filled).elapsed)
                        .sum()
                });
            });
        }
    }
}

fn sorted_set(criterion: &mut Criterion) {
    let million = Shape::of(1_000_000);
    for shape in [million, million.scored(Scores::Ties), Shape::of(10_000)] {
        race(
            criterion,
            "sorted-set",
            shape,
            &rivals::boards(shape),
            &Workload::MAIN,
        );
    }
}

fn skip_set(criterion: &mut Criterion) {
    let shape = Shape::of(1_000_000).integers();
    race(
        criterion,
        "skip-set",
        shape,
        &rivals::key_sets(shape.keys),
        &Workload::UNSCORED,
    );
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    sorted_set(&mut criterion);
    skip_set(&mut criterion);
    criterion.final_summary();
}
