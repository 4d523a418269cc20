//! Many sets of ten members by key, beside a `DashMap`.

use anyhow::Result;

use super::{CAREFUL_ROUNDS, HUNDRED_THOUSAND, MILLION};
use crate::Options;
use crate::input::with_commas;
use crate::measure::keyed::{Field, MEMORY, Name, RIVALS, Work};
use crate::measure::probe::Task;
use crate::report::{Report, Table, number};

const KINDS: [&str; 2] = ["`u64`", "strings"];

const CELLS: [(&str, Work, usize); 4] = [
    ("window step", Work::Slide, 1),
    ("window step, two threads", Work::Slide, 2),
    ("lookup", Work::Lookup, 1),
    ("lookup, two threads", Work::Lookup, 2),
];

pub fn run(options: &Options) -> Result<Report> {
    let mut calls = table("Nanoseconds a call, over the calls of all threads.");
    for keys in options
        .shapes([HUNDRED_THOUSAND])
        .iter()
        .map(|shape| shape.members)
    {
        time::<u64>(options, keys, KINDS[0], &mut calls)?;
        time::<String>(options, keys, KINDS[1], &mut calls)?;
    }
    let mut memory = table("Resident bytes a key.");
    if let Some(shape) = options.shape(MILLION, "memory") {
        let task = Task::ours(0, shape.members);
        for (kind, [ours, peer]) in KINDS.into_iter().zip(MEMORY) {
            let ([ours], [peer]) = (ours.measure(&task)?, peer.measure(&task)?);
            memory.push(row(shape.members, kind, "memory", [ours, peer]));
        }
    }
    Ok(Report::new([calls, memory], []))
}

fn table(caption: &str) -> Table {
    Table::new(caption, &["keys", "what"], &[RIVALS[0], RIVALS[1], "ratio"])
}

fn row(
    keys: usize,
    kind: &str,
    cell: &str,
    [ours, peer]: [f64; 2],
) -> impl Iterator<Item = String> {
    let labels = [
        format!("{} {kind}", with_commas(keys as u64)),
        cell.to_owned(),
    ];
    labels
        .into_iter()
        .chain([ours, peer, peer / ours].map(number))
}

fn time<K: Name>(options: &Options, keys: usize, kind: &str, table: &mut Table) -> Result<()> {
    let mut field = None;
    for (cell, work, threads) in CELLS.into_iter().filter(|cell| options.wants(cell.0)) {
        let field = field.get_or_insert_with(|| Field::<K>::new(keys));
        let nanos = field.nanos(
            work,
            threads,
            options.calls(),
            options.rounds(CAREFUL_ROUNDS),
        )?;
        table.push(row(keys, kind, cell, nanos));
    }
    Ok(())
}
