//! Measurements that each need a fresh child process, whose heap and epoch hold nothing from an
//! earlier one.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use super::median;
use crate::input::Shape;
use crate::rivals::{self, Entrant};

/// A measurement that a child makes.
#[derive(Clone, Copy)]
pub struct Probe {
    /// No two probes have the same.
    pub name: &'static str,
    pub run: fn(&Task) -> Result<Vec<f64>>,
}

/// What a probe is given.
pub struct Task {
    /// Whose set it is. A probe of skiprank alone makes its own.
    pub entrant: Entrant,
    pub members: usize,
    /// The number of calls or sets, as the probe says.
    pub amount: usize,
}

impl Task {
    /// A task for skiprank.
    pub fn ours(members: usize, amount: usize) -> Self {
        Self {
            entrant: rivals::boards(Shape::of(members))[0],
            members,
            amount,
        }
    }

    pub fn shape(&self) -> Shape {
        Shape::of(self.members)
    }
}

impl Probe {
    /// The figures of one child.
    pub fn measure<const N: usize>(self, task: &Task) -> Result<[f64; N]> {
        let (name, rival) = (self.name, task.entrant.id());
        let child = Command::new(std::env::current_exe()?)
            .args(["--probe", name, &rival])
            .args([task.members, task.amount].map(|number| number.to_string()))
            .stderr(Stdio::inherit())
            .output()?;
        let status = child.status;
        ensure!(status.success(), "{name}: {rival} ended with {status}");
        let figures = String::from_utf8(child.stdout)?
            .lines()
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()?;
        figures[..]
            .try_into()
            .with_context(|| format!("{name} did not give {N} figures"))
    }

    /// The median of each figure, over so many children.
    pub fn medians<const N: usize>(self, task: &Task, rounds: usize) -> Result<[f64; N]> {
        let runs: Vec<[f64; N]> = (0..rounds)
            .map(|_| self.measure(task))
            .collect::<Result<_>>()?;
        Ok(std::array::from_fn(|nth| {
            median(runs.iter().map(|run| run[nth]))
        }))
    }
}

/// The child's side of [`Probe::measure`].
pub fn serve(arguments: &[String], mut probes: impl Iterator<Item = Probe>) -> Result<()> {
    let [name, rival, members, amount] = arguments else {
        bail!("--probe takes a name, a rival, a number of members and an amount");
    };
    let probe = probes
        .find(|probe| probe.name == name)
        .with_context(|| format!("no probe is called {name}"))?;
    let (members, amount) = (members.parse()?, amount.parse()?);
    let entrant = rivals::boards(Shape::of(members))
        .into_iter()
        .find(|entrant| entrant.id() == *rival)
        .with_context(|| format!("no rival is called {rival}"))?;
    let task = Task {
        entrant,
        members,
        amount,
    };
    for figure in (probe.run)(&task)? {
        println!("{figure}");
    }
    Ok(())
}
