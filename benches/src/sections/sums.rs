//! What kept sums save a read, and what they cost a write.

use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use skiprank::{Member, Number, SortedSet};

use super::{CAREFUL_ROUNDS, MILLION, TEN_THOUSAND};
use crate::Options;
use crate::input::{Keys, Score, Shape};
use crate::measure::{Agreement, interleave, median};
use crate::report::{Report, Table, number};
use crate::rivals::{self, Op, Rival};
use crate::workload::{Sample, Script, Workload};

const WRITES: [Workload; 3] = [
    Workload::Update,
    Workload::Increment,
    Workload::InsertMany(64),
];

/// A walk takes so much longer that it is timed for one call in this many.
const WALK_SHARE: usize = 2_000;

/// One row's sets, which have the same entries: the plain one, and the one that keeps sums.
struct Row<'a, M: Member, S: Number> {
    options: &'a Options,
    shape: Shape,
    script: Script,
    sets: [SortedSet<M, S>; 2],
}

pub fn run(options: &Options) -> Result<Report> {
    let table = |caption, figures| Table::new(caption, &["members", "what"], figures);
    let mut tables = [
        table(
            "Nanoseconds a read.",
            &["walking", "with sums", "a rank", "ranks"],
        ),
        table("Nanoseconds a write.", &["usual", "with sums", "multiple"]),
    ];
    let rows = [MILLION, TEN_THOUSAND].map(|row| [row, row.integers()]);
    for shape in options.shapes(rows.concat()) {
        match shape.keys {
            Keys::Integer => Row::<u64, u64>::new(options, shape)
                .measure(&mut tables, |total, share| (total as f64 * share) as i128)?,
            _ => Row::<String, f64>::new(options, shape)
                .measure(&mut tables, |total, share| total * share)?,
        }
    }
    Ok(Report::new(tables, []))
}

/// The nanoseconds of each of `count` calls, which are given shares that are spread evenly from 0 to 1, in no order.
fn time(count: usize, call: impl Fn(f64)) -> f64 {
    let step = (5_f64.sqrt() - 1.0) / 2.0;
    let shares = Vec::from_iter((0..count).map(|turn| (turn as f64 * step).fract()));
    let start = Instant::now();
    shares.into_iter().for_each(call);
    start.elapsed().as_nanos() as f64 / count as f64
}

impl<'a, M: Member, S: Number + Score> Row<'a, M, S>
where
    SortedSet<M, S>: Rival,
{
    fn new(options: &'a Options, shape: Shape) -> Self {
        let (mut script, sets) = (Script::new(shape), [SortedSet::new(), SortedSet::new()]);
        let fill = script.fill();
        sets[1].keep_sums();
        for set in &sets {
            set.run(Op::Insert, fill.all());
        }
        Self {
            options,
            shape,
            script,
            sets,
        }
    }

    /// `part` gives a share of a sum.
    fn measure(
        mut self,
        [reads, writes]: &mut [Table; 2],
        part: fn(S::Sum, f64) -> S::Sum,
    ) -> Result<()> {
        let (len, values) = (self.shape.members, self.shape.scores.values() as f64);
        let total = self.sets[1].pin().iter().score_sum();
        self.read(reads, "sum of the top tenth", |set, _| {
            black_box(set.pin().range_by_rank(len - len / 10..).score_sum());
        })?;
        self.read(reads, "sum of half, by score", |set, share| {
            let [low, high] = [share, share + 1.0].map(|end| S::of((end * values / 2.0) as i64));
            black_box(set.pin().range_by_score(low..high).score_sum());
        })?;
        self.read(reads, "`nth_by_sum`", |set, share| {
            black_box(set.pin().iter().nth_by_sum(part(total, share)));
        })?;
        WRITES
            .into_iter()
            .try_for_each(|workload| self.write(writes, workload))
    }

    fn read(
        &mut self,
        table: &mut Table,
        name: &str,
        read: impl Fn(&SortedSet<M, S>, f64),
    ) -> Result<()> {
        if !self.options.wants(name) {
            return Ok(());
        }
        let (count, [plain, kept]) = (self.options.calls(), &self.sets);
        let times = interleave(self.options.rounds(CAREFUL_ROUNDS), 3, |_, way| {
            Ok(match way {
                0 => time(count.div_ceil(WALK_SHARE), |share| read(plain, share)),
                1 => time(count, |share| read(kept, share)),
                _ => Sample::of(kept, Op::Rank, self.script.uniform(count).all()).nanos_each(count),
            })
        })?;
        let [walking, with_sums, rank] = [0, 1, 2].map(|way| median(times[way].iter().copied()));
        table.push(self.line(name, &[walking, with_sums, rank, with_sums / rank]));
        Ok(())
    }

    fn write(&mut self, table: &mut Table, workload: Workload) -> Result<()> {
        if !self.options.wants(&workload.name()) {
            return Ok(());
        }
        let (count, rounds) = (self.options.calls(), self.options.rounds(CAREFUL_ROUNDS));
        let calls = Vec::from_iter((0..rounds).map(|_| self.script.round(workload, count)));
        let (ours, mut agreement) = (rivals::boards(self.shape)[0], Agreement::default());
        let times = interleave(rounds, 2, |round, way| {
            let sample = calls[round].run(&ours, &self.sets[way]);
            agreement.check(round, ["a plain set", "one with sums"][way], sample.answer)?;
            Ok(sample.nanos_each(count))
        })?;
        let [usual, with_sums] = [0, 1].map(|way| median(times[way].iter().copied()));
        table.push(self.line(&workload.name(), &[usual, with_sums, with_sums / usual]));
        Ok(())
    }

    fn line(&self, name: &str, figures: &[f64]) -> Vec<String> {
        let labels = [self.shape.to_string(), name.to_owned()];
        Vec::from_iter(
            labels
                .into_iter()
                .chain(figures.iter().copied().map(number)),
        )
    }
}
