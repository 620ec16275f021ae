"""A workspace of bundles, and a template that describes them release after release."""

from . import Dice

BUNDLES = 100
DESCRIPTORS = 500  # at scale 1
AREAS = ["core", "mail", "web-socket", "store", "auth", "job-queue", "search"]
PARTS = ["api", "spi", "util", "impl", "dto", "internal", "event"]

LIBRARY = r"""# Shared settings and macros
_@tstamp: 1700000000000
vendor: Example Corporation
copyright: Copyright (c) ${vendor} (2010, ${tstamp;yyyy})
licence.apache: Apache-2.0
licence.epl: EPL-2.0
capital: ${toupper;${substring;${1};0;1}}${substring;${1};1}
title: ${sjoin; ;${map;capital;${split;[.-];${1}}}}
full.version: ${${1}.version}.${tstamp}-r${2}-SNAPSHOT
public: ${filterout;${${1}.packages};.*\\.(impl|internal)}
exports: ${replace;${public;${1}};$;\\;version=${versionmask;===;${${1}.version}}}
imports: ${template;${1}.uses;${@};version="${range;[==,+);${@version}}"}
row: ${format;%2d=%s;${2};${1}}
"""

PROPERTIES = """
{key}.name: {name}
{key}.version = {version}
{key}.kind: {kind}
{key}.sizes: {sizes}
{key}.packages: \\
\t{packages}
{key}.uses: \\
\t{uses}
"""

DESCRIPTOR = """\
<bundle id="${KEY.name}" version="${full.version;KEY;RELEASE}">
  <!-- Generated from the workspace settings; edit build.bnd, not this file. -->
  <name>${title;${KEY.name}}</name>
  <vendor>${vendor}</vendor>
  <copyright>${copyright}</copyright>
  <maven>$(versionmask;===s;$(full.version;KEY;RELEASE))</maven>
  <exports count="${size;${public;KEY}}">${exports;KEY}</exports>
  <private>${sort;${removeall;${KEY.packages};${public;KEY}}}</private>
  <imports>${imports;KEY}</imports>
  <optional>${replacelist;${list;KEY.uses};$;\\;resolution:=optional}</optional>
  <index>${foreach;row;${uniq;${replace;${KEY.packages};^.*\\.}}}</index>
  <size total="${sum;${KEY.sizes}}" largest="${nmax;${KEY.sizes}}"/>
  <start>${if;(KEY.kind=service);eager;lazy} ${def;KEY.level;4}</start>
</bundle>
"""


def files(scale: int) -> dict[str, str]:
    below = Dice().roll

    def name(index: int) -> str:
        return f"org.example.{AREAS[index % len(AREAS)]}.unit{index}"

    def version() -> str:
        return f"{1 + below(9)}.{below(20)}.{below(10)}"

    properties = [LIBRARY]
    for index in range(BUNDLES):
        properties.append(
            PROPERTIES.format(
                key=f"b{index}",
                name=name(index),
                version=version(),
                kind=["service", "library"][below(2)],
                sizes=", ".join(str(below(90000)) for _ in range(6)),
                packages=", \\\n\t".join(f"{name(index)}.{p}" for p in PARTS[: 4 + below(4)]),
                uses=", \\\n\t".join(
                    f"{name(index + 1 + step)}.api;version={version()}"
                    for step in range(2 + below(5))
                ),
            )
        )
    template = ['<workspace licences="${licence.*}">\n']
    for index in range(DESCRIPTORS * scale):
        text = DESCRIPTOR.replace("KEY", f"b{index % BUNDLES}")
        template.append(text.replace("RELEASE", str(index // BUNDLES)))
    template.append("</workspace>\n")
    return {"build.bnd": "".join(properties), "input.in": "".join(template)}
