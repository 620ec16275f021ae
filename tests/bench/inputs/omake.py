"""Definitions and references that omake and GNU make share, and a twin that makes make print them."""

MODULES = 5600  # at scale 1
SECTIONS_PER_MODULE = 5
SOURCES_PER_MODULE = 6
LAYERS = 8
PROFILES = ("DEBUG", "RELEASE", "SMALL")


def definitions(modules: int) -> list[str]:
    lines = ["B_ROOT = /opt/project", "B_EXT = .obj", "B_LAYER0 = -I$(B_ROOT)/include"]
    lines += [f"B_LAYER{n} = $(B_LAYER{n - 1}) -DL{n}" for n in range(1, LAYERS + 1)]
    lines += [f"B_OPT_{name} = -O{n} $(B_LAYER{LAYERS})" for n, name in enumerate(PROFILES)]
    for n in range(modules):
        module = f"M{n}"
        lines += [
            f"# module {n}",
            f"B_CURRENT := {module}",
            f"$(B_CURRENT)_NAME := module_{n}",
            f"{module}_DIR := $(B_ROOT)/src/$({module}_NAME)",
            f"{module}_PROFILE ?= {PROFILES[n % len(PROFILES)]}",
            f"{module}_PROFILE ?= NEVER",
            f"{module}_FLAGS = $(B_OPT_$({module}_PROFILE)) \\",
            f"    -I${{{module}_DIR}}",
            f"{module}_FLAGS += -Wl,-rpath,$$ORIGIN",
        ]
        lines += [f"{module}_SRCS += $({module}_NAME)_{k}.c" for k in range(SOURCES_PER_MODULE)]
    return lines


def template(modules: int) -> list[str]:
    lines = []
    for n in range(modules * SECTIONS_PER_MODULE):
        module = f"M{n * 7919 % modules}"
        lines += [
            f"[unit.$({module}_NAME).{n}]",
            f'directory = "$({module}_DIR)"',
            f'flags = "$({module}_FLAGS)"',
            f'objects = "$({module}_SRCS:.c=$(B_EXT))"',
            'note = "plain text that costs $$0 and needs no macro"',
        ]
    return lines


def files(scale: int) -> dict[str, str]:
    text = template(MODULES * scale)
    lines = {
        "defs.mak": definitions(MODULES * scale),
        "input.in": text,
        "gnu.mak": ["include defs.mak", *(f"$(info {line})" for line in text), "all: ;"],
    }
    return {name: "\n".join(lines[name]) + "\n" for name in lines}
