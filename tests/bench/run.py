#!/usr/bin/env python3
"""Measure macroexp beside the alternatives. Every figure is a ratio within one run.

    run.py [PART]...

originals   the command, optimised and not, beside rpm, m4, bnd, make and autogen
scale       the default mode beside `compat`, and ten times the input beside the input
library     small jobs and a large table beside minijinja, and a folder beside a copy of it
cold        a cold build beside those of minijinja and askama
"""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

sys.dont_write_bytecode = True
HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")).resolve()
PROFILES = {"release": ["--release"], "debug": []}
JARS = ":".join(f"/usr/share/java/{jar}.jar" for jar in ("bndlib", "slf4j-api", "slf4j-nop", "osgi.core", "osgi.cmpn"))
JAVA = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", f".:{JARS}"]
# The template is too long for an argument.
RPM_EVAL = '%{lua:io.write(rpm.expand(io.open("bench.in"):read("a")))}'


@dataclass
class Workload:
    dialect: str
    # The definitions, if any, and then the template.
    files: list[str]
    original: list[str]

    def command(self, profile: str, *options: str) -> list[str]:
        loads = [f"--load={file}" for file in self.files[:-1]]
        binary = str(TARGET / profile / "macroexp")
        return [binary, "expand", "--dialect", self.dialect, *options, *loads, self.files[-1]]

    def faithful(self, profile: str) -> list[str]:
        if self.dialect == "m4":
            return [str(TARGET / profile / "macroexp"), *self.original]
        return self.command(profile, "--compat")

    def folder(self, root: Path, scale: int) -> Path:
        folder = root / f"{self.dialect}-{scale}"
        if not folder.exists():
            folder.mkdir()
            for name, text in import_module(f"inputs.{self.dialect}").files(scale).items():
                (folder / name).write_bytes(text.encode())
        return folder


WORKLOADS = {
    "rpm": Workload("rpm", ["bench.macros", "bench.in"], ["rpm", "--macros=/dev/null", "--load=bench.macros", "-E", RPM_EVAL]),
    **{f"m4 {name}": Workload("m4", [f"{name}.m4"], ["m4", f"{name}.m4"]) for name in ("text", "forloop", "shift", "strings")},
    "bnd": Workload("bnd", ["build.bnd", "input.in"], [*JAVA, "Bnd", "build.bnd", "input.in"]),
    "omake": Workload("omake", ["defs.mak", "input.in"], ["make", "-srR", "-f", "gnu.mak"]),
    "autogen": Workload("autogen", ["input.def", "input.in"], ["autogen", "-T", "input.in", "input.def"]),
}


@dataclass(order=True)
class Run:
    seconds: float
    megabytes: float
    output: bytes


def run(command: list[str], folder: Path, **variables: str) -> Run:
    """The CPU time, peak memory and output of a command."""
    with tempfile.NamedTemporaryFile() as peak, tempfile.TemporaryFile() as output:
        # A child of Python's own would start with Python's peak.
        timed = ["time", "--format=%M", f"--output={peak.name}", *command]
        child = subprocess.Popen(timed, cwd=folder, env=os.environ | {"LC_ALL": "C"} | variables, stdout=output)
        _, status, used = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"failed: {' '.join(command)}")
        output.seek(0)
        return Run(used.ru_utime + used.ru_stime, int(peak.read()) / 1024, output.read().rstrip(b"\n"))


def best(*jobs: tuple[list[str], Path]) -> list[Run]:
    """The quickest of five runs of each job, which take turns."""
    rounds = [[run(*job) for job in jobs] for _ in range(5)]
    return [min(runs) for runs in zip(*rounds)]


def build(*arguments: str) -> None:
    for flags in PROFILES.values():
        subprocess.run(["cargo", "build", "--quiet", *flags, *arguments], cwd=PROJECT, check=True)


def originals(root: Path) -> None:
    build("--package=macroexp-build", "--features=cli")
    subprocess.run(["javac", "-nowarn", "-cp", JARS, "-d", WORKLOADS["bnd"].folder(root, 1), HERE / "Bnd.java"], check=True)
    print("speed-up    release   debug   our MB  their MB")
    for name, work in WORKLOADS.items():
        commands = [work.original, *map(work.faithful, PROFILES)]
        theirs, release, debug = best(*((command, work.folder(root, 1)) for command in commands))
        if not theirs.output or not theirs.output == release.output == debug.output:
            sys.exit(f"{name}: the outputs differ")
        ratios = f"{theirs.seconds / release.seconds:7.1f} {theirs.seconds / debug.seconds:7.2f}"
        print(f"{name:11} {ratios} {release.megabytes:8.0f} {theirs.megabytes:9.0f}")


def scale(root: Path) -> None:
    build("--package=macroexp-build", "--features=cli")
    print("           default/compat  tenfold time  tenfold MB  input and output MB")
    for name, work in WORKLOADS.items():
        small, large = work.folder(root, 1), work.folder(root, 10)
        compat, default, once, tenfold = best(
            (work.command("release", "--compat"), small),
            (work.command("release"), small),
            (work.faithful("release"), small),
            (work.faithful("release"), large),
        )
        size = (sum((large / file).stat().st_size for file in work.files) + len(tenfold.output)) / 2**20
        ratios = f"{default.seconds / compat.seconds:13.2f} {tenfold.seconds / once.seconds:13.1f}"
        print(f"{name:11} {ratios} {tenfold.megabytes:11.0f} {size:20.0f}")


def library(root: Path) -> None:
    build("--package=macroexp-bench")
    for profile in PROFILES:
        print(profile, flush=True)
        places = {"CARGO_MANIFEST_DIR": str(root / profile), "OUT_DIR": str(root / profile / "out")}
        variables = os.environ | places | {"NUM_JOBS": str(os.cpu_count())}
        # Standard output has what `Build` tells Cargo.
        subprocess.run([TARGET / profile / "macroexp-bench"], env=variables, stdout=subprocess.DEVNULL, check=True)


def cold_seconds(crate: Path, dependency: str) -> float:
    """The quickest of three clean builds of an empty crate with one dependency."""
    (crate / "src").mkdir(parents=True, exist_ok=True)
    for file in ("build.rs", "src/main.rs"):
        (crate / file).write_text("fn main() {}")
    (crate / "Cargo.toml").write_text(f'[package]\nname = "user"\nedition = "2024"\n[workspace]\n{dependency}\n')
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=crate, check=True)
    times = []
    for _ in range(3):
        shutil.rmtree(crate / "target", ignore_errors=True)
        # Cargo builds a published crate without incremental state.
        times.append(run(["cargo", "build", "--quiet"], crate, CARGO_TARGET_DIR="target", CARGO_INCREMENTAL="0").seconds)
    return min(times)


def cold(root: Path) -> None:
    ours = f"[build-dependencies.macroexp-build]\npath = '{PROJECT}/macroexp-build'\n"
    peers = {"minijinja": "[build-dependencies]\nminijinja = '3.1'", "askama": "[dependencies]\naskama = '0.16'"}
    cost = {name: cold_seconds(root / name, dependency) for name, dependency in peers.items()}
    for name, dependency, peer in [
        *(
            (f"macroexp-build, only {feature}", f"{ours}default-features = false\nfeatures = ['{feature}']", "minijinja")
            for feature in ("configure", "rpm")
        ),
        ("macroexp-build", ours, "minijinja"),
        ("macroexp-derive", f"[dependencies.macroexp-derive]\npath = '{PROJECT}/macroexp-derive'", "askama"),
    ]:
        seconds = cold_seconds(root / "user", dependency)
        print(f"{name:31} {seconds:5.1f} s, {seconds / cost[peer]:.2f} of {peer}'s")


def main() -> None:
    parts = {part.__name__: part for part in (originals, scale, library, cold)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as root:
        for name in sys.argv[1:] or parts:
            parts[name](Path(root))
            print()


if __name__ == "__main__":
    main()
