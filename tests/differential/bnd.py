#!/usr/bin/env python3
"""Compare `macroexp expand --dialect bnd` with bndlib on random programs.

    bnd.py MACROEXP [COUNT [FIRST_SEED]]

It needs a JDK and Debian's package `bnd`. Each seed gives a properties file and a template of many
calls; every tenth gives a manifest. The file sets `-failok`, so a call that fails stays in the output
and is compared too. No program runs a command, or meets a difference that always holds.

Each program runs under `--compat`, where it must agree with bnd. Then it runs in the default mode,
with some of its properties given as values. There a line may differ from bnd's only if the default
mode gives the same with properties, for a reason that docs/bnd.md lists, or because a value is data.
"""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path

JARS = ":".join(f"/usr/share/java/{jar}.jar" for jar in ("bndlib", "slf4j-api", "slf4j-nop", "osgi.core", "osgi.cmpn"))
DRIVER = ["java", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", "-cp", JARS, str(Path(__file__).resolve().with_name("BndDriver.java"))]
# Text in which bnd sees no syntax, so that a value and a property must act alike. That leaves out
# blanks, since a list never trims a value's. A pattern may have more.
INERT = re.compile(r"[\w.&%/=+-]+")
INERT_PATTERN = re.compile(r"[^;$ ]([^;$]*[^;$ ])?")
# Why a line of the template may differ in the default mode. Any line can have the last.
REASONS = {
    "a call that is never closed stays whole": r" \$\{f;$",
    "`./` or a wildcard that matches nothing is text": r" \./|\$\{(one\|q|p\.\?|p\.\[ab\]|P\.\*:i)\}",
    "`nmin` and `nmax` add no exponent": r"nm(in|ax);",
    "a last argument that expands to nothing counts, or one of the above is in a property": r"",
}
LINES = 40
WORDS = ["a", "b", "ab", "Abc", "x.y", "a-b", "A_1", "7", "007", "12", "é", "ß", "a b", "p/q.r", "x=1", "&", "%"]
NUMBERS = "0 1 2 -1 -2 3 10 0.1 0.25 2.5 -1.005 1e3 1e-4 12345678 .5 99.995 1f NaN x".split()
VERSIONS = "1 1.2 1.2.3 2.10.1.beta 3.1.4.SNAPSHOT 01.2.3.x-SNAPSHOT 1.2-rc.1 1.2.3-4-a 1.x v1".split()
CONDITIONS = ["", " ", "0", "0.0", "false", "FALSE", "true", "off", "!", "!off", "x"]
KEYS = ["one", "list", "p.a", "p.b", "q", "empty", "missing"]
SELECTORS = ["p.*", "p*", "p.?", "p.[ab]", "one|q", "=one", "P.*:i", "none.*", "!p.a", r"o\ne"]
ATOMS = [*"abcx.,-1 ", r"\.", r"\w", r"\W", r"\d", r"\s", "[ab]", "[^a]", "[a-c&&[^b]]", r"[\w.]", r"\p{Upper}", r"\Q.\E", "é"]
ANCHORS = ["^", "(?:$)", r"\b", r"\B", r"\A", r"\z", "(?i)", "(?=a)", "(?!b)", "(?<=a)", "(?<![ab])"]
REPEATS = ["", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{0,2}?"]
REPLACEMENTS = ["", "-", "<$0>", "$1", "$1$2", r"\\", r"\x", "$10", r"\;"]
DATE_FIELDS = "G y yy yyyy Y YY M MM MMM MMMM w W D d dd F E EEEE u a H k K hh m ss S SSS z Z X XXX 'at' ''".split()
ZONES = ["UTC", "GMT", "GMT+2", "GMT-08:00", "GMT+0530", "Nowhere"]
PATHS = ["d", "d/a.txt", "d/sub", "d/sub/b.md", "none", ".", "d/../d"]


class Program:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.pick = self.random.choice
        # A property calls only earlier ones.
        self.keys: list[str] = []
        self.macros: list[str] = []
        self.in_macro = False
        # What the default mode gets as values, and bnd as properties.
        self.values: dict[str, str | list[str]] = {}

    def given(self, text: str, inert: re.Pattern[str] = INERT) -> str:
        """`text`, or now and then a call that gives it."""
        return self.value(text) if inert.fullmatch(text) and self.random.random() < 0.4 else text

    def value(self, value: str | list[str]) -> str:
        name = f"v{len(self.values)}"
        self.values[name] = value
        return f"${{{name}}}"

    def some(self, make: Callable[[], str], least: int, most: int, between: str = "") -> str:
        return between.join(make() for _ in range(self.random.randint(least, most)))

    def any_of(self, choices: list[str], least: int, most: int, between: str = "") -> str:
        return self.some(lambda: self.pick(choices), least, most, between)

    def regex(self, depth: int = 2) -> str:
        def piece() -> str:
            roll = self.random.random()
            if depth and roll < 0.25:
                # Java does not undo a capture within an atomic or possessive part.
                kind = self.pick(["", "", "?:", "?>", "?i:"])
                inner = self.some(lambda: self.pick("abc") + self.regex(0 if kind == "?>" else depth - 1), 1, 2, "|")
                return f"({kind}{inner}){self.pick(REPEATS)}"
            return self.pick(ANCHORS) if roll > 0.85 else self.pick(ATOMS) + self.pick([*REPEATS, "*+", "?+"])

        return self.some(piece, 0, 3) + self.pick(["", "", "", "", r"\1"] if depth == 2 else [""])

    def filter(self, depth: int = 2) -> str:
        if depth and self.random.random() < 0.4:
            return f"({self.pick('&|!')}{self.some(lambda: self.filter(depth - 1), 1, 2, self.pick(['', ' ']))})"
        key = self.pick([*self.keys, "missing"]) + self.pick(["", "", "[]"])
        return f"({key}{self.pick('= = = != < <= > >= ~='.split())}{self.any_of([*WORDS, '*', '*'], 0, 2)})"

    def conversion(self) -> tuple[str, str]:
        letter = self.pick("sSdddxXofffeEgcb")
        flags = self.any_of("-+ 0,(#", 0, 1 if letter in "sScb" else 2)
        size = self.pick(["", "8", "12"]) + self.pick(["", ".0", ".2", ".7"] if letter in "sfeEg" else [""])
        integers = ["0", "65", "-42", "1234567", "9999"]
        return f"%{flags}{size}{letter}", self.pick(integers if letter in "dxXoc" else NUMBERS)

    def clauses(self, names: list[str]) -> str:
        values = ["1", "1.2.3", '"[1,2)"', "'a b'", " x ", '"q\\"r"', ""]
        attribute = lambda: f";{self.pick(['v', 'w', 'd:', 'n:Long', ' s:String '])}={self.pick(values)}"
        return ", ".join(name + self.some(attribute, 0, 2) for name in self.random.sample(names, 3))

    def call(self, depth: int) -> str:
        pick = self.pick
        text = lambda: self.text(depth - 1)
        array = lambda: self.value(self.random.sample([word for word in WORDS if INERT.fullmatch(word)], 3))
        item = lambda: pick([text, text, array, lambda: pick(WORDS), lambda: pick(['"a,b"', " 'c' d", "", " "])])()
        items = lambda: self.some(item, 0, 3, pick([",", " , "])) + pick([",a", ",b", ",7"])
        lists = lambda: self.some(items, 1, 2, ";")
        index = lambda: self.given(pick(["0", "1", "2", "-1", "-2", "5", " 1"]))
        subject = lambda: self.some(lambda: self.given(self.any_of([*"aaabbcxA1 .,-é"], 1, 4)), 1, 2) + pick("ab")
        pattern = lambda text: self.given(text, INERT_PATTERN)
        regex = lambda: pattern(self.regex())
        mask = lambda: pattern(self.any_of("===+~05", 1, 3) + pick(["", "", "=", "S", "s"]))
        key = lambda: pick([*self.keys, "missing"])
        macro = lambda: pick([*self.macros, "toupper", "length", "missing"])
        named = lambda names, *parts: lambda: ";".join([pick(names.split()), *(part() for part in parts)])
        one = lambda choices: lambda: self.given(pick(choices))
        conversions = [self.conversion() for _ in range(2)]
        inside = pick(
            [
                key,
                key,
                lambda: f"{macro()};{self.some(text, 1, 3, ';')}x",
                named("def", key, text),
                named("list", key, key),
                named("if", pick([one(CONDITIONS), text, self.filter, self.filter]), text, text),
                named("toupper tolower trim length stem extension unescape isempty isnumber literal", lambda: "k" + text()),
                named("compare is find findlast startswith endswith basenameext", text, one(WORDS)),
                named("substring", text, index, index),
                named("join uniq sort nsort reverse size first last min max path toclasspath", lists),
                named("sjoin indexof lastindexof", one(WORDS), lists),
                named("removeall retainall", items, items),
                named("get", index, items),
                named("sublist", index, index, lists),
                named("sum average nmin nmax", lambda: self.some(one(NUMBERS), 1, 4, ",")),
                named("ncompare isnumber", one(NUMBERS), one(NUMBERS)),
                named("map foreach apply", macro, lists),
                named("matches filter filterout", subject, regex),
                named("replace replacelist replacestring subst", subject, regex, one(REPLACEMENTS)),
                named("subst", subject, regex, one(REPLACEMENTS), index),
                named("split", regex, subject),
                named("glob", lambda: self.any_of([*"ab*?.+^|", "{a,b}", "[a*]", "(a)", r"\*"], 1, 4)),
                named("format", lambda: "|".join(it[0] for it in conversions), lambda: ";".join(self.given(it[1]) for it in conversions)),
                named("versionmask version", mask, one(VERSIONS)),
                named("range", lambda: f"[{mask()},{mask()}{pick(')]')}", one(VERSIONS)),
                # The filter for a value is data, and so no selector or condition.
                named("frange", lambda: pick([*VERSIONS, "[1,2.1)", "(1.0.0.a,3]"]), one(CONDITIONS)),
                named("version_cleanup", lambda: self.any_of([*"0112...-_a+", "10"], 1, 8)),
                named("tstamp", lambda: self.any_of(DATE_FIELDS, 1, 5, " "), one(ZONES), lambda: str(self.random.randrange(-10**12, 4 * 10**12))),
                named("decorated", one(["uses", "missing"])),
                named("template", one(["uses"]), one(["<${@}>", r"\${length\;${@}}", "${@};x"])),
                named("isfile isdir dir basename fileuri lsr uri", one(PATHS)),
            ]
        )()
        return f"${{{inside}}}" if self.random.random() < 0.9 else f"$«{inside}»"

    def text(self, depth: int) -> str:
        def piece() -> str:
            roll = self.random.random()
            if depth > 0 and roll < 0.5:
                return self.call(depth)
            if self.in_macro and roll < 0.7:
                return self.pick(["${0}", "${1}", "${1}", "${2}", "${#}"])
            return self.given(self.pick(WORDS if roll < 0.95 else [" ./a", r"\;", "$ ", ",", " "]))

        return self.some(piece, 1, 2)

    def entry(self, key: str, text: str) -> str:
        pieces = [it.replace("\\", "\\\\").replace("é", self.pick(["é", r"\u00e9"])) for it in text.split(",")]
        return key + self.pick([": ", "=", " = ", " "]) + self.pick([",", ",\\\n\t"]).join(pieces) + " " * text.endswith("\\")

    def properties(self) -> list[str]:
        lines = ["-failok: true", "# a comment \\", "empty"]
        for key in KEYS[:-2]:
            lines.append(self.entry(key, self.some(lambda: self.text(1), 1, 3, ",")))
            self.keys.append(key)
        self.keys.append("empty")
        self.in_macro = True
        for name in ["f", "g"]:
            lines.append(self.entry(name, self.text(2)))
            self.macros.append(name)
        self.in_macro = False
        lines.append(self.entry("uses", self.clauses(["a", "a.b", "c", "d", "e", "f;g", '"x y"'])))
        lines.append(self.entry("uses+", self.clauses(["a.*", "!c", "D:i", "*", "=e"])))
        return lines

    def template(self) -> str:
        line = lambda: self.call(self.pick([1, 2, 3])) + self.pick([*[""] * 15, *[f" ${{{self.pick(SELECTORS)}}}"] * 4, " ${f;"])
        return self.some(line, LINES, LINES, "\n")

    def headers(self) -> list[str]:
        names = self.random.sample(["Ab", "X-a", "X-B", "X_c", "X1", "Z", "Not.One", "Zone"], 6)
        lines = [self.entry(name, self.some(lambda: self.text(2), 0, 12, ",")) for name in names]
        return [*lines, "-removeheaders: " + self.any_of(["X-*", "!X-a", "Zone", "ab:i"], 0, 2, ",")]

    def values_as_properties(self) -> list[str]:
        texts = {name: value if isinstance(value, str) else ",".join(value) for name, value in self.values.items()}
        return [name + "=" + text.replace("\\", "\\\\") for name, text in texts.items()]


def show(seed: int, template: str, expected: list[bytes], found: list[bytes]) -> None:
    for source, want, got in zip(template.split("\n") + [""] * len(expected), expected, found):
        if want != got:
            print(f"seed {seed}: {source}\n  expected {want!r}\n  found    {got!r}", flush=True)


def judge(program: Program, source: str, want: bytes | None, default: bytes | None, found: bytes | None) -> str | None:
    """What there is to say of a line that was expanded with values, or nothing if it is wrong."""
    if found == want:
        return "agree with bnd"
    if found == default:
        return next(f"differ: {why}" for why, sign in REASONS.items() if re.search(sign, source))
    values = (program.values[name] for name in re.findall(r"\$\{(v\d+)\}", source))
    has_signs = any(isinstance(value, str) and not INERT.fullmatch(value) for value in values)
    if has_signs and re.search(r"\$[{«]", (found or b"").decode(errors="replace")):
        return "differ: in a failed call that stays, a pattern's signs are data"
    return None


class Comparison:
    """Runs programs through both tools in one folder, and counts what became of them."""

    def __init__(self, macroexp: str, folder: Path) -> None:
        self.macroexp = macroexp
        self.folder = folder
        self.programs: Counter[str] = Counter()
        self.lines: Counter[str] = Counter()
        variables = os.environ | {"LC_ALL": "C.UTF-8"}
        self.bnd = subprocess.Popen(DRIVER, cwd=folder, env=variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def write(self, name: str, text: str) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")

    def theirs(self, files: list[str]) -> list[bytes] | None:
        assert self.bnd.stdin and self.bnd.stdout
        print(*files, file=self.bnd.stdin, flush=True)
        answer = self.bnd.stdout.readline()
        if not answer:
            sys.exit("bndlib did not start")
        return None if answer == "failed\n" else bytes.fromhex(answer).split(b"\n")

    def ours(self, files: list[str], *options: str) -> list[bytes]:
        command = [self.macroexp, "expand", "--dialect", "bnd", *options, *["--load"] * (len(files) - 1), *files]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, timeout=60)
        return [done.stderr.partition(b"error")[2][:300]] if done.returncode else done.stdout.split(b"\n")

    def run(self, seed: int) -> None:
        program = Program(seed)
        is_manifest = seed % 10 == 9
        lines = program.properties() + (program.headers() if is_manifest else [])
        template = "" if is_manifest else program.template() + "\n"
        files = ["main.bnd"] if is_manifest else ["main.bnd", "input.in"]
        self.write("input.in", template)
        self.write("values.json", json.dumps(program.values))
        self.write("main.bnd", "\n".join(program.values_as_properties() + lines))
        expected = self.theirs(files)
        if expected is None:
            self.programs["on which bnd fails"] += 1
            return
        faithful = self.ours(files, "--compat")
        by_default = self.ours(files, "--lenient")
        self.write("main.bnd", "\n".join(lines))
        with_values = self.ours(files, "--lenient", "--data", "values.json")
        is_same = faithful == expected
        if not is_same:
            show(seed, template, expected, faithful)
        elif b"is defined in terms of itself" in by_default[0]:
            self.lines["are in a program with a cycle, which is an error"] += len(expected)
        else:
            for source, want, default, found in zip_longest(template.split("\n"), expected, by_default, with_values):
                outcome = judge(program, source or "", want, default, found) if len(with_values) > 1 else None
                if outcome is None:
                    is_same = False
                    print(f"seed {seed}, with values: {source}\n  expected {want!r}\n  found    {found!r}", flush=True)
                    break
                self.lines[outcome] += 1
        self.programs["the same" if is_same else "different"] += 1


def main() -> int:
    if not 2 <= len(sys.argv) <= 4:
        print(__doc__, file=sys.stderr)
        return 2
    count, first = (int(word) for word in sys.argv[2:] + ["500", "0"][len(sys.argv) - 2 :])
    with tempfile.TemporaryDirectory() as folder:
        comparison = Comparison(str(Path(sys.argv[1]).resolve()), Path(folder))
        with comparison.bnd:
            comparison.write("d/a.txt", "one\n")
            comparison.write("d/sub/b.md", "two\n")
            for seed in range(first, first + count):
                comparison.run(seed)
    print(", ".join(f"{comparison.programs[kind]} {kind}" for kind in ("the same", "different", "on which bnd fails")))
    for outcome, lines in comparison.lines.most_common():
        print(f"  with values, {lines} lines {outcome}")
    return 1 if comparison.programs["different"] or not comparison.programs["the same"] else 0


if __name__ == "__main__":
    sys.exit(main())
