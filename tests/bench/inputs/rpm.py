"""A distribution's worth of macros, and spec files that use them.

Definitions in the template are braced, because rpm copies the rest of the text at each bare one.
"""

from . import Dice

PACKAGES = 5000  # at scale 1
TOOLS = 100
WORDS = (
    "the library provides a small fast portable interface for reading and writing "
    "archives streams images fonts with optional support from plugins that load at "
    "run time when configured by its users"
).split()

COMMON = r"""# Directories
%nil %{!?nil}
%_prefix /usr
%_exec_prefix %{_prefix}
%_lib lib64
%_bindir %{_exec_prefix}/bin
%_libdir %{_exec_prefix}/%{_lib}
%_datadir %{_prefix}/share
%_includedir %{_prefix}/include
%_mandir %{_datadir}/man
%_sysconfdir /etc
%_unitdir %{_prefix}/lib/units

# Distribution
%distro 41
%dist %{?distro:.d%{distro}}%{?bootstrap:~bootstrap}
%cpus 8
%evr %{?epoch:%{epoch}:}%{version}-%{release}
%buildroot /build/%{name}-%{version}
%cflags -O2 -g %{?hardened:-fstack-protector-strong} %{!?no_lto:-flto}
%hardened 1
%have() %{expand:%%{?have_%{1}:1}%%{!?have_%{1}:0}}
%have_tls 1
%have_docs 1

# Build steps
%switch() --%[%{have %1} ? "enable" : "disable"]-%1
%configure \
  CFLAGS="${CFLAGS:-%{cflags}}" ./configure \\\
    --prefix=%{_prefix} --bindir=%{_bindir} --libdir=%{_libdir} \\\
    --datadir=%{_datadir} --mandir=%{_mandir}
%put(m:d:D) install %{-D} -m %{-m*}%{!-m:0644} %1 %{buildroot}%{-d*}/%{basename:%1}
%unit_post() %{expand:
if [ $1 -eq 1 ]; then
    %{_bindir}/unitctl preset %{?*} || :
fi}
%subpackage(n:) %{define sub_name %{-n*}%{!-n:%{name}-%1}}%{expand:
Package: %{sub_name}
Requires: %{name} = %{evr}
Summary: %{shrink:%{?2}  for   %{name}}}
"""

TOOL = r"""
# Support for tool@
%tool@_version 1.@.3
%tool@_name tool@
%tool@_home %{_libdir}/%{tool@_name}
%tool@_data %{_datadir}/%{tool@_name}-%{tool@_version}
%__tool@ %{_bindir}/%{tool@_name}
%tool@_flags %{?tool@_debug:--debug}%{!?tool@_debug:--release}
%tool@_requires %{tool@_name} >= %{tool@_version}
%tool@_build(j:v) %{__tool@} build %{tool@_flags} -j%{-j*}%{!-j:%{cpus}} %{-v:--verbose} %*
%tool@_install() \
%{__tool@} install --root %{buildroot} --home %{tool@_home} %{?1:--only %1}
"""


def package(number: int, dice: Dice) -> str:
    tool = f"tool{dice.roll(TOOLS)}"
    version = f"{dice.roll(9)}.{dice.roll(30)}.{dice.roll(9)}"
    release = 1 + dice.roll(20)
    prose = "\n".join(" ".join(dice.words(WORDS, 12)) for _ in range(6))
    return f"""\
%{{global name pkg{number}}}%{{global version {version}}}%{{define release {release}%{{?dist}}}}
Name: %{{name}}
Version: %{{evr}}
Source: https://example.org/%{{name}}/%{{name}}-%{{version}}.tar.gz
BuildRequires: %{{{tool}_requires}}%{{?have_tls:, tls-devel}}%{{?have_gui:, gui-devel}}
Abi: %[v"%{{version}}" >= v"4.10" && 0%{{?distro}} > 39 ? "new" : "old"]
%{{dnl:100%% of this text is dropped}}
{prose}
%subpackage devel %{{quote:{' '.join(dice.words(WORDS, 3))}}}

%configure %{{switch tls}} %{{switch gui}}
%{tool}_build -v -j %[%{{cpus}} * 2 - {dice.roll(8)}] all docs
%{tool}_install %{{name}}
%put -D -m 0755 -d %{{_bindir}} out/bin/%{{name}}
%put -d %{{_sysconfdir}} conf/%{{name}}.conf
for f in *.so.*; do ln -s "$f" "${{f%%%%.*}}.so"; done
%unit_post %{{name}}.service %{{name}}.socket

%doc README.md NEWS
%{{_bindir}}/%{{name}}
%{{_libdir}}/lib%{{name}}.so.%{{expr:{dice.roll(5)} + 1}}
%{{_includedir}}/%{{name}}/
%{{{tool}_data}}/%{{name}}
%{{?have_docs:%{{_mandir}}/man1/%{{name}}.1*}}
%{{undefine name}}%{{undefine version}}%{{undefine release}}
"""


def files(scale: int) -> dict[str, str]:
    tools = "".join(TOOL.replace("@", str(number)) for number in range(TOOLS))
    dice = Dice()
    text = "".join(package(number, dice) for number in range(PACKAGES * scale))
    return {"bench.macros": COMMON + tools, "bench.in": text}
