#!/usr/bin/env python3
"""Compare `macroexp expand --compat` with CMake, Meson or autoconf on random templates.

    configure.py MACROEXP cmake|meson|autoheader [COUNT [FIRST_SEED]]

The two agree if they give the same bytes, or if both refuse the template.
"""

import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

NAMES = ["A", "B", "AB", "b_1", "a-b", "a.b", "_"]
TEXTS = ["", "0", "1", "A", "B", "ON", "off", "No", "x-NOTFOUND", "a;b", "@B@", "${B}", " x ", "\\@A\\@", '"é"']
COMMON = [*NAMES, *NAMES, " ", " ", "\t", "\n", "\n", "\n", "\r\n", "\r", "#", "\\", "é", "(", "x", "1", "/*"]
Values = dict[str, str]


@dataclass
class Job:
    folder: Path
    values: Values
    is_at_only: bool

    def succeeds(self, *command: str) -> bool:
        return subprocess.run(command, cwd=self.folder, capture_output=True).returncode == 0


def cmake(job: Job) -> bytes | None:
    script = "cmake_minimum_required(VERSION 3.20)\n"
    script += "".join(f"set([==[{name}]==] [==[{text}]==])\n" for name, text in job.values.items())
    script += f"configure_file(in out {'@ONLY' if job.is_at_only else ''})\n"
    (job.folder / "run.cmake").write_text(script)
    return (job.folder / "out").read_bytes() if job.succeeds("cmake", "-P", "run.cmake") else None


def meson(job: Job) -> bytes | None:
    pairs = ", ".join(f"'{name}': '''{text}'''" for name, text in job.values.items())
    script = f"project('p')\nconfigure_file(input: 'in', output: 'out', configuration: {{{pairs}}})\n"
    (job.folder / "meson.build").write_text(script)
    return (job.folder / "b/out").read_bytes() if job.succeeds("meson", "setup", "--backend=none", "b") else None


def autoheader(job: Job) -> bytes | None:
    lines = [f"#define {name} {text}\n" for name, text in job.values.items() if name.isidentifier()]
    (job.folder / "defs").write_text("".join(lines))
    (job.folder / "configure.ac").write_text("AC_INIT\nAC_CONFIG_HEADERS([out:in])\ncat defs >confdefs.h\nAC_OUTPUT\n")
    if not job.succeeds("sh", "-c", "autoconf && ./configure"):
        return None
    # The first line is a comment of autoconf's own.
    return (job.folder / "out").read_bytes().split(b"\n", 1)[1]


ORIGINALS: dict[str, tuple[Callable[[Job], bytes | None], list[str]]] = {
    "cmake": (
        cmake,
        ["@", "@", "@A@", "@B@", "$", "${A}", "${B}", "${A${B}}", "${@A@}", "$ENV{A}", "$CACHE{A}", "${", "}", "\0"]
        + ["#cmakedefine ", "\n#cmakedefine A", "# cmakedefine\t", "#cmakedefine01 ", "\n#\tcmakedefine01 B"],
    ),
    "meson": (
        meson,
        ["@", "@", "@A@", "@a-b@", "\\@", "\\\\", "\\@A\\@", "${A}", "\u00a0", "\f"]
        + ["\n#mesondefine A\n", "\n #mesondefine\tB \r\n", "\n#mesondefine b_1\r", "x#mesondefine A"],
    ),
    "autoheader": (
        autoheader,
        ["\n#undef ", "\n#undef A\n", "\n # undef\t", "\n#define ", "\n#  define B ", "\n#undef AB", "@A@", "undef"],
    ),
}


def agrees(macroexp: str, dialect: str, seed: int, folder: Path) -> tuple[bool, bool]:
    """Whether the two agree, and whether the original refused."""
    chance = random.Random(seed)
    original, pieces = ORIGINALS[dialect]
    template = "".join(chance.choice(chance.choice([pieces, COMMON])) for _ in range(chance.randint(1, 30)))
    (folder / "in").write_bytes(template.encode())
    values = {name: chance.choice(TEXTS) for name in NAMES if chance.random() < 0.7}
    job = Job(folder, values, dialect == "cmake" and chance.random() < 0.3)
    flags = [f"-D{name}={text}" for name, text in values.items()] + ["--placeholder=@NAME@"] * job.is_at_only
    ours = subprocess.run([macroexp, "expand", "in", "--compat", "--dialect", dialect, *flags], cwd=folder, capture_output=True)
    expected = original(job)
    is_same = (ours.returncode, ours.stdout) == ((1, b"") if expected is None else (0, expected))
    if not is_same:
        print(f"seed {seed}: {template!r} {flags}\n  expected {expected!r}\n  found    {ours.stdout!r} {ours.stderr[:200]!r}")
    return is_same, expected is None


def main() -> int:
    if not 3 <= len(sys.argv) <= 5 or sys.argv[2] not in ORIGINALS:
        print(__doc__, file=sys.stderr)
        return 2
    count, first = (int(word) for word in sys.argv[3:] + ["200", "0"][len(sys.argv) - 3 :])
    results = []
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            results.append(agrees(str(Path(sys.argv[1]).resolve()), sys.argv[2], seed, Path(folder)))
    same = results.count((True, False))
    refused = results.count((True, True))
    print(f"{same} the same, {count - same - refused} different, {refused} refused by both")
    return int(same + refused < count)


if __name__ == "__main__":
    sys.exit(main())
