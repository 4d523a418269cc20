//! Runs a script on a journal, and keeps each moment at which it could crash, with what it had promised by then.
//!
//! There is one thread. What others would do beside a flush or a rewrite is done inside the disk's calls.

use super::super::disk::simulated::{Call, Crash, Folder, Outcome, SimulatedDisk, Site};
use super::super::disk::{BASE, log_number};
use super::super::frames::{HEAD_LEN, HEADER_LEN};
use super::super::shared::Shared;
use super::model::{Open, State, Writer, recover};
use super::open;
use crate::sync::lock;
use crate::wal::Wait;
use rand::{RngExt, rngs::SmallRng};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::{Poll, Waker};

/// Which promise was broken, if one was.
pub(super) type Verdict<T = ()> = Result<T, String>;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Commits(usize),
    Sync,
    Compact,
    Backup,
    /// Drops the `Journal`, and goes on writing to its collections.
    DropJournal,
    Close,
    /// Every script starts with this.
    Open,
    /// Ends all faults, after which `compact` and `sync` must succeed.
    Mend,
}

/// What goes wrong in a run.
#[derive(Clone, Default)]
pub(super) struct Faults {
    /// The numbers of the disk's calls that fail.
    pub(super) failing: Range<usize>,
    /// A sync that is taken out.
    pub(super) skipped: Option<Site>,
    /// Whether some commits cannot be encoded.
    pub(super) are_some_unencodable: bool,
}

/// What the disks of a run have been asked.
#[derive(Default)]
pub(super) struct Calls {
    faults: Faults,
    pub(super) count: usize,
    pub(super) sync_sites: BTreeSet<Site>,
    has_gone_wrong: bool,
}

thread_local! {
    static CALLS: RefCell<Calls> = RefCell::default();
    static RUN: RefCell<Weak<RefCell<Run>>> = RefCell::default();
}

fn has_gone_wrong() -> bool {
    CALLS.with_borrow(|calls| calls.has_gone_wrong)
}

fn decide(call: Call) -> Outcome {
    interrupt();
    CALLS.with_borrow_mut(|calls| {
        calls.count += 1;
        if let Call::Sync(site) = call {
            calls.sync_sites.insert(site);
            if calls.faults.skipped == Some(site) {
                return Outcome::Skipped;
            }
        }
        let fails = calls.faults.failing.contains(&(calls.count - 1));
        calls.has_gone_wrong |= fails;
        [Outcome::Done, Outcome::Failed][usize::from(fails)]
    })
}

/// As `Shared::sync`, but it panics where that would sleep, since no other thread could wake it.
fn sync(shared: &Shared) -> io::Result<()> {
    let mut wait = Wait::for_sync(&shared.buffer);
    shared.flush();
    match wait.poll_outcome(Waker::noop()) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => panic!("a flush does not end the wait for it"),
    }
}

/// Perhaps commits and syncs, as another thread might at this point. It does nothing inside a commit or itself.
pub(super) fn interrupt() {
    if let Some(run) = RUN.with_borrow(Weak::upgrade)
        && let Ok(mut run) = run.try_borrow_mut()
        && let Some(shared) = run.shared.clone()
        && run.writer.rng.random_bool(0.25)
    {
        run.commit();
        let is_free = shared.logs.try_lock().is_ok();
        if is_free && run.writer.rng.random() && sync(&shared).is_ok() {
            let latest = run.latest();
            run.promise(latest);
        }
    }
}

/// A point at which a run could crash.
pub(super) struct Moment {
    pub(super) folder: Folder,
    /// The states from the last that was promised to the latest.
    pub(super) allowed: Vec<Rc<State>>,
    stage: Stage,
    pub(super) has_gone_wrong: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Running,
    /// The folder is a copy that is not finished, so it may have no base or no journal.
    Copying,
    /// Even damage to the last commit must be found.
    Closed,
}

impl Moment {
    pub(super) fn new(folder: Folder, allowed: &[Rc<State>], stage: Stage) -> Self {
        Self {
            folder,
            allowed: allowed.to_vec(),
            stage,
            has_gone_wrong: has_gone_wrong(),
        }
    }

    pub(super) fn is_copy(&self) -> bool {
        self.stage == Stage::Copying
    }

    fn judge(&self, recovered: io::Result<State>) -> Verdict {
        match recovered {
            Ok(state) if self.allowed.iter().any(|allowed| **allowed == state) => Ok(()),
            Ok(state) if self.is_copy() && state.is_empty() => Ok(()),
            Ok(state) => Err(format!("it has {state:?}, not one of {:?}", self.allowed)),
            Err(error) if self.is_copy() && is_base_missing(&error) => Ok(()),
            Err(error) => Err(format!("it does not open: {error}")),
        }
    }

    /// Crashes here, and checks what is recovered.
    pub(super) fn check(&self, crash: Crash, rng: &mut SmallRng) -> Verdict {
        let folder = self.folder.after(crash, rng);
        if self.stage == Stage::Closed {
            check_sealed(&folder)?;
        }
        (self.judge(recover(folder))).map_err(|broken| format!("after {crash:?}, {broken}"))
    }
}

pub(super) fn is_base_missing(error: &io::Error) -> bool {
    error.kind() == ErrorKind::NotFound && error.to_string().starts_with(BASE)
}

fn check_sealed(folder: &Folder) -> Verdict {
    let (mut files, mut has_commits) = (folder.files(), false);
    let newest = (files.keys().filter_map(|name| log_number(name))).max();
    for (name, bytes) in &mut files {
        if log_number(name).is_some_and(|number| Some(number) == newest)
            && bytes.len() as u64 > HEADER_LEN + HEAD_LEN
        {
            let before_seal = bytes.len() - HEAD_LEN as usize - 1;
            (bytes[before_seal], has_commits) = (!bytes[before_seal], true);
        }
    }
    match recover(Folder::of(files)) {
        Ok(_) if has_commits => Err("damage to a closed log is taken for a torn tail".to_owned()),
        _ => Ok(()),
    }
}

struct Run {
    disk: SimulatedDisk,
    shared: Option<Arc<Shared>>,
    writer: Writer,
    /// The index of the last state that no crash may undo.
    promised: usize,
    moments: Vec<Moment>,
    /// Whether a `sync` has failed since the last `compact` that succeeded.
    has_failed: bool,
}

impl Run {
    fn latest(&self) -> usize {
        self.writer.states.len() - 1
    }

    fn moment(&self, folder: Folder, stage: Stage) -> Moment {
        Moment::new(folder, &self.writer.states[self.promised..], stage)
    }

    /// Keeps the moments so far, before more is allowed or promised.
    fn keep_moments(&mut self) {
        for folder in self.disk.take_history() {
            self.moments.push(self.moment(folder, Stage::Running));
        }
    }

    fn promise(&mut self, state: usize) {
        self.keep_moments();
        self.promised = self.promised.max(state);
        (self.moments).push(self.moment(self.disk.folder(), Stage::Running));
    }

    fn commit(&mut self) {
        self.keep_moments();
        let may_fail = CALLS.with_borrow(|calls| calls.faults.are_some_unencodable);
        if may_fail && self.writer.rng.random_bool(0.05) {
            CALLS.with_borrow_mut(|calls| calls.has_gone_wrong = true);
            self.writer.commit_unencodable();
        }
        self.writer.commit();
    }

    /// What `open` gives is promised, since the program may act on it.
    fn open(&mut self) -> Verdict {
        let journal = loop {
            let first = CALLS.with_borrow(|calls| calls.count);
            let is_to_blame = |calls: &Calls| {
                (first..calls.count).any(|call| calls.faults.failing.contains(&call))
            };
            match open(&self.disk) {
                Ok(journal) => break journal,
                Err(_) if CALLS.with_borrow(is_to_blame) => {}
                Err(error) => return Err(format!("it does not open: {error}")),
            }
        };
        self.keep_moments();
        let state = recover(self.disk.folder()).map_err(|error| error.to_string())?;
        (self.moment(Folder::default(), Stage::Running)).judge(Ok(state.clone()))?;
        self.writer.states.push(Rc::new(state));
        self.promise(self.latest());
        self.shared = Some(Arc::clone(&journal.0.0.shared));
        (self.writer.open.journal, self.has_failed) = (Some(journal), false);
        Ok(())
    }

    fn close(&mut self) {
        let shared = self.shared.take().expect("it is open");
        self.writer.open = Open::default();
        if shared.buffer.check().is_ok() {
            self.promise(self.latest());
        }
        if !has_gone_wrong() {
            (self.moments).push(self.moment(self.disk.folder(), Stage::Closed));
        }
    }
}

/// Makes a call that may be interrupted. If it succeeds, it returns the latest state before the call.
fn attempt(run: &RefCell<Run>, call: impl FnOnce(&Shared) -> io::Result<()>) -> Option<usize> {
    let shared = run.borrow().shared.clone().expect("it is open");
    let latest = run.borrow().latest();
    let result = call(&shared);
    assert!(result.is_ok() || has_gone_wrong(), "{result:?}");
    result.ok().map(|()| latest)
}

fn take_step(run: &RefCell<Run>, step: Step) -> Verdict {
    match step {
        Step::Commits(count) => {
            let mut run = run.borrow_mut();
            let buffer = Arc::clone(&run.shared.as_ref().expect("it is open").buffer);
            let before = buffer.backlog();
            (0..count).for_each(|_| run.commit());
            let has_grown = buffer.backlog() != before;
            assert!(!run.has_failed || !has_grown, "a failed journal buffers");
        }
        Step::Sync => {
            let synced = attempt(run, sync);
            let mut run = run.borrow_mut();
            assert!(
                !run.has_failed || synced.is_none(),
                "a failure was forgotten"
            );
            run.has_failed = synced.is_none();
            synced.into_iter().for_each(|state| run.promise(state));
        }
        Step::Compact => {
            let compact = |shared: &Shared| shared.rewrite(&mut lock(&shared.rewriting));
            if let Some(state) = attempt(run, compact) {
                let mut run = run.borrow_mut();
                run.has_failed = false;
                run.promise(state);
            }
        }
        Step::Backup => {
            let to = SimulatedDisk::deciding(Folder::default(), 0, decide);
            to.take_history();
            let first = run.borrow().latest();
            let is_whole = attempt(run, |shared| shared.backup(&to)).is_some();
            let run = &mut *run.borrow_mut();
            let moment = |folder, stage| Moment::new(folder, &run.writer.states[first..], stage);
            let unfinished = to.take_history().into_iter();
            (run.moments).extend(unfinished.map(|folder| moment(folder, Stage::Copying)));
            (run.moments).extend(is_whole.then(|| moment(to.folder(), Stage::Closed)));
        }
        Step::DropJournal => {
            let mut run = run.borrow_mut();
            run.keep_moments();
            run.writer.drop_journal();
        }
        Step::Close => run.borrow_mut().close(),
        Step::Open => run.borrow_mut().open()?,
        Step::Mend => {
            CALLS.with_borrow_mut(|calls| {
                (calls.faults.failing, calls.faults.are_some_unencodable) = (0..0, false);
                calls.has_gone_wrong = false;
            });
            take_step(run, Step::Compact)?;
            take_step(run, Step::Sync)?;
        }
    }
    Ok(())
}

/// A run that has ended.
pub(super) struct Finished {
    pub(super) moments: Vec<Moment>,
    pub(super) states: Vec<Rc<State>>,
    /// The folder after the last step.
    pub(super) folder: Folder,
    pub(super) calls: Calls,
}

/// Runs a script on a folder that must hold one of the `allowed` states.
pub(super) fn run_from(
    (folder, allowed): (Folder, &[Rc<State>]),
    script: &[Step],
    faults: Faults,
    seed: u64,
) -> Verdict<Finished> {
    let disk = SimulatedDisk::deciding(folder, seed ^ faults.failing.start as u64, decide);
    disk.take_history();
    CALLS.set(Calls {
        faults,
        ..Calls::default()
    });
    let run = Rc::new(RefCell::new(Run {
        disk,
        shared: None,
        writer: Writer::new(allowed.to_vec(), seed),
        promised: 0,
        moments: Vec::new(),
        has_failed: false,
    }));
    RUN.set(Rc::downgrade(&run));
    script.iter().try_for_each(|&step| take_step(&run, step))?;
    let mut run = Rc::into_inner(run).expect("it is not shared").into_inner();
    run.keep_moments();
    Ok(Finished {
        moments: run.moments,
        states: run.writer.states,
        folder: run.disk.folder(),
        calls: CALLS.take(),
    })
}

/// Runs a script on a new folder.
pub(super) fn run(script: &[Step], faults: Faults, seed: u64) -> Verdict<Finished> {
    run_from((Folder::default(), &[Rc::default()]), script, faults, seed)
}
