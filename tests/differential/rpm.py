#!/usr/bin/env python3
"""Compare `compat` with rpm 4.18 or later, on the system's macro file and on random programs.

    rpm.py MACROEXP [COUNT [FIRST_SEED]]

Both must fail, or both print the same. The messages are not compared, since ours are our own. No shell runs. The programs
avoid what rpm changed between 4.18 and 4.20: the string builtins, `basename` and `dirname` of odd
paths, quoted words that are passed on, a local or an option that is given twice, and a call with
arguments inside `%[...]`.

Each seed also makes a program for the default mode, with `lenient`, where macroexp gets as values
what rpm gets as definitions. These programs avoid the places where that rightly differs:

- no value holds a blank, a quote or a `%`, or starts with `-`, since that would stay data;
- no value is undefined, since `%undefine` removes only macros;
- there is no bare `%-x` or `%!name`, which the default mode keeps whole as text if it means nothing.
"""

import random
import re
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

# What macroexp predefines, and what rpm takes from the machine even without a macro file.
STOCK = {"_prefix": "/usr", "_exec_prefix": "%{_prefix}", "_sysconfdir": "/etc"}
FROM_MACHINE = ["_target", "_target_cpu", "_target_os", "optflags"]
RPM = ["rpm", "--macros=/dev/null", *(f"--undefine={name}" for name in FROM_MACHINE * 4)]
RPM += [f"--define={name} {body}" for name, body in STOCK.items()]
VALUES = ["w", "A_1", "7", "x.y", "/usr/lib/a.so", "é", "(y)", "{z}", "a:b", "a,b#", "http://h/p", "<&>"]
SYSTEM_MACROS = Path("/usr/lib/rpm/macros")
DIRECTIVE = re.compile(rb"(?m)^[ \t]*%(if|ifn?arch|ifn?os|include)\s")
SIMPLE = ["a", "bb", "_c1", "long_name"]
PARAMETRIC = ["f", "g2", "walk"]
OPTIONS = ["", "x", "xy:", "xy:", "y:xz", "-"]
WORDS = ["x", "ab", "A_1", "7", "0", "12", " ", " ", "  ", "\t", ".", "/", "é", "(y)", "{z}", "'", "#", ":", "%%", "% "]
PATHS = ["/usr/lib/a.so.1", "a.d/f", "dir/file.tar.gz", "/a/b"]
URLS = ["http://host/a/b", "file:///x", "ftp://host", "HTTP://host/a", "plain"]
VERSIONS = "1 1.0 1.0.0 01.10 1.2a 1.a 1~rc1 1^git 2:1 0:1 1-1 1-2.el 1_0 a ~ 1.0~~ 1+b".split()
COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]
LUA = [
    'print(1 + 2, "x")',
    'return rpm.expand("%{?a}")',
    "print(#arg, arg[1], opt.x, opt.y)",
    'print(macros.bb or "none")',
    'print(rpm.isdefined("f"))',
    'macros.late = "%{?a}."',
    'rpm.define("late 7")',
    'print(rpm.vercmp("1.0", "1.0~a"), rpm.b64encode("ab", 0))',
    'count = (count or 0) + 1 print(count, "%a")',
]


class Program:
    def __init__(self, seed: int, has_values: bool) -> None:
        self.random = random.Random(seed)
        self.pick = self.random.choice
        # Either words may hold blanks, or `%**` passes them on.
        self.quotes = self.chance(0.6)
        self.options = {name: self.pick(OPTIONS) for name in PARAMETRIC}
        # What the text in hand may use. A macro uses only earlier ones.
        self.names: list[str] = []
        self.in_call = False
        self.values = {"num": "5", "one": self.pick(VALUES), "two": self.pick(VALUES)} if has_values else {}

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def some(self, make: Callable[[], str], most: int, between: str = "", least: int = 0) -> str:
        return between.join(make() for _ in range(self.random.randint(least, most)))

    def name(self) -> str:
        return self.pick([name for name in self.names if name in SIMPLE] + ["nope", "late", "local", "num", *self.values])

    def number(self, depth: int) -> str:
        inner = lambda: self.number(depth - 1)
        if depth <= 0:
            return self.pick(["0", "1", "2", "3", "010", "%num", "%{num}1", "0%{?nope}", f"0%{{?{self.name()}:1}}"])
        gap = self.pick(["", " "])
        return self.pick(
            [
                lambda: self.number(0),
                lambda: f"({inner()})",
                lambda: self.pick("-!") + gap + inner(),
                lambda: f"{inner()} {self.pick(['+', '-', '*', '+', '&&', '||', *COMPARISONS])}{gap}{inner()}",
                lambda: f"{inner()} / {self.pick(['2', '-3', '%num', '7', '7', inner()])}",
                lambda: f"({inner()} ? {inner()} : {inner()})",
                lambda: f"({self.string(depth - 1)} {self.pick(COMPARISONS)} {self.string(depth - 1)})",
                lambda: f'(v"{self.pick(VERSIONS)}" {self.pick(COMPARISONS)} v"{self.pick(VERSIONS)}")',
                lambda: f"!{self.string(0)}" if self.chance(0.95) else self.string(0),
            ]
        )()

    def string(self, depth: int) -> str:
        inner = lambda: self.string(depth - 1)
        if depth <= 0 or self.chance(0.4):
            return '"' + self.pick(["", "0", "a", "ab", "B", "é", "%num", "%{?nope}", "a b"]) + '"'
        if self.chance(0.3):
            return f"({self.number(depth - 1)} ? {inner()} : {inner()})"
        return f"({inner()} {self.pick(['+', '&&', '||'])} {inner()})"

    def automatic(self) -> str:
        forms = "%1 %2 %{1} %{?2} %{?3:c} %{!?1:none} %0 %# %{#} %* %{*} %{-x:X} %{!-x:Y} %{-y*} [%{-y}] [%{?-z}]" + ("" if self.values else " [%-x]")
        return self.pick(forms.split() + ([] if self.quotes else ["[%**]", "[%{**}]"]))

    def arguments(self, name: str, depth: int) -> str:
        def operand() -> str:
            if self.quotes and self.chance(0.2):
                return f"%{{quote:{self.pick(['', 'p q', ' ', '%num'])}}}"
            return "w" + self.text(depth - 1) if self.chance(0.5) else self.pick(["p", "q", "1", '"r s"', "-"])

        words = [operand() for _ in range(self.random.randint(0, 3))]
        for letter, spellings in {"x": ["-x"], "y": ["-y v", "-yv", "-y %num"], "z": ["-z"]}.items():
            if self.chance(0.4 if letter in self.options[name] else 0.01):
                words.insert(self.random.randint(0, len(words)), self.pick(spellings))
        if self.chance(0.1):
            words.insert(self.random.randint(0, len(words)), "--")
        return self.pick([" ", " ", "  ", "\t"]).join(words)

    def call(self, depth: int) -> str:
        names = [name for name in self.names if name in PARAMETRIC]
        if not names:
            return f"%{{{self.name()}}}"
        name = self.pick(names)
        forms = [lambda: f"%{{{name} {self.arguments(name, depth)}}}"] * 4
        forms += [lambda: f"%{{{name}}}", lambda: f"%{name}.", lambda: f"%{{?{name}}}"]
        if self.quotes:
            forms.append(lambda: f"%{{{name}:w{self.text(depth - 1)}}}")
        return self.pick(forms)()

    def text(self, depth: int) -> str:
        inner = lambda: self.text(depth - 1)
        forms = [
            lambda: f"%{self.name()}{self.pick(['', '.', ' ', '-', '*', '#'])}",
            lambda: f"%{{{self.name()}}}",
            lambda: f"%{self.pick(['?', '!?', '?!', '' if self.values else '!', '??'])}{self.name()}.",
            lambda: f"%{{{self.pick(['?', '!?', '?!', '!!?', '!', ''])}{self.name()}:{inner()}}}",
            lambda: f"%{{{self.pick(['?', '!?', ''])}{self.name()} {inner()}}}",
            lambda: f"%{{expand:{inner()}}}",
            lambda: f"%{{expand:%%{{{self.name()}}}}}",
            lambda: f"%{{shrink:{inner()}}}",
            lambda: f"%{{shescape:{inner()}}}",
            lambda: f"%{{suffix:{inner()}}}",
            lambda: f"%{{{self.pick(['basename', 'dirname', 'suffix'])}{self.pick(': ')}{self.pick(PATHS)}}}",
            lambda: f"%{{{self.pick(['url2path', 'u2p'])}:{self.pick(URLS)}}}",
            lambda: f"%{{macrobody:{self.pick(self.names + ['num', 'expand'])}}}",
            lambda: self.pick(["%{getenv:LC_ALL}", "%{exists:macros}", "%{exists:none}", "%{S:1}", "%{P:2}", "%{verbose:v}"]),
            lambda: f"%{{{self.pick(['echo', 'warn', 'dnl'])}:{inner()}}}",
            lambda: f"%{{global late <{self.pick(WORDS)}%{{?num}}>}}",
            lambda: f"%{{undefine {self.pick(['late', 'late', 'nope', 'a'])}}}",
            lambda: f"%[{self.pick([self.number, self.string])(3)}]",
            lambda: f"%{{expr:{self.pick([self.number, self.string])(2)}}}",
            lambda: f"%{{lua:{self.pick(LUA)}}}" if self.in_call else "%{lua:return 1, nil}",
            *[lambda: self.call(depth)] * 5,
        ]

        def piece() -> str:
            if self.in_call and self.chance(0.3):
                return self.automatic()
            return self.pick(WORDS) if depth <= 0 or self.chance(0.3) else self.pick(forms)()

        return self.some(piece, 3)

    def definition(self, name: str) -> tuple[str, str]:
        """The head and the body."""
        self.in_call = name in PARAMETRIC
        body = "<" + self.some(lambda: self.text(2), 2, self.pick([" ", "\\\n", "\\\\", "\\n"]), least=1) + ">"
        if self.in_call and self.chance(0.4):
            body = f"%{{define local {self.automatic()}{self.pick(WORDS)}.}}{body}"
        head = f"{name}({self.options[name]})" if self.in_call else name
        self.in_call = False
        self.names.append(name)
        return head, body + self.pick(["", "", " ", "\t "])

    def line(self) -> str:
        name = self.pick(PARAMETRIC)
        return self.pick(
            [
                *[lambda: self.text(3)] * 4,
                lambda: f"%{name} {self.arguments(name, 2)}",
                lambda: f"%dnl {self.text(1)}",
                lambda: f"%undefine {self.pick(SIMPLE)}",
                lambda: f"%define late {self.pick(['1', '{ b }', '%num', '%%num'])}",
            ]
        )()

    def whole(self) -> tuple[str, str]:
        """A macro file and a template."""
        entries, lines = [] if self.values else ["%num 5"], []
        names = self.random.sample(SIMPLE + PARAMETRIC, 7)
        in_file = self.random.randint(0, 4)
        for name in names[:in_file]:
            head, body = self.definition(name)
            entries += [self.pick(["", "# note", "text", "#%a 1"]), self.pick(["%", " %"]) + head + self.pick(" \t") + body]
        for name in names[in_file:]:
            head, body = self.definition(name)
            word = self.pick(["define", "define", "global"]) if name in SIMPLE else "define"
            forms = ["%{0} {1} {2}", "%{0}\t{1}  {2}\n", "%{0} {1} \\\n{2}", "%{0} {1} {{{2}}}", "%{{{0} {1} {2}}}"]
            lines.append(self.pick(forms).format(word, head, body))
        lines += [self.line() for _ in range(5)]
        return "\n".join(entries) + "\n", "\n".join(lines)


def run(words: list[str], folder: str) -> subprocess.CompletedProcess:
    environment = {"LC_ALL": "C", "PATH": "/usr/bin:/bin", "HOME": folder}
    try:
        return subprocess.run(words, cwd=folder, env=environment, capture_output=True, timeout=20)
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(words, -signal.SIGKILL, b"", b"")


def compare(label: str, macroexp: str, macros: Path, template: str, values: dict[str, str], folder: str) -> str:
    """Gives the verdict, and prints any difference."""
    Path(folder, "input.in").write_text(template)
    mode = ["--lenient", *(f"--value={name}={text}" for name, text in values.items())] if values else ["--compat"]
    found = run([macroexp, "expand", *mode, f"--load={macros}", "input.in"], folder)
    if b"needs `allow_shell`" in found.stderr:
        return "skipped for the shell"
    definitions = [f"--define={name} {{{text}}}" for name, text in values.items()]
    expected = run([*RPM, *definitions, f"--load={macros}", "--eval", template], folder)
    expected.stdout = expected.stdout.removesuffix(b"\n")
    want, got = expected.stdout, found.stdout
    if expected.returncode < 0:
        return "on which rpm crashes or hangs"
    if expected.returncode == found.returncode == 1:
        return "refused by both"
    if (expected.returncode, want) == (found.returncode, got):
        return "the same"
    if DIRECTIVE.search(want) and "macrobody" not in template:
        return "with directives, which `rpm --eval` does not obey"
    if values:
        flags = [f"-D{name}={text}" for name, text in values.items()]
        faithful = run([macroexp, "expand", "--compat", *flags, f"--load={macros}", "input.in"], folder)
        if (faithful.returncode, faithful.stdout) == (found.returncode, got):
            return "that differ in the same way under `compat`, so not by their values"
    at = next((n for n, pair in enumerate(zip(want, got)) if len(set(pair)) > 1), min(len(want), len(got)))
    around = slice(max(0, at - 60), at + 60)
    print(f"{label}\n  expected {expected.returncode} {want[around]}\n  found    {found.returncode} {got[around]}")
    return "different"


def system_macros() -> Iterator[tuple[str, str]]:
    """Each macro's body, and then its expansion."""
    # A line within a body may look like a definition.
    for name in sorted(set(re.findall(r"(?m)^\s*%([A-Za-z_]\w*)", SYSTEM_MACROS.read_text()))):
        yield f"the body of %{name}", f"%{{?{name}:%{{macrobody:{name}}}}}"
        yield f"%{name}", f"%{{{name} one two}}"


def report(subject: str, verdicts: Counter) -> int:
    counts = {"the same": 0, "different": 0, **verdicts}
    print(f"{subject}:", ", ".join(f"{count} {verdict}" for verdict, count in counts.items()), flush=True)
    return counts["different"]


def main() -> int:
    if not 2 <= len(sys.argv) <= 4:
        print(__doc__, file=sys.stderr)
        return 2
    ours = str(Path(sys.argv[1]).resolve())
    count, first = (int(word) for word in sys.argv[2:] + ["5000", "0"][len(sys.argv) - 2 :])
    with tempfile.TemporaryDirectory() as folder:
        verdicts = Counter(compare(label, ours, SYSTEM_MACROS, text, {}, folder) for label, text in system_macros())
        differing = report(str(SYSTEM_MACROS), verdicts)
        for subject, has_values in [("random programs", False), ("with values", True)]:
            verdicts, file = Counter(), Path(folder, "macros")
            for seed in range(first, first + count):
                program = Program(seed, has_values)
                macros, template = program.whole()
                file.write_text(macros)
                verdicts[compare(f"seed {seed}", ours, file, template, program.values, folder)] += 1
            differing += report(subject, verdicts)
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
