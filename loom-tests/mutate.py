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
from dataclasses import dataclass
from functools import cache
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE / "target")).resolve()
COPY = TARGET / "mutants"
MODEL_SECONDS = 300
# A model that fails so has missed what it is meant to cover, and has found no fault.
MISSES = ("the event happens", "met every state")

SWITCH = """
fn mutant(number: usize) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("SKIPRANK_MUTANT").ok()?.parse().ok());
    *CHOSEN == Some(number)
}
"""

STRONG = r"\b(?:Acquire|Release|AcqRel|SeqCst)\b"
ACCESS = re.compile(r"([A-Za-z_]\w*)(?:\.0|\[\w+\])*\s*\.(load|store|swap|fetch_\w+|compare_\w+)\(")
ROW = re.compile(r"^\| (`[^|]+) \| ([^|]+) \| ([^|]+) \|$", re.MULTILINE)


@dataclass(frozen=True)
class Fault:
    """Replaces `old` in a file with `new`, in which `ON` is true for this mutant alone."""

    file: str
    change: str
    old: str
    new: str


FAULTS = [
    Fault(
        "raw/version/cell.rs",
        "a reader skips the undo step",
        "self.stamp() <= at.version",
        "ON || self.stamp() <= at.version",
    ),
    Fault(
        "raw/version/journal.rs",
        "a rollback skips the undo step",
        "unsafe { touched.restore() };",
        "if !ON { unsafe { touched.restore() } }",
    ),
    Fault(
        "raw/version/cell.rs",
        "a rollback puts the stamp back",
        "Words(&copy.words).array::<N>(0));",
        "Words(&copy.words).array::<N>(0));"
        "if ON { cell.stamp.store(copy.stamp().0, Ordering::Release) }",
    ),
    Fault(
        "raw/version/space.rs",
        "a ticket is taken before its commit is published",
        "due: &mut Vec<Owned>) {",
        "due: &mut Vec<Owned>) { if ON { journal.seal() }",
    ),
    Fault(
        "raw/version/epoch.rs",
        "a ticket passes at once",
        "fn has_passed(self) -> bool {",
        "fn has_passed(self) -> bool { if ON { return true }",
    ),
    Fault(
        "raw/version/journal.rs",
        "a ticket speaks for the next commit too",
        "self.horizon = batch.published;",
        "self.horizon = Commit(batch.published.0 + u64::from(ON));",
    ),
    Fault(
        "raw/version/journal.rs",
        "the horizon moves before its ticket passes",
        "let ticket = Ticket::take();",
        "let ticket = Ticket::take(); if ON { self.horizon = Commit(self.commit.0 - 1) }",
    ),
    Fault(
        "sorted_set/wait.rs",
        "a commit wakes nobody",
        "fn wake(self) {",
        "fn wake(self) { if ON { return }",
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
        atomic, method = ACCESS.findall(code[: site.start()])[-1]
        atomic = "word" if atomic == "self" else atomic
        pieces.append(source[done : site.start()])
        for weaker in weakenings(site[1], method):
            pieces.append(f"if crate::mutant({len(mutants)}) {{ Ordering::{weaker} }} else ")
            place = f"`{path.name}` `{function}`: {atomic} {method}"
            mutants.append(Mutant(place, f"{site[1]} to {weaker}"))
        pieces.append(f"{{ {site[0]} }}")
        done = site.end()
    path.write_text("".join(pieces) + source[done:])


def switch_fault(fault: Fault, mutants: list[Mutant]) -> None:
    path = COPY / "src" / fault.file
    source = path.read_text()
    if source.count(fault.old) != 1:
        sys.exit(f"{fault.file} must have `{fault.old}` once, for the fault: {fault.change}")
    new = fault.new.replace("ON", f"crate::mutant({len(mutants)})")
    path.write_text(source.replace(fault.old, new))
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
    for number, mutant in enumerate(mutants):
        is_as_listed, outcome = judge(binary, models, number, table.get(mutant, ""))
        print(f"{mutant.place}, {mutant.change}\n    {outcome}", flush=True)
        if not is_as_listed:
            wrong.append(mutant)
    for mutant in wrong:
        print(f"README.md is wrong about {mutant.place}, {mutant.change}", file=sys.stderr)
    print(f"{len(mutants)} mutants, {len(wrong)} wrong rows")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
