//! Runs the benchmarks; `--help` lists the sections and filters.

use clap::Parser;

fn main() -> anyhow::Result<()> {
    skiprank_bench::run(&skiprank_bench::Options::parse())
}
