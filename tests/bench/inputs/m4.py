"""Four programs, each of which leans on one part of m4."""

from collections.abc import Iterator

from . import Dice

WORDS = """the of and a to in is that for with as on by this be are from at or an it not
buffer stream value result parser record window signal handle length offset token""".split()


def text(scale: int) -> Iterator[str]:
    """Prose with a macro call, a quotation or a comment on about one line in eight."""
    yield "define(`PRODUCT', `Kettle')define(`LINK', `<a href=\"$1.html\">$2</a>')dnl\n"
    dice = Dice()
    extras = ["PRODUCT", "LINK(`guide', `the guide, part 2')", "`PRODUCT'", "# PRODUCT"]
    for _ in range(200_000 * scale):
        kind = dice.roll(32)
        yield " ".join(dice.words(WORDS, 12) + extras[kind : kind + 1]) + ".\n"


def forloop(scale: int) -> Iterator[str]:
    """A recursive counting loop, with arithmetic in its body."""
    yield """divert(-1)
define(`for', `ifelse(eval($2 <= $3), 1,
  `pushdef(`$1', $2)$4`'popdef(`$1')for(`$1', incr($2), $3, `$4')')')
divert(0)dnl
"""
    yield f"for(`row', 1, {1400 * scale}, "
    yield "`for(`col', 1, 100, `eval((row * row + col * 31) % 4093, 16, 3) ')\n')"


def shift(scale: int) -> Iterator[str]:
    """One long list, walked by shift($@)."""
    yield "define(`each', `<`$1'>\nifelse(`$#', 1, `', `each(shift($@))')')dnl\n"
    items = Dice().words(WORDS, 2000 * scale)
    yield "each(" + ",\n".join(f"`{word}_{at}'" for at, word in enumerate(items)) + ")dnl\n"


def strings(scale: int) -> Iterator[str]:
    """A few patterns, used again and again on short strings."""
    yield r"""divert(-1)
define(`upper', `translit(`$1', `a-z', `A-Z')')
define(`ident', `patsubst(`$1', `[^A-Za-z0-9]+', `_')')
define(`swap', `patsubst(`$1', `\(\w+\) +\(\w+\)', `\2 \1')')
define(`kind', `ifelse(regexp(`$1', `\<\(buffer\|stream\|token\)\>'), -1, `plain', `io')')
define(`ENTRY', `upper(ident(`$1')) = "swap(`$1')" kind(`$1') regexp(`$1', `\([0-9]+\)$', `\1')')
divert(0)dnl
"""
    dice = Dice()
    for at in range(10_000 * scale):
        yield f"ENTRY(`{' '.join(dice.words(WORDS, 6))} - {at}')\n"


def files(scale: int) -> dict[str, str]:
    return {f"{make.__name__}.m4": "".join(make(scale)) for make in (text, forloop, shift, strings)}
