#!/usr/bin/env python3
"""Compare `macroexp expand --dialect bnd --compat` with bnd on random programs.

    bnd.py MACROEXP REFERENCE [COUNT [FIRST_SEED]]

REFERENCE is a command that takes `--load FILE TEMPLATE` or `--manifest FILE`, and runs bndlib.
Each seed gives a properties file and a template of many calls; every tenth gives a manifest. The
file sets `-failok`, so a call that fails stays in the output and is compared too. No program runs a
command, or meets a difference that docs/bnd.md lists.
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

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

    def some(self, make, least: int, most: int, between: str = "") -> str:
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
        item = lambda: pick([text, text, lambda: pick(WORDS), lambda: pick(['"a,b"', " 'c' d", "", " "])])()
        items = lambda: self.some(item, 0, 3, pick([",", " , "])) + pick([",a", ",b", ",7"])
        lists = lambda: self.some(items, 1, 2, ";")
        index = lambda: pick(["0", "1", "2", "-1", "-2", "5", " 1"])
        subject = lambda: self.any_of([*"aaabbcxA1 .,-é"], 1, 8) + pick("ab")
        mask = lambda: self.any_of("===+~05", 1, 3) + pick(["", "", "=", "S", "s"])
        key = lambda: pick([*self.keys, "missing"])
        macro = lambda: pick([*self.macros, "toupper", "length", "missing"])
        named = lambda names, *parts: lambda: ";".join([pick(names.split()), *(part() for part in parts)])
        one = lambda choices: lambda: pick(choices)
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
                named("sum average nmin nmax", lambda: self.any_of(NUMBERS, 1, 4, ",")),
                named("ncompare isnumber", one(NUMBERS), one(NUMBERS)),
                named("map foreach apply", macro, lists),
                named("matches filter filterout", subject, self.regex),
                named("replace replacelist replacestring subst", subject, self.regex, one(REPLACEMENTS)),
                named("subst", subject, self.regex, one(REPLACEMENTS), index),
                named("split", self.regex, subject),
                named("glob", lambda: self.any_of([*"ab*?.+^|", "{a,b}", "[a*]", "(a)", r"\*"], 1, 4)),
                named("format", lambda: "|".join(it[0] for it in conversions), lambda: ";".join(it[1] for it in conversions)),
                named("versionmask version", mask, one(VERSIONS)),
                named("range", lambda: f"[{mask()},{mask()}{pick(')]')}", one(VERSIONS)),
                named("frange", one([*VERSIONS, "[1,2.1)", "(1.0.0.a,3]"]), one(CONDITIONS)),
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
            return self.pick(WORDS if roll < 0.95 else [" ./a", r"\;", "$ ", ",", " "])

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
        line = lambda: self.call(self.pick([1, 2, 3])) + self.pick(["", "", "", f" ${{{self.pick(SELECTORS)}}}", " ${f;"])
        return self.some(line, LINES, LINES, "\n")

    def headers(self) -> list[str]:
        names = self.random.sample(["Ab", "X-a", "X-B", "X_c", "X1", "Z", "Not.One", "Zone"], 6)
        lines = [self.entry(name, self.some(lambda: self.text(2), 0, 12, ",")) for name in names]
        return [*lines, "-removeheaders: " + self.any_of(["X-*", "!X-a", "Zone", "ab:i"], 0, 2, ",")]


def main() -> int:
    if not 3 <= len(sys.argv) <= 5:
        print(__doc__, file=sys.stderr)
        return 2
    ours, reference = (str(Path(word).resolve()) for word in sys.argv[1:3])
    count, first = (int(word) for word in sys.argv[3:] + ["500", "0"][len(sys.argv) - 3 :])
    differing = skipped = 0
    with tempfile.TemporaryDirectory() as folder:
        run = lambda *words: subprocess.run(words, cwd=folder, capture_output=True, timeout=60)
        Path(folder, "d/sub").mkdir(parents=True)
        Path(folder, "d/a.txt").write_text("one\n")
        Path(folder, "d/sub/b.md").write_text("two\n")
        for seed in range(first, first + count):
            program = Program(seed)
            is_manifest = seed % 10 == 9
            lines = program.properties() + (program.headers() if is_manifest else [])
            template = "" if is_manifest else program.template()
            Path(folder, "main.bnd").write_text("\n".join(lines), encoding="utf-8")
            Path(folder, "input.in").write_text(template, encoding="utf-8")
            words = ["main.bnd"] if is_manifest else ["--load", "main.bnd", "input.in"]
            expected = run(reference, *["--manifest"] * is_manifest, *words)
            if expected.returncode != 0 or b"bnd threw" in expected.stderr:
                skipped += 1
            elif (found := run(ours, "expand", "--dialect", "bnd", "--compat", *words)).stdout != expected.stdout:
                differing += 1
                print(f"seed {seed}: {found.stderr.decode().partition('error')[2][:300] if found.returncode else ''}")
                sources = template.split("\n") + [""] * LINES
                for source, want, got in zip(sources, expected.stdout.split(b"\n"), found.stdout.split(b"\n")):
                    if want != got and found.returncode == 0:
                        print(f"  {source}\n    expected {want}\n    found    {got}", flush=True)
    print(f"{count - differing - skipped} the same, {differing} different, {skipped} on which bnd fails")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
