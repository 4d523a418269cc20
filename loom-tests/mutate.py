#!/usr/bin/env python3
"""Shows that the loom models can fail.

In a copy of the tree, each ordering and each step in FAULTS gets a switch that an environment
variable throws, so one build serves every mutant. A mutant must fail a model, unless its row in
README.md argues why none can catch it. The table there must list exactly these mutants.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE / "target")).resolve()
COPY = TARGET / "mutants"
MODEL_SECONDS = 300
# A model that fails so has missed what it is meant to cover, and has found no fault.
MISSES = ("the event happens", "met every state")

SWITCH = """
fn mutant(number: usize) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<usize>> = std::sync::LazyLock::new(|| {
        // Unwinding would run a broken core's destructors, which may never end. A panic that has
        // no message is how loom ends a thread.
        std::panic::set_hook(Box::new(|panic| {
            if panic.payload().is::<&str>() || panic.payload().is::<String>() {
                eprintln!("{panic}");
                std::process::exit(101)
            }
        }));
        std::env::var("SKIPRANK_MUTANT").ok()?.parse().ok()
    });
    *CHOSEN == Some(number)
}
"""

STRONG = r"\b(?:Acquire|Release|AcqRel|SeqCst)\b"
ACCESS = re.compile(r"\.(load|store|swap|fetch_\w+|compare_\w+)\(")
ROW = re.compile(r"^\| (`[^|]+) \| ([^|]+) \| ([^|]+) \|$", re.MULTILINE)


@dataclass(frozen=True)
class Swap:
    """Replaces `old` in a file with `new`, in which `ON` is true for this mutant alone."""

    file: str
    change: str
    old: str
    new: str

    def pattern(self) -> str:
        return re.escape(self.old)

    def replacement(self, _: str) -> str:
        return self.new


@dataclass(frozen=True)
class Prelude:
    """Puts `code` at the start of a function, whose body can then change freely."""

    file: str
    change: str
    function: str
    code: str

    def pattern(self) -> str:
        return rf"\bfn {self.function}\b[^{{;]*\{{"

    def replacement(self, signature: str) -> str:
        return f"{signature} {self.code}"


FAULTS: list[Swap | Prelude] = [
    Prelude(
        "raw/mvcc/cell.rs",
        "a reader does not rewind",
        "read_past",
        "if ON { return look(Words(&self.words)) }",
    ),
    Prelude(
        "raw/mvcc/cell.rs",
        "a reader loads the header before the words",
        "read",
        "if ON && load_header(&self.header) <= at.version { return look(Words(&self.words)) }",
    ),
    Prelude(
        "raw/mvcc/cell.rs",
        "a word shows before its header",
        "set_all",
        "if ON { for word in [words[0], load(&self.words[start])] { "
        "self.words[start].store(word.0, Ordering::Release) } }",
    ),
    Prelude(
        "raw/mvcc/cell.rs",
        "a busy cell is not saved whole",
        "save_whole",
        "if ON { return }",
    ),
    Prelude(
        "raw/mvcc/cell.rs",
        "a hole is reused at once",
        "is_settled",
        "if ON { return true }",
    ),
    Prelude(
        "raw/mvcc/log.rs",
        "a rollback puts nothing back",
        "roll_back",
        "if ON { return }",
    ),
    Prelude(
        "raw/mvcc/log.rs",
        "a chunk is freed past the horizon",
        "free_chunk",
        "let horizon = if ON { Position::MAX } else { horizon };",
    ),
    Prelude(
        "raw/mvcc/log.rs",
        "garbage is freed past the horizon",
        "take_note",
        "let horizon = if ON { Position::MAX } else { horizon };",
    ),
    Prelude(
        "raw/mvcc/epoch.rs",
        "a ticket passes at once",
        "has_passed",
        "if ON { return true }",
    ),
    Prelude(
        "raw/mvcc/large.rs",
        "a ticket is taken before its commit is published",
        "publish",
        "if ON { let writer = &mut self.upkeep.writer; writer.reclaimer.insist(writer.age()) }",
    ),
    Prelude(
        "raw/mvcc/reclaimer.rs",
        "`reclaim` moves the horizon with no ticket",
        "insist",
        "if ON { self.horizon = published }",
    ),
    Prelude(
        "raw/mvcc/reclaimer.rs",
        "a full batch moves the horizon with no ticket",
        "ask",
        "if ON { self.horizon = published }",
    ),
    Prelude(
        "raw/mvcc/bins.rs",
        "a listpack is freed at once",
        "retire",
        "if ON { return drop(blob) }",
    ),
    Swap(
        "raw/mvcc/draft.rs",
        "a replaced form waits for no ticket",
        "(Some(ticket), large)",
        "(Some(ticket).filter(|_| !ON), large)",
    ),
    Prelude(
        "raw/mvcc/large.rs",
        "the horizon passes a lease",
        "oldest_lease",
        "if ON { return None }",
    ),
    Prelude(
        "raw/mvcc/large.rs",
        "a form is freed under its leases",
        "bequeath",
        "if ON { return Some(self) }",
    ),
    Swap(
        "raw/mvcc/snapshot.rs",
        "the last lease does not free the form",
        "let is_last = ",
        "let is_last = !ON && ",
    ),
    Swap(
        "raw/mvcc/snapshot.rs",
        "a view does not hold the lease",
        "self.leased, Some(lease)",
        "self.leased, Some(lease).filter(|_| !ON)",
    ),
    Swap(
        "raw/mvcc/snapshot.rs",
        "a copy that comes too late is freed twice",
        "snapshot.copy.store(Body::NEW.0,",
        "snapshot.copy.store(if ON { snapshot.copy().0 } else { Body::NEW.0 },",
    ),
    Prelude(
        "raw/memory/heap.rs",
        "a copy is not counted as an owner",
        "share",
        "if ON { return }",
    ),
    Swap(
        "raw/mvcc/joint.rs",
        "roots get no marks",
        "slot.store(Body::from_mark(mark));",
        "if !ON { slot.store(Body::from_mark(mark)) }",
    ),
    Swap(
        "raw/mvcc/joint.rs",
        "the flag is not turned",
        "(*flag).store(1,",
        "(*flag).store(u64::from(!ON),",
    ),
    Prelude(
        "raw/mvcc/draft.rs",
        "a mark goes before the version is published",
        "publish_marked",
        "if ON && self.current == self.published { self.due.root.body.store(self.current) }",
    ),
    Swap(
        "raw/mvcc/joint.rs",
        "marks are freed at once",
        "bins::retire(",
        "(if ON { |blob, _| drop(blob) } else { bins::retire })(",
    ),
    Prelude(
        "raw/mvcc/root.rs",
        "a joint view is not checked",
        "is_stale",
        "if ON { return false }",
    ),
    Prelude(
        "raw/mvcc/body.rs",
        "every empty body is the same",
        "serial",
        "if ON { return 8 }",
    ),
    Swap(
        "raw/lane/several.rs",
        "lanes are taken as they are named",
        "waits.sort_unstable",
        "if ON { return Self { waits, chances: 0, reserved: None } } waits.sort_unstable",
    ),
    Swap(
        "raw/lane/several.rs",
        "a refused task keeps the lanes that it got",
        "drop(passes)",
        "if ON { std::mem::forget(passes) } else { drop(passes) }",
    ),
    Prelude(
        "raw/lane/rounds.rs",
        "a task reserves no lane",
        "reserve",
        "if ON { return self.withdraw(claim) }",
    ),
    Swap(
        "joint/mod.rs",
        "a joint commit wakes no pop",
        "collections.after_change();",
        "if !ON { collections.after_change() }",
    ),
    Swap(
        "raw/mvcc/joint.rs",
        "a joint commit reaches no feed",
        "party.settle()",
        "if !ON { party.settle() }",
    ),
    Swap(
        "store/feed.rs",
        "a commit wakes no feed",
        "wakers.push(waker)",
        "if !ON { wakers.push(waker) }",
    ),
    Prelude(
        "store/feed.rs",
        "a feed gets what was rolled back",
        "rolled_back",
        "if ON { return }",
    ),
    Swap(
        "store/feed.rs",
        "a set that is dropped wakes no feed",
        ".filter_map(end)",
        ".filter_map(end).filter(|_| !ON)",
    ),
    Swap(
        "sorted_set/saving.rs",
        "each block of a file has its own instant",
        "self.snapshot().save(writer)",
        "if !ON { return self.snapshot().save(writer) } "
        "let (len, mut saved) = (self.len(), 0); "
        "let mut file = file::Writer::<M::Form, S, _>::start(writer, len)?; "
        "while saved < len { saved += file.fill(self.pin().store().at_ranks(saved..len)); "
        "file.send()? } file.finish()",
    ),
    Prelude(
        "sorted_set/feed.rs",
        "`subscribe` takes its snapshot before the lane",
        "subscribe",
        "if ON { return (self.snapshot(), self.batch(|tx| "
        "Feed(tx.draft.listener_or_default::<Recorder<M::Form, S::Key>>().subscribe(limit), "
        "PhantomData))) }",
    ),
    Swap(
        "raw/lane/thread.rs",
        "a writer that has prepared takes no lane",
        "let is_in = ",
        "let is_in = ON && is_prepared || ",
    ),
    Swap(
        "raw/lane/lock.rs",
        "a release wakes no thread",
        "first.ring();",
        "if !ON { first.ring() }",
    ),
    Swap(
        "raw/lane/lock.rs",
        "a release wakes only the first task",
        "tasks.into_values()",
        "tasks.into_values().take(if ON { 1 } else { usize::MAX })",
    ),
    Swap(
        "raw/lane/lock.rs",
        "a waiter that gets the lane forgets the others",
        "_: &mut Queue) {",
        "_: &mut Queue) { if ON { return }",
    ),
    Swap(
        "raw/lane/task.rs",
        "a task listens for a release that is past",
        "self.lock.will_wake(&queue)",
        "ON || self.lock.will_wake(&queue)",
    ),
    Swap(
        "raw/lane/task.rs",
        "a task sleeps while the lane is kept",
        "context.waker().wake_by_ref();",
        "if !ON { context.waker().wake_by_ref() }",
    ),
    Swap(
        "raw/lane/thread.rs",
        "a thread sleeps while the lane is kept",
        "Err(Refusal::Kept) => alarm = now.checked_add(NAP),",
        "Err(Refusal::Kept) => alarm = now.checked_add(NAP).filter(|_| !ON),",
    ),
    Swap(
        "raw/lane/thread.rs",
        "a thread that gives up wakes nobody",
        "first.ring();",
        "if !ON { first.ring() }",
    ),
    Swap(
        "raw/lane/rounds.rs",
        "the lane is never kept",
        "fn keep(&mut self) -> bool {",
        "fn keep(&mut self) -> bool { if ON { return false }",
    ),
    Swap(
        "raw/lane/rounds.rs",
        "a grace never ends",
        "let has_lapsed = self.is_time_up();",
        "let has_lapsed = !ON && self.is_time_up();",
    ),
    Swap(
        "sorted_set/wait/place.rs",
        "a commit wakes nobody",
        "lock_and_wake(set);",
        "if !ON { lock_and_wake(set) }",
    ),
    Swap(
        "sorted_set/wait/place.rs",
        "a waiter does not look again once it is listed",
        "wake(self.set, waiters);\n        discard(stale);",
        "if ON { drop(waiters) } else { wake(self.set, waiters) } discard(stale);",
    ),
    Swap(
        "sorted_set/wait/place.rs",
        "a cancelled pop keeps its entry",
        "if waker.is_none() &&",
        "if !ON && waker.is_none() &&",
    ),
    Swap(
        "sorted_set/wait/waiters.rs",
        "a stop wakes nobody",
        "|sleeper| sleeper.is_thread",
        "|sleeper| !ON && sleeper.is_thread",
    ),
]


@dataclass(frozen=True)
class Mutant:
    """The first two columns of a row in the table."""

    place: str
    change: str


def weakenings(ordering: str, method: str) -> list[str]:
    if ordering == "SeqCst":
        return [{"load": "Acquire", "store": "Release"}.get(method, "AcqRel"), "Relaxed"]
    return ["Acquire", "Release"] if ordering == "AcqRel" else ["Relaxed"]


def switch_orderings(path: Path, mutants: list[Mutant]) -> None:
    source = path.read_text()
    code = re.sub(r"//.*", lambda comment: " " * len(comment[0]), source)
    if re.search(r"(?<!Ordering::)" + STRONG, code):
        sys.exit(f"{path.name}: write each ordering as Ordering::Name, so that it can be weakened")

    pieces, done = [], 0
    for site in re.finditer(f"Ordering::({STRONG})", code):
        function = re.findall(r"\bfn (\w+)", code[: site.start()])[-1]
        method = ACCESS.findall(code[: site.start()])[-1]
        pieces.append(source[done : site.start()])
        for weaker in weakenings(site[1], method):
            pieces.append(f"if crate::mutant({len(mutants)}) {{ Ordering::{weaker} }} else ")
            place = f"`{path.name}` `{function}`: {method}"
            mutants.append(Mutant(place, f"{site[1]} to {weaker}"))
        pieces.append(f"{{ {site[0]} }}")
        done = site.end()
    path.write_text("".join(pieces) + source[done:])


def switch_fault(fault: Swap | Prelude, mutants: list[Mutant]) -> None:
    path = COPY / "src" / fault.file
    switch = f"crate::mutant({len(mutants)})"
    source, count = re.subn(
        fault.pattern(),
        lambda found: re.sub(r"\bON\b", switch, fault.replacement(found[0])),
        path.read_text(),
    )
    if count != 1:
        sys.exit(f"{fault.file} must match `{fault.pattern()}` once, for: {fault.change}")
    path.write_text(source)
    mutants.append(Mutant(f"`{path.name}`", fault.change))


def make_copy() -> list[Mutant]:
    """Copies the tree with its switches, and returns the mutants in the order of their numbers."""
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(HERE.parent / "src", COPY / "src", ignore=shutil.ignore_patterns("tests"))
    shutil.copytree(HERE, COPY / HERE.name, ignore=shutil.ignore_patterns("target"))
    # With the same version, cargo would put the copy's builds in the place of the original's.
    for manifest in COPY.rglob("Cargo.toml"):
        manifest.write_text(manifest.read_text().replace('"0.0.0"', '"0.0.0-mutants"'))
    mutants: list[Mutant] = []
    for path in sorted((COPY / "src").rglob("*.rs")):
        switch_orderings(path, mutants)
    for fault in FAULTS:
        switch_fault(fault, mutants)
    with (COPY / "src" / "lib.rs").open("a") as lib:
        lib.write(SWITCH)
    return mutants


def build() -> Path:
    """Builds the copy's models, with the dependencies that are already built."""
    manifest = COPY / HERE.name / "Cargo.toml"
    command = ["cargo", "test", "--release", "--no-run", "--message-format=json-render-diagnostics"]
    command += [f"--manifest-path={manifest}", f"--target-dir={TARGET}"]
    output = subprocess.run(command, cwd=HERE, stdout=subprocess.PIPE, check=True).stdout
    (binary,) = filter(None, (json.loads(line).get("executable") for line in output.splitlines()))
    return Path(binary)


@cache
def failure(binary: Path, model: str, number: int | None) -> str | None:
    """What the model says as it fails with this mutant, if it fails."""
    switches = {"SKIPRANK_MUTANT": str(number), "RUST_BACKTRACE": "0"}
    result = subprocess.run(
        [binary, "--exact", "--nocapture", model],
        env={**os.environ, **switches},
        capture_output=True,
        text=True,
        errors="replace",
        timeout=MODEL_SECONDS,
        check=False,
    )
    if result.returncode == 0 or any(miss in result.stderr for miss in MISSES):
        return None
    message = re.search(r"panicked at .*\n+(.+)", result.stderr)
    return message[1][:70] if message else f"exit status {result.returncode}"


def judge(binary: Path, models: list[str], number: int, listed: str) -> tuple[bool, str]:
    """Whether the mutant fares as its row says, and how it fares."""
    for model in sorted(models, key=lambda model: f"`{model}`" != listed):
        if message := failure(binary, model, number):
            if failure(binary, model, None):
                sys.exit(f"{model} fails with no mutant")
            return f"`{model}`" == listed, f"`{model}`: {message}"
    return listed.startswith("None, as "), "no model fails"


def main() -> int:
    table = {
        Mutant(row[1], row[2]): row[3] for row in ROW.finditer((HERE / "README.md").read_text())
    }
    mutants = make_copy()
    binary = build()
    listing = subprocess.run([binary, "--list"], stdout=subprocess.PIPE, text=True, check=True)
    models = re.findall(r"^(\S+): test$", listing.stdout, re.MULTILINE)

    wrong = [mutant for mutant in table if mutant not in mutants]
    rows = [table.get(mutant, "") for mutant in mutants]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        verdicts = pool.map(partial(judge, binary, models), range(len(mutants)), rows)
        for mutant, (is_as_listed, outcome) in zip(mutants, verdicts):
            print(f"{mutant.place}, {mutant.change}\n    {outcome}", flush=True)
            if not is_as_listed:
                wrong.append(mutant)
    for mutant in wrong:
        print(f"README.md is wrong about {mutant.place}, {mutant.change}", file=sys.stderr)
    print(f"{len(mutants)} mutants, {len(wrong)} wrong rows")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
