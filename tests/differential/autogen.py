#!/usr/bin/env python3
"""Compare `macroexp autogen` with GNU AutoGen on random well-formed programs.

    autogen.py MACROEXP [COUNT [FIRST_SEED]]

Each seed gives one template and its definitions. No program uses the shell. A program that differs
is kept in a temporary folder, whose name is printed.

The template then runs in the default mode too. There `macroexp expand` gets as a data file most of
what GNU AutoGen gets as definitions. Data has no sparse arrays, so those stay definitions, and it
spells each name in one way only, since two keys that give one name are an error.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

TEXTS = ["alpha", "Beta-2", "a b", "", "0", "12", "false", "x_Y^z", "it's", 'q"q', "a\\b", "$v `c`",
         "one\ntwo", "end\n", "\n\nx  \n", "%s", "<&>", "tab\t.", "007", "No", "a1b c2D", "\\$x\\\\`"]
PATTERNS = ["a", "AL", "a.*", "[a-z]+", "(a|b)+", "^x", "2$", "[[:digit:]]+", "x-y_z", "beta_2", "e|E"]
NAMES = ["a", "b-c", "B_C", "d", "missing"]
GROUPS = ["g", "h"]
MATCHERS = [left + kind + right for kind in ["=", "==", "~", "~~"] for left in ["", "*"] for right in ["", "*"]]
OF_ONE_STRING = """string-upcase string-downcase string-capitalize string->camelcase string->c-name!
    string-upcase! c-string kr-string raw-shell-str shell-str sub-shell-str html-escape-encode
    string-reverse string-trim string-trim-both string-trim-right object->string basename dirname""".split()

Maker = Callable[[], str]
Data = dict[str, "list[str] | list[Data]"]


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def as_definitions(data: Data) -> str:
    def entry(item: "str | Data") -> str:
        return quoted(item) if isinstance(item, str) else "{ " + as_definitions(item) + "}"

    return "".join(f"{name} = {', '.join(map(entry, items))};\n" for name, items in data.items())


class Program:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.macros: list[str] = []

    def several(self, make: Maker, least: int, most: int, separator: str = "") -> str:
        return separator.join(make() for _ in range(self.random.randint(least, most)))

    def one_of(self, depth: int, leaves: list[Maker], branches: list[Maker]) -> str:
        return self.pick(leaves + branches if depth > 0 else leaves)()

    def definitions(self, depth: int) -> str:
        def value() -> str:
            text = self.pick(TEXTS)
            return self.pick([quoted(text), quoted(text) + " 'x\\'y'", "word", "-3", f"<<- END\n\t{text}.\n\tEND"])

        def group() -> str:
            return "{ " + self.definitions(depth - 1) + "}"

        def definition() -> str:
            return self.one_of(depth, [
                lambda: f"{self.pick(NAMES[:3])} = {self.several(value, 1, 3, ', ')};\n",
                lambda: f"{self.pick(NAMES[:3])};\n",
            ], [lambda: f"{self.pick(GROUPS)} = {self.several(group, 1, 2, ', ')};\n"] * 2)

        sparse = "".join(f"d[{index}] = {value()};\n" for index in self.random.sample(range(6), self.pick([0, 1, 3])))
        return sparse + self.several(definition, 1, 4)

    def data(self, depth: int) -> Data:
        data: Data = {}
        for name in ["a", self.pick(["b-c", "B_C", "b^c"])]:
            if self.random.random() < 0.8:
                data[name] = [self.pick(TEXTS) for _ in range(self.random.randint(1, 3))]
        for name in GROUPS:
            if depth > 0 and self.random.random() < 0.7:
                data[name] = [self.data(depth - 1) for _ in range(self.random.randint(1, 3))]
        # Within an empty group, the original finds no outer name.
        return data or {"a": ["alpha"]}

    def name(self, may_index: bool = True) -> str:
        """Clear of the original's defects, which docs/autogen.md lists: two parts at most, `[$]`
        only on a group, and no last index where several groups may be tried."""
        group = self.pick(GROUPS) + self.pick(["", "", "[0]", "[1]", "[$]"]) + "."
        group = self.pick(["", "", group])
        may_index = may_index and (not group or "[" in group)
        return group + self.pick(NAMES) + self.pick(["", "", "[0]", "[1]"] if may_index else [""])

    def string(self, depth: int) -> str:
        def text() -> str:
            return self.string(depth - 1)

        def number() -> str:
            return self.number(depth - 1)

        return self.one_of(depth, [
            lambda: quoted(self.pick(TEXTS)),
            lambda: f'({self.pick(["get", "get", "get-c-name", "get-up-name", "get-down-name"])} "{self.name()}")',
            lambda: f'(get "{self.name()}" "other")',
        ], [
            lambda: f"({self.pick(OF_ONE_STRING)} (string-append {text()} \"\"))",
            lambda: f"({self.pick(OF_ONE_STRING)} (string-append {text()} {text()}))",
            lambda: f'(join ", " {text()} {self.strings(depth - 1)})',
            lambda: f'(prefix "{self.pick(["# ", "  ", ">"])}" {text()})',
            lambda: f'(string-substitute {text()} "a" {text()})',
            lambda: f'(string-tr {text()} "a-e_" "{self.pick(["A-E-", "x"])}")',
            lambda: f'(sprintf "%{self.pick(["", "7", "-7", ".2"])}s|%{self.pick(["d", "04d", "x", "#o"])}" {text()} {number()})',
            lambda: f'(format #f "~a ~s ~{self.pick(["a", "5d", "x", ":d", "6,2f"])}" {text()} {text()} {number()})',
            lambda: f"(string-pad{self.pick(['', '-right'])} {text()} (modulo {number()} 9))",
            lambda: f"(number->string {number()} {self.pick([2, 10, 16])})",
            lambda: f"(if {self.test(depth - 1)} {text()} {text()})",
            lambda: f"(cond ({self.test(depth - 1)} {text()}) (else {text()}))",
            lambda: f"(let* ((x {text()}) (y (string-append x x))) (substring y (quotient (string-length x) 2)))",
            lambda: f"(begin (out-push-new) (emit {text()} {self.strings(depth - 1)}) (out-pop #t))",
            lambda: f"(object->string {self.strings(depth - 1)})",
        ])

    def strings(self, depth: int) -> str:
        return self.one_of(depth, [lambda: f'(stack "{self.name(False)}")'], [
            lambda: f"(list {self.string(depth - 1)} {self.string(depth - 1)})",
            lambda: f"(sort {self.strings(depth - 1)} string<?)",
            lambda: f"(map string-upcase (reverse {self.strings(depth - 1)}))",
            lambda: f"(string-split {self.string(depth - 1)} #\\a)",
            lambda: f"(filter string-null? {self.strings(depth - 1)})",
        ])

    def number(self, depth: int) -> str:
        """Never negative, since the original cannot print such a number."""
        return self.one_of(depth, [
            lambda: str(self.pick([0, 1, 2, 7, 255, 1234])),
            lambda: f'({self.pick(["count", "len"])} "{self.name(False)}")',
            lambda: f'({self.pick(["low-lim", "high-lim"])} "e")',
        ], [
            lambda: f"({self.pick(['+', 'max', 'min', 'logxor', 'gcd'])} {self.number(depth - 1)} {self.number(depth - 1)})",
            lambda: f"(string-length {self.string(depth - 1)})",
            lambda: f"(length {self.strings(depth - 1)})",
            lambda: f"(do ((i 0 (1+ i)) (sum 0 (+ sum i))) ((> i (modulo {self.number(depth - 1)} 9)) sum))",
        ])

    def test(self, depth: int) -> str:
        return self.one_of(depth, [
            lambda: f'(exist? "{self.pick(["", "."])}{self.name()}")',
            lambda: f'(match-value? {self.pick(MATCHERS)} "{self.pick(NAMES)}" {quoted(self.pick(PATTERNS))})',
        ], [
            lambda: f"({self.pick(MATCHERS)} {self.string(depth - 1)} {quoted(self.pick(PATTERNS))})",
            lambda: f"({self.pick(['<', '=', '>='])} {self.number(depth - 1)} {self.number(depth - 1)})",
            lambda: f"({self.pick(['and', 'or'])} {self.test(depth - 1)} (not {self.test(depth - 1)}))",
        ])

    def basic(self) -> str:
        return self.pick([lambda: quoted(self.pick(TEXTS)), lambda: "'s\\n'", lambda: f"(begin {self.string(2)})"])()

    def expression(self, may_choose: bool = True) -> str:
        """The original's IF and CASE mistake the second expression of `?`."""
        return self.pick([
            self.name,
            self.basic,
            lambda: f"(begin {self.pick([self.string, self.number, self.test])(3)})",
            lambda: f"{self.pick(['', '- '])}{self.name()} {self.basic()}",
            lambda: f'% {self.name()} "<%{self.pick(["", "6", ".3"])}s>"',
        ] + may_choose * [
            lambda: f"? {self.name()} {self.basic()} {self.basic()}",
            lambda: f"?% {self.name()} '%s!' {self.basic()}",
        ])()

    def body(self, depth: int, in_loop: bool = False) -> str:
        def inner(in_loop: bool = in_loop) -> str:
            return self.body(depth - 1, in_loop)

        def loop() -> str:
            name = self.pick(NAMES + GROUPS * 2)
            bounds = self.pick(["(for-from 1)", "(for-to 1)", "(for-by 1)", "(for-from 0) (for-to 5) (for-by 2)"])
            # In the original, a loop over texts shows through to an inner one of the same name.
            if name in NAMES and self.random.random() < 0.3:
                return f'[+ FOR e {bounds} (for-sep ";") +][+ e +][+ (for-index) +][+ (last-for?) +][+ ENDFOR +]'
            bounds = bounds if name in GROUPS else "(for-from 1)"
            tail = self.pick(["", '", "', bounds + ' (for-sep ";")'])
            return f"[+ FOR {name} {tail} +]{inner(True)}[+ ENDFOR +]"

        def arm() -> str:
            selector = self.pick([f"{self.pick(MATCHERS)} {quoted(self.pick(PATTERNS))}"] * 4 + ["*", "!E", "+E", '== ""'])
            return f"[+ {selector} +]{inner()}"

        def call() -> str:
            arguments = self.several(lambda: f" {self.pick(NAMES)}={quoted(self.pick(TEXTS))}", 0, 2)
            return f"[+ {self.pick(['', 'INVOKE '])}{self.pick(self.macros)}{arguments} +]"

        leaves = [
            lambda: self.pick(["text ", "\n", "  ", "|"]),
            lambda: f"[+ {self.expression()} +]",
            lambda: f"[+ {self.expression()} \\+]",
        ] + [call] * len(self.macros[:1])
        if in_loop:
            leaves.append(lambda: f"[+ ({self.pick(['for-index', 'first-for?', 'last-for?', 'found-for?'])}) +]")
            leaves.append(lambda: f"[+ IF {self.test(0)} +][+ {self.pick(['BREAK', 'CONTINUE'])} +][+ ENDIF +]")
        branches = [
            loop,
            loop,
            lambda: f"[+ FOR w IN x 'y z' 0 +][+ w +]{inner(True)}[+ ENDFOR +]",
            lambda: f"[+ IF {self.expression(False)} +]{inner()}[+ ELIF {self.expression(False)} +]{inner()}[+ ELSE +]{inner()}[+ ENDIF +]",
            lambda: f"[+ CASE {self.expression(False)} +]{self.several(arm, 1, 3)}[+ ESAC +]",
        ]
        return self.several(lambda: self.one_of(depth, leaves, branches), 1, 4)

    def template(self) -> str:
        text = "[+ AutoGen5 template +]\n"
        for name in ["m1", "m2"]:
            text += f"[+ DEFINE {name} +]{self.body(1)}[+ ENDDEF +]"
            self.macros.append(name)
        return text + self.body(3) + self.body(2)


def run(command: list[str], folder: Path) -> bytes | None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=10)
    except subprocess.TimeoutExpired:
        return None
    return done.stdout if done.returncode == 0 else None


def compare(seed: int, files: dict[str, str], ours: list[str]) -> str:
    """Gives the verdict on one program."""
    folder = Path(tempfile.mkdtemp(prefix=f"autogen-{seed}-"))
    for name, text in files.items():
        (folder / name).write_text(text)
    expected, got = run(["autogen", "--no-abort", "input.def"], folder), run(ours, folder)
    if expected is not None and expected != got:
        (folder / "expected").write_bytes(expected)
        (folder / "got").write_bytes(got or b"")
        print(f"seed {seed} differs: {folder}", flush=True)
        return "different"
    shutil.rmtree(folder)
    return "on which the original fails" if expected is None else "the same"


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    ours = str(Path(sys.argv[1]).resolve())
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
    first = int(sys.argv[3]) if len(sys.argv) > 3 else 0
    verdicts = ["the same", "different", "on which the original fails"]
    plain, with_values = dict.fromkeys(verdicts, 0), dict.fromkeys(verdicts, 0)
    head = "AutoGen Definitions input;\n"
    for seed in range(first, first + count):
        program = Program(seed)
        definitions = program.definitions(2) + program.definitions(2).replace("d[", "e[")
        files = {"input.def": head + definitions, "input.tpl": program.template()}
        plain[compare(seed, files, [ours, "autogen", "--no-abort", "input.def"])] += 1

        data = program.data(2)
        files["sparse.def"] = head + "d[1] = one; d[4] = four; e[0] = x; e[3] = 'y z';\n"
        files["input.def"] = files["sparse.def"] + as_definitions(data)
        files["data.json"] = json.dumps(data)
        command = [ours, "expand", "--load", "sparse.def", "--data", "data.json", "input.tpl"]
        with_values[compare(seed, files, command)] += 1
    for label, counts in [("", plain), ("with values: ", with_values)]:
        print(label + ", ".join(f"{number} {verdict}" for verdict, number in counts.items()))
    sys.exit(plain["different"] + with_values["different"] > 0)


main()
