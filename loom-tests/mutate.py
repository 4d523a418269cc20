#!/usr/bin/env python3
"""Shows that the loom models can fail.

A mutant is a `fault!` point of the crate, or one of its orderings made weaker. In a copy of the tree
each ordering gets such a point too, so one build serves every mutant. A mutant must fail a model,
unless its row in `mutants` argues why none can catch it. Those tables must list exactly these mutants.

With no argument, it also checks that every model passes with no mutant.

With an argument, it tries only the mutants that have that text in their names or their rows. Then it
also looks for another model where the listed one passes, which takes minutes for each mutant.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE / "target")).resolve()
COPY = TARGET / "mutants"
# The slowest model takes about 15 seconds, so this only stops one that hangs.
MODEL_SECONDS = 600
# A model that fails so has missed what it is meant to cover, and has found no fault.
MISSES = ("the event happens", "met every state")

STRONG = r"\b(?:Acquire|Release|AcqRel|SeqCst)\b"
ACCESS = re.compile(r"\.(load|store|swap|fetch_\w+|compare_\w+)\(")
FAULT = re.compile(r'\bfault!\(\s*"([^"]+)"')
ROW = re.compile(r"^\| ([^|]+) \| ((?:`|None, as )[^|]+) \|$", re.MULTILINE)


def weakenings(ordering: str, method: str) -> list[str]:
    if ordering == "SeqCst":
        return [{"load": "Acquire", "store": "Release"}.get(method, "AcqRel"), "Relaxed"]
    return ["Acquire", "Release"] if ordering == "AcqRel" else ["Relaxed"]


def without_comments(source: str) -> str:
    """The source with spaces for its comments, so that positions in it stay the same."""
    return re.sub(r"//.*", lambda comment: " " * len(comment[0]), source)


def switch_orderings(path: Path) -> None:
    """Gives each ordering in a file a fault point for each way to weaken it."""
    source = path.read_text()
    code = without_comments(source)
    if re.search(r"(?<!Ordering::)" + STRONG, code):
        sys.exit(f"{path.name}: write each ordering as Ordering::Name, so that it can be weakened")

    pieces, done = [], 0
    names: list[str] = []
    for site in re.finditer(f"Ordering::({STRONG})", code):
        function = re.findall(r"\bfn (\w+)", code[: site.start()])[-1]
        method = ACCESS.findall(code[: site.start()])[-1]
        pieces.append(source[done : site.start()])
        for weaker in weakenings(site[1], method):
            name = f"`{path.name}` `{function}`: {method}, {site[1]} to {weaker}"
            names.append(name)
            name += f" ({names.count(name)})" if names.count(name) > 1 else ""
            pieces.append(f'if fault!("{name}") {{ Ordering::{weaker} }} else ')
        pieces.append(f"{{ {site[0]} }}")
        done = site.end()
    path.write_text("".join(pieces) + source[done:])


def make_copy() -> list[str]:
    """Copies the tree with its switches, and returns the names of the mutants."""
    shutil.rmtree(COPY, ignore_errors=True)
    # Neither the unit tests nor `sync/model`, which is for users' models, is part of this build.
    unbuilt = shutil.ignore_patterns("tests", "model")
    shutil.copytree(HERE.parent / "src", COPY / "src", ignore=unbuilt)
    shutil.copytree(HERE, COPY / HERE.name, ignore=shutil.ignore_patterns("target"))
    # With the same version, cargo would put the copy's builds in the place of the original's.
    for manifest in COPY.rglob("Cargo.toml"):
        manifest.write_text(manifest.read_text().replace('"0.0.0"', '"0.0.0-mutants"'))
    mutants: list[str] = []
    for path in sorted((COPY / "src").rglob("*.rs")):
        switch_orderings(path)
        mutants += FAULT.findall(without_comments(path.read_text()))
    if twins := {name for name in mutants if mutants.count(name) > 1}:
        sys.exit(f"each mutant needs a name of its own: {twins}")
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
def failure(binary: Path, model: str, mutant: str) -> str | None:
    """What the model says as it fails with this mutant, if it fails."""
    switches = {"SKIPRANK_MUTANT": mutant, "RUST_BACKTRACE": "0"}
    result = subprocess.run(
        [binary, "--exact", "--nocapture", model],
        env={**os.environ, **switches},
        capture_output=True,
        text=True,
        errors="replace",
        timeout=MODEL_SECONDS,
        check=False,
    )
    has_missed = mutant != "none" and any(miss in result.stderr for miss in MISSES)
    if result.returncode == 0 or has_missed:
        return None
    message = re.search(r"panicked at .*\n+(.+)", result.stderr)
    return message[1][:70] if message else f"exit status {result.returncode}"


def judge(binary: Path, models: list[str], mutant: str, listed: str) -> tuple[bool, str]:
    """Whether the mutant fares as its row says, and how it fares."""
    if listed.startswith("None, as "):
        return True, listed
    named = [model for model in models if f"`{model}`" == listed]
    for model in named + (models if sys.argv[1:] else []):
        if message := failure(binary, model, mutant):
            if failure(binary, model, "none"):
                sys.exit(f"{model} fails with no mutant")
            return f"`{model}`" == listed, f"`{model}`: {message}"
    return False, "no model that was tried fails"


def main() -> int:
    tables = "".join(path.read_text() for path in (HERE / "mutants").glob("*.md"))
    table: dict[str, str] = dict(ROW.findall(tables))
    mutants = make_copy()
    wrong = [mutant for mutant in table if mutant not in mutants]
    sought = " ".join(sys.argv[1:])
    mutants = [mutant for mutant in mutants if sought in mutant + table.get(mutant, "")]

    binary = build()
    listing = subprocess.run([binary, "--list"], stdout=subprocess.PIPE, text=True, check=True)
    models = re.findall(r"^(\S+): test$", listing.stdout, re.MULTILINE)
    rows = [table.get(mutant, "") for mutant in mutants]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if not sought:
            plain = pool.map(lambda model: failure(binary, model, "none"), models)
            if failed := [f"{model}: {why}" for model, why in zip(models, plain) if why]:
                sys.exit("\n".join(["these models fail with no mutant:", *failed]))
        verdicts = pool.map(partial(judge, binary, models), mutants, rows)
        for mutant, (is_as_listed, outcome) in zip(mutants, verdicts):
            print(f"{mutant}\n    {outcome}", flush=True)
            if not is_as_listed:
                wrong.append(mutant)
    for mutant in wrong:
        print(f"the tables are wrong about: {mutant}", file=sys.stderr)
    print(f"{len(mutants)} mutants, {len(wrong)} wrong rows")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
