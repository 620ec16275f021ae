#!/usr/bin/env python3
"""Open the examples, and a crate of awkward calls, in rust-analyzer.

It must show no error in code that builds, and must know the generated items. `RUST_ANALYZER` names
the program if it is not on the `PATH`. It needs the standard library's source.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parents[2]
Json = dict[str, Any]
CALL = 'macroexp_derive::include_expanded!("{}");\n'
MAIN = """mod net;
mod one;
mod two;
const TEXT: &str = macroexp_derive::include_expanded!("text.in");
fn main() {
    net::connect(80);
    one::size(1);
    two::size(1, two::inner::MORE);
    print!("{TEXT}");
}
"""
AWKWARD = {
    "src/main.rs": MAIN,
    "src/text.in": "%{CARGO_PKG_NAME}",
    "src/net/mod.rs": 'macroexp_derive::include_expanded!("net.rs.in", data = "ports.toml");\n',
    "src/net/net.rs.in": "pub fn connect(_port: u%{bits}) {}",
    "src/net/ports.toml": "bits = 16",
    # The same call beside two templates.
    "src/one/mod.rs": CALL.format("same.rs.in"),
    "src/one/same.rs.in": "pub fn size(_: u8) {}",
    "src/two/mod.rs": CALL.format("same.rs.in"),
    "src/two/same.rs.in": "pub fn size(_: u8, _: u8) {} pub mod inner { pub const MORE: u8 = 1; }",
    "tests/outer.rs": CALL.format("same.rs.in") + "#[test]\nfn works() {\n    size();\n}\n",
    "tests/same.rs.in": "fn size() {}",
}


class Editor:
    def __init__(self, root: Path, projects: list[Path]) -> None:
        program = os.environ.get("RUST_ANALYZER", "rust-analyzer")
        self.server = subprocess.Popen([program], cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        abilities = {"experimental": {"serverStatusNotification": True}, "textDocument": {"diagnostic": {}}}
        options = {
            "checkOnSave": False,
            "cachePriming": {"enable": False},
            "linkedProjects": [str(project / "Cargo.toml") for project in projects],
        }
        self.ask("initialize", rootUri=root.as_uri(), capabilities=abilities, initializationOptions=options)
        self.send(method="initialized", params={})
        self.until(lambda it: it.get("method") == "experimental/serverStatus" and it["params"]["quiescent"])

    def send(self, **message: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0"} | message).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n" % len(body) + body)
        self.server.stdin.flush()

    def until(self, is_wanted: Callable[[Json], bool]) -> Json:
        while True:
            length = int(self.server.stdout.readline().split()[1])
            self.server.stdout.readline()
            if is_wanted(message := json.loads(self.server.stdout.read(length))):
                return message

    def ask(self, method: str, **params: Any) -> Any:
        """The answer, once the server is no longer too busy to give one."""
        for _ in range(100):
            self.send(id=1, method=method, params=params)
            if "result" in (answer := self.until(lambda it: it.get("id") == 1 and "method" not in it)):
                return answer["result"]
            time.sleep(1)
        sys.exit(f"{method}: {answer}")

    def errors(self, file: Path) -> list[str]:
        found = self.ask("textDocument/diagnostic", textDocument={"uri": file.as_uri()})["items"]
        return [f"{file}: {item['message']}" for item in found if item["severity"] == 1]

    def at(self, method: str, file: Path, word: str) -> Any:
        lines = file.read_text().split(word)[0].split("\n")
        position = {"line": len(lines) - 1, "character": len(lines[-1])}
        return self.ask(f"textDocument/{method}", textDocument={"uri": file.as_uri()}, position=position)


def faults(root: Path) -> list[str]:
    dependency = f"macroexp-derive.path = '{PROJECT / 'macroexp-derive'}'"
    manifest = f"[package]\nname = 'awkward'\nedition = '2021'\n[workspace]\n[dependencies]\n{dependency}\n"
    wrong = {"examples/wrong.rs": CALL.format("missing.rs.in") + "fn main() {}\n"}
    for name, text in (AWKWARD | wrong | {"Cargo.toml": manifest}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    subprocess.run(["cargo", "check", "--quiet", "--bins", "--tests"], cwd=root, check=True)
    editor = Editor(root, [root, PROJECT])
    try:
        files = [root / name for name in AWKWARD if name.endswith(".rs")] + sorted(PROJECT.glob("examples/**/*.rs"))
        found = [error for file in files for error in editor.errors(file)]
        if "cannot find `missing.rs.in`" not in "".join(editor.errors(root / "examples/wrong.rs")):
            found.append("a true error is not shown")
        main = root / "src/main.rs"
        if not any("u16" in item.get("detail", "") for item in editor.at("completion", main, "connect")["items"]):
            found.append("a generated function is not offered")
        if [place["uri"] for place in editor.at("definition", main, "connect")] != [(root / "src/net/mod.rs").as_uri()]:
            found.append("a generated function has no definition")
        return found
    finally:
        editor.server.kill()


if __name__ == "__main__":
    os.environ.setdefault("CARGO_TARGET_DIR", str(PROJECT / "target"))
    with tempfile.TemporaryDirectory() as folder:
        sys.exit("\n".join(faults(Path(folder).resolve())) or None)
