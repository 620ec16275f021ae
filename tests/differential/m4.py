#!/usr/bin/env python3
"""Compare `macroexp m4` with GNU m4 on random programs.

    m4.py MACROEXP [COUNT [FIRST_SEED]]

Standard output, standard error and the exit status must all agree. A program
that GNU m4 cannot finish in a tenth of a second is skipped. No program runs a shell or
writes a file.

Every fourth program is also cut into two files, for `macroexp expand --prelude`
to give the standard output of `m4 first.m4 second.m4`.

Each seed also makes a program for the default mode, to which `macroexp expand`
gives as values what GNU m4 gets as definitions. Standard output must agree.
These programs avoid the places where a value rightly differs from a macro:

- no value holds a delimiter or the name of a macro, since it would stay data;
- no `(` follows a value's name, since a value takes no arguments;
- no name follows a call directly, since macroexp would expand it where GNU m4
  joins it to the last letter of the call's result.
"""

import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

NAMES = ["a", "b", "f", "g", "walk", "_x1"]
WORDS = ["x", "ab", "abc", "A_1", "7", "0", "-3", "12", " ", "  ", "\n", ".", "-", "$", "é", "(y)"]
QUOTES = [("`", "'")] * 4 + [("[", "]"), ("[[", "]]"), ("<<", ">>"), ("«", "»"), ("{<", "<}")]
FLAGS = [[]] * 6 + [["-s"], ["-daeqt"], ["-daflqtx", "-l9"], ["-G"], ["-Q", "-E"], ["-L6"]]
OPERATORS = "+ - * / % ** << >> < <= > >= == != & | ^ && || && || =".split()
NUMBERS = "0 0 1 2 3 7 31 33 010 0x1F 0b11 0r3:12 0r1:011 2147483647 4294967297".split()
REPLACEMENTS = ["", "=", r"/\&/", r"/\1/"]
ATOMS = r"a b c x . \w \W \s [ab] [^a] [a-c] \. - ^ $ \< \> \b".split()
VALUES = {"vword": "kq", "vname": "Zw_9", "vtwo": "2", "vten": "10", "vnone": "", "vpath": "k.q-z"}
# Macros whose names are made by pasting a value to a word, on either side.
PASTED = {"size_kq": "100", "kq_size": "(7)", "size_2": "two", "size_": "bare", "Zw_9_size": "$#"}

Outcome = tuple[int, bytes, bytes]


class Program:
    def __init__(self, seed: int, has_values: bool = False) -> None:
        self.has_values = has_values
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.open, self.close = self.pick(QUOTES)

    def some(self, make: Callable[[], str], most: int, between: str = "") -> str:
        return between.join(make() for _ in range(self.random.randint(0, most)))

    def quote(self, text: str) -> str:
        return self.open + text + self.close

    def or_value(self, text: str) -> str:
        """`text`, or in a program with values perhaps one of those."""
        if self.has_values and self.random.random() < 0.3:
            return self.quote("") + self.pick(list(VALUES)) + self.quote("")
        return text

    def expression(self, depth: int) -> str:
        inner = lambda: self.expression(depth - 1)
        roll = self.random.random()
        if depth == 0 or roll < 0.2:
            return self.pick(NUMBERS)
        if roll < 0.35:
            return self.pick("-+!~") + self.pick(["", " "]) + inner()
        if roll < 0.5:
            return f"({inner()})"
        if roll < 0.52:
            return inner() + self.pick([" 1", "?", "(", ")", "+=1"])
        return inner() + self.pick(["", " "]) + self.pick(OPERATORS) + " " + inner()

    def pattern(self, depth: int = 2) -> str:
        def piece() -> str:
            if depth and self.random.random() < 0.25:
                inner = r"\|".join(self.pick("abc") + self.pattern(depth - 1) for _ in range(self.pick([1, 2])))
                return rf"\({inner}\)" + self.pick(["", "", "*", "+", "?"])
            atom = self.pick(ATOMS if depth == 2 else ATOMS[:12])
            return atom + self.pick(["", "", "*", "+", "?"])

        return self.some(piece, 3)

    def subject(self) -> str:
        return self.or_value(self.quote(self.some(lambda: self.pick("aaabbcx -.\n"), 10)))

    def conversion(self) -> str:
        flags = self.some(lambda: self.pick("-+ 0#"), 2)
        size = self.pick(["", "", "7", "*"]) + self.pick(["", "", ".0", ".3", ".*"])
        return f"%{flags}{size}{self.pick(['', '', '', 'l', 'h'])}{self.pick('dsxXoueEfgGa%')}"

    def items(self, depth: int) -> str:
        """Lists are long enough to travel by reference."""

        def item() -> str:
            if self.random.random() < 0.9:
                return self.or_value(self.quote(self.pick(WORDS)))
            return self.pick(["", self.text(depth), f"defn({self.quote('len')})", self.close])

        return self.some(item, self.pick([3, 30]), self.pick([",", ", "]))

    def reference(self) -> str:
        simple = ["$1", "$2", "$#", "$@", "$@", "shift($@)", "shift(shift($@))", "$*", "$13"]
        if self.has_values:
            simple += [" size_$1", " $1_size", " size_$2$1", " $1$2_size(x)"]
        return self.pick([*simple, self.quote("$0"), self.quote("$@"), self.quote(self.quote("$@"))])

    def call(self, depth: int, callable_names: list[str]) -> str:
        q = self.quote
        text = lambda: self.text(depth - 1, callable_names)
        argument = lambda: self.pick([text, lambda: q(text())])()
        number = lambda: self.or_value(self.pick(["0", "1", "2", "5", "-1", "", "x", "1.5", "1e3", "-0.00012345"]))
        name = lambda: q(self.pick(NAMES))
        user = lambda: self.pick(callable_names or ["shift"])
        return self.pick(
            [
                lambda: f"{user()}({self.some(argument, 3, ',')})",
                lambda: f"{user()}({self.items(0)})",
                lambda: f"{user()}({self.reference()})",
                lambda: f"{user()}({text()}{self.reference()}{text()})",
                lambda: f"indir({q(user())},{self.reference()})",
                lambda: f"{user()} ",
                lambda: f"ifelse({self.some(argument, 7, ',')})",
                lambda: f"ifelse({self.reference()})",
                lambda: f"ifdef({name()},{argument()},{argument()})",
                lambda: f"builtin({q(self.pick(['shift', 'len', 'ifelse', 'no']))},{argument()})",
                lambda: f"{self.pick(['len', 'incr', 'decr', 'errprint', 'm4wrap'])}({argument()})",
                lambda: f"{self.pick(['popdef', 'defn', 'dumpdef', 'traceon'])}({name()})",
                lambda: f"index({self.subject()},{self.pick(WORDS)})",
                lambda: f"substr({self.subject()},{self.some(number, 2, ',')})",
                lambda: f"translit({self.subject()},{self.subject()},{self.subject()})",
                lambda: f"eval({q(self.expression(3))}{self.pick(['', '', ',16', ',2,9', ',,3'])})",
                lambda: f"regexp({self.subject()},{q(self.pattern())})",
                lambda: f"patsubst({self.subject()},{q(self.pattern())},{q(self.pick(REPLACEMENTS))})",
                lambda: f"format({q(self.some(self.conversion, 3, '|'))},{self.some(number, 6, ',')})",
                lambda: f"divert({self.pick(['0', '0', '1', '2', '-1'])})",
                lambda: self.pick(["undivert(1)", "undivert ", "divnum ", "__line__ ", "dnl x\n"]),
                lambda: f"include({q('part.m4')})",
                lambda: f"changequote({q('^')},{q('@')}){self.reference()}changequote(^{self.open}@,^{self.close}@)",
                lambda: f"changecom({self.pick(['', q('#'), q('/*') + ',' + q('*/'), q('ab'), q(',x')])})",
            ]
        )()

    def text(self, depth: int, callable_names: list[str] = []) -> str:
        def piece() -> str:
            roll = self.random.random()
            if depth <= 0 or roll < 0.25:
                return self.or_value(self.pick(WORDS))
            if roll < 0.4:
                return self.reference()
            if roll < 0.47:
                return self.quote(self.text(depth - 1, callable_names))
            if roll < 0.5:
                return self.pick(["# a, (b\n", "/* a, */"])
            call = self.pick(["", " ", " ", " "]) + self.call(depth, callable_names)
            return f" {call} " if self.has_values else call

        return self.some(piece, 3)

    def whole(self) -> str:
        q = self.quote
        lines = [f"changequote(`{self.open}',`{self.close}')dnl"] if self.open != "`" else []
        if self.has_values:
            lines += [f"define({q(name)},{q(body)})dnl" for name, body in PASTED.items()]
        # A macro calls only earlier ones, or itself on a shorter list.
        for at, name in enumerate(NAMES):
            body = self.text(2, NAMES[:at])
            if name == "walk":
                rest = self.pick(["shift($@)", "shift($@) ", "x shift($@)", "shift(shift($@))"])
                body += f" ifelse($#,0,,$#,1,,{q(f'walk({rest})')})"
            lines.append(f"{self.pick(['define', 'pushdef'])}({q(name)},{q(body)})dnl")
        lines += [self.text(3, NAMES) + f" {self.pick(NAMES)}({self.items(1)})" for _ in range(4)]
        text = "\n".join(lines) + "\n"
        # The end of the first part that macroexp reads falls somewhere in the program.
        padding = max(0, 16384 - self.random.randrange(len(text)))
        return f"dnl {'.' * padding}\n{text}"


def run(program: str, words: list[str], folder: str, seconds: float, name: str = "m4") -> Outcome | None:
    try:
        done = subprocess.run(
            [name, *words],
            executable=program,
            cwd=folder,
            env={"LC_ALL": "C", "PATH": "/usr/bin:/bin"},
            capture_output=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        return None
    # For an unclosed call we name the line of the call, GNU m4 that of its last argument.
    messages = re.sub(rb"[\w.]+:\d+: (ERROR: end of file in argument)", rb"\1", done.stderr)
    # GNU m4 traces an empty result of patsubst, and of no other macro.
    messages = re.sub(rb" -> (`'|\[\]|\[\[\]\]|<<>>|\xc2\xab\xc2\xbb|{<<}|\^@)\n", b"\n", messages)
    return done.returncode, done.stdout, messages


def agrees_with_a_prelude(ours: str, program: Program, text: str, folder: str) -> bool:
    lines = text.splitlines(keepends=True)
    cut = program.random.randrange(len(lines))
    Path(folder, "first.m4").write_text("".join(lines[:cut]))
    Path(folder, "second.m4").write_text("".join(lines[cut:]))
    flags = program.pick([[], ["--synclines"], ["--synclines", "-D", "x"]])
    expected = run("m4", [*flags, "first.m4", "second.m4"], folder, 0.1)
    if expected is None or expected[0] != 0:
        return True
    words = ["expand", "--compat", *flags, "--prelude", "first.m4", "second.m4"]
    found = run(ours, words, folder, 20, name="macroexp")
    return found is not None and found[:2] == expected[:2]


def compare_with_values(ours: str, seed: int, folder: str) -> str:
    """Gives "the same", "different" or "skipped"."""
    Path(folder, "values.m4").write_text(Program(seed, has_values=True).whole())
    pairs = [f"{name}={text}" for name, text in VALUES.items()]
    expected = run("m4", [*(f"-D{pair}" for pair in pairs), "values.m4"], folder, 0.1)
    if expected is None or expected[0] != 0:
        return "skipped"
    words = ["expand", "--lenient", *(f"--value={pair}" for pair in pairs), "values.m4"]
    found = run(ours, words, folder, 20, name="macroexp")
    if found is not None and found[:2] == expected[:2]:
        return "the same"
    print(f"seed {seed}: with values")
    show_difference(expected[:2], found)
    return "different"


def show_difference(expected: tuple[int | bytes, ...], found: Outcome | None) -> None:
    for want, got in zip(expected, found or (None, b"", b"")):
        if want != got and isinstance(want, bytes) and isinstance(got, bytes):
            at = next((n for n, pair in enumerate(zip(want, got)) if len(set(pair)) > 1), min(len(want), len(got)))
            start = max(0, at - 60)
            print(f"  expected {want[start : at + 60]!r}\n  found    {got[start : at + 60]!r}")


def main() -> int:
    if not 2 <= len(sys.argv) <= 4:
        print(__doc__, file=sys.stderr)
        return 2
    ours = str(Path(sys.argv[1]).resolve())
    count, first = (int(word) for word in sys.argv[2:] + ["5000", "0"][len(sys.argv) - 2 :])
    differing = skipped = 0
    with_values = {"the same": 0, "different": 0, "skipped": 0}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "part.m4").write_text("one __line__\n__file__ two")
        for seed in range(first, first + count):
            program = Program(seed)
            text = program.whole()
            Path(folder, "main.m4").write_text(text)
            words = [*program.pick(FLAGS), "main.m4"]
            expected = run("m4", words, folder, 0.1)
            if expected is None or b"stack overflow" in expected[2]:
                skipped += 1
            elif (found := run(ours, words, folder, 20)) != expected:
                differing += 1
                print(f"seed {seed}: m4 {' '.join(words)}")
                show_difference(expected, found)
            elif seed % 4 == 0 and not agrees_with_a_prelude(ours, program, text, folder):
                differing += 1
                print(f"seed {seed}: with a prelude")
            with_values[compare_with_values(ours, seed, folder)] += 1
    print(f"{count - differing - skipped} the same, {differing} different, {skipped} skipped")
    print("with values:", ", ".join(f"{number} {verdict}" for verdict, number in with_values.items()))
    return 1 if differing or with_values["different"] else 0


if __name__ == "__main__":
    sys.exit(main())
