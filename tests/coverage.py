#!/usr/bin/env python3
"""Print the share of each dialect's lines that the cases run.

    coverage.py [DIALECT]...

Each DIALECT that is named gets a row for each of its files too. `llvm-cov` and `llvm-profdata` must
be on the PATH, and be of the LLVM version that `rustc -vV` names. The status is 1 if a dialect is
below the target.
"""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

TARGET_PERCENT = 92
PROJECT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")).resolve() / "coverage"
DIALECTS = PROJECT / "macroexp-build/src/dialect"


def run_cases(profiles: Path) -> list[str]:
    """Runs the cases with counters, and gives the programs that ran."""
    variables = os.environ | {
        "CARGO_TARGET_DIR": str(BUILD),
        "RUSTFLAGS": "-C instrument-coverage",
        "LLVM_PROFILE_FILE": str(profiles / "%4m.profraw"),
    }
    test = ["cargo", "test", "--quiet", "--package=macroexp-tests", "--lib"]
    built = subprocess.check_output([*test, "--no-run", "--message-format=json"], cwd=PROJECT, env=variables)
    shutil.rmtree(profiles, ignore_errors=True)
    subprocess.run([*test, "cases::"], cwd=PROJECT, env=variables, check=True, stdout=sys.stderr)
    messages = map(json.loads, built.splitlines())
    return [it["executable"] for it in messages if it.get("executable")] + [str(BUILD / "debug/macroexp")]


def main() -> int:
    profiles, merged = BUILD / "profiles", BUILD / "cases.profdata"
    objects = [f"--object={program}" for program in run_cases(profiles)]
    subprocess.run(["llvm-profdata", "merge", "--sparse", "-o", merged, *profiles.iterdir()], check=True)
    export = ["llvm-cov", "export", "--summary-only", f"--instr-profile={merged}", *objects, "--sources", str(DIALECTS)]
    lines: Counter[str] = Counter()
    covered: Counter[str] = Counter()
    for file in json.loads(subprocess.check_output(export))["data"][0]["files"]:
        path = Path(file["filename"]).relative_to(DIALECTS)
        dialect = path.parts[0]
        for row in [dialect] * (len(path.parts) > 1) + [str(path)] * (dialect in sys.argv[1:]):
            lines[row] += file["summary"]["lines"]["count"]
            covered[row] += file["summary"]["lines"]["covered"]
    percent = {row: 100 * covered[row] / lines[row] for row in lines}
    for row in sorted(lines):
        print(f"{percent[row]:5.1f}% of {lines[row]:5} lines  {row}")
    return int(any(share < TARGET_PERCENT for row, share in percent.items() if not row.endswith(".rs")))


if __name__ == "__main__":
    sys.exit(main())
