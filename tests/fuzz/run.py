#!/usr/bin/env python3
"""Fuzzes each target in turn, from seeds made of tests/cases and the docs.

usage: run.py [--no-build] SECONDS [TARGET...]

It needs cargo-fuzz and a nightly toolchain. Corpora, logs and findings are kept in target/runs/.
To repeat a finding: target/*/release/TARGET FILE.
"""

import hashlib
import os
import re
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parent.parent
LONGEST_INPUT = 2000
TEMPLATE = r".*\.(in|tpl|j2)|stdin"

# For each target of definitions: the folders of cases, and the files in them.
DEFINITIONS = {
    "rpm-macros": (["rpm"], r".*macros.*"),
    "m4-files": (["m4"], r".*\.m4f?"),
    "bnd-file": (["bnd"], r".*\.(bnd|properties)"),
    "makefile": (["omake"], r".*\.(mak|mk)|[Mm]akefile"),
    "def": (["autogen"], r".*\.def"),
    "data": (["command", "rpm"], r".*\.(toml|json|yaml|env)"),
}
PATTERNS = {
    "regex-gnu": [r"\(a\|é\)+\1[^b-d]*$", r"^\<\w*\>\W?\b\B\s\S.\`\'"],
    "regex-posix": [r"(a|é){1,3}\1[[:alpha:]b-d]*$", r"^\<\w+?\>[^[.a.][=b=]]."],
    "regex-omake": [r"\(a\|é\)+[^b-d]*$", r"^\<\w.?\>\1"],
    "regex-java": [r"(?i)(?<n>a|é){1,3}?\k<n>[\w&&[^b-d]]*+$", r"^(?=\p{Alpha})(?<!b)(?>\Qa\E|\x41)\b\1"],
    "regex-lua": [r"(a+)()%1[^%db-d]-$", r"^%f[%w]%b().?%s*"],
}
DIALECTS = ["rpm", "m4", "bnd", "omake", "autogen", "configure", "jinja"]
FOLDERS = {"configure": ["plain", "cmake", "meson", "autoheader"]}
TARGETS = [*DIALECTS, *DEFINITIONS, *PATTERNS]
FROZEN = "V1\nQ1,1\n[]\nC1,1\n#;\nF3,3\nlenlen\nT1,2\na$1\n# note\nD1,2\nab\nD-1,0\n\n"


def cases(folder: str) -> Iterator[dict[str, str]]:
    """The files of each case, by name."""
    for path in sorted((REPOSITORY / "tests/cases" / folder).glob("*.txt")):
        for case in re.split(r"(?m)^=== ", path.read_text())[1:]:
            sections = re.split(r"(?m)^--- (.*)\n", case)
            yield dict(zip(sections[1::2], sections[2::2]))


def named(files: dict[str, str], pattern: str) -> list[str]:
    return [text for name, text in files.items() if re.fullmatch(pattern, name)]


def seeds(target: str) -> Iterator[str]:
    if target in PATTERNS:
        yield from (f"{pattern}\faaé (b) aa\f<\\1$1%1&>" for pattern in PATTERNS[target])
    elif target in DEFINITIONS:
        folders, pattern = DEFINITIONS[target]
        for files in (files for folder in folders for files in cases(folder)):
            template = "".join(named(files, TEMPLATE)[:1])
            yield from (f"{text}\f{template}" for text in named(files, pattern))
        if target == "m4-files":
            yield FROZEN
    else:
        for files in (files for folder in FOLDERS.get(target, [target]) for files in cases(folder)):
            yield from named(files, TEMPLATE)


def dictionary(target: str) -> str:
    """The words that the dialect's page sets as code: builtins, directives and operators."""
    dialect = DEFINITIONS[target][0][-1] if target in DEFINITIONS else target
    page = REPOSITORY / "docs" / f"{dialect}.md"
    words = re.findall(r"`([^`\n]{1,40})`", page.read_text()) if page.exists() else []
    words += ["\f", "\r\n", "é", "2147483647", "-2147483648", "9223372036854775807", "-9223372036854775808"]
    return "".join('"' + "".join(f"\\x{byte:02x}" for byte in word.encode()) + '"\n' for word in sorted(set(words)))


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fuzz(target: str, seconds: int) -> list[Path]:
    """Fuzzes for so long, starting again after each finding, and gives the findings."""
    [binary] = HERE.glob(f"target/*/release/{target}")
    folder = HERE / "target/runs" / target
    for name in ["corpus", "findings"]:
        (folder / name).mkdir(parents=True, exist_ok=True)
    for seed in seeds(target):
        (folder / "corpus" / hashlib.sha1(seed.encode()).hexdigest()).write_text(seed)
    (folder / "words").write_text(dictionary(target))
    started, used = time.monotonic(), processor_time()
    with open(folder / "log", "w") as log:
        while (left := round(started + seconds - time.monotonic())) > 0:
            # The m4 stand-in leaves its memory to the end of the process.
            runs = 50_000 if target == "m4-files" else -1
            flags = f"-max_total_time={left} -runs={runs} -max_len={LONGEST_INPUT} -timeout=20 -close_fd_mask=3"
            subprocess.run(
                [binary, folder / "corpus", f"-dict={folder}/words", f"-artifact_prefix={folder}/findings/"]
                + [*flags.split(), "-print_final_stats=1"],
                cwd=folder,
                env={},
                stdin=subprocess.DEVNULL,
                stderr=log,
            )
    counts = re.findall(rb"number_of_executed_units: (\d+)", (folder / "log").read_bytes())
    findings = sorted((folder / "findings").iterdir())
    print(
        f"{target}: {time.monotonic() - started:.0f} s, {processor_time() - used:.0f} s of processor time,",
        f"{sum(map(int, counts))} inputs, {len(findings)} findings",
        flush=True,
    )
    return findings


def main() -> None:
    words = [word for word in sys.argv[1:] if word != "--no-build"]
    if not words or not words[0].isdigit() or not set(words[1:]) <= set(TARGETS):
        sys.exit(f"{__doc__}\ntargets: {' '.join(TARGETS)}")
    if "--no-build" not in sys.argv:
        build = "cargo +nightly fuzz build --fuzz-dir . --sanitizer none -O --debug-assertions --codegen-units 16"
        subprocess.run(build.split(), cwd=HERE, env={**os.environ, "CARGO_TARGET_DIR": "target"}, check=True)
    findings = [path for target in words[1:] or TARGETS for path in fuzz(target, int(words[0]))]
    sys.exit("\n".join(map(str, findings)) or None)


if __name__ == "__main__":
    main()
