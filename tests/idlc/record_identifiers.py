"""Prints the type identifiers that Cyclone's idlc gives the topic types of some IDL files.

Usage: python3 tests/idlc/record_identifiers.py CYCLONE_PREFIX FILE...

idlc refuses a whole file for one map or bitset, so each definition that it refuses is left out, and
the rest is compiled again.
"""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

TOPIC = re.compile(
    r"\[MINIMAL (\w+)\].*?\[COMPLETE (\w+)\].*?"
    r"TYPE_INFO_CDR_(.*?)#define TYPE_INFO_CDR_SZ.*?TYPE_MAP_CDR_(.*?)#define TYPE_MAP_CDR_SZ.*?"
    r'\.m_typename = "([^"]+)"',
    re.DOTALL,
)


def preprocessed(file: Path) -> str:
    command = ["cc", "-E", "-P", "-x", "c", "-undef", "-D__IDLC__", str(file)]
    text = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    # idlc does not know the spelling of XTypes 1.1, and would leave these keys out.
    return text.replace("@Key", "@key")


def without_definition(text: str, line: int, column: int) -> str:
    """The text without the definition, at the level of a module, that holds a position."""
    position = sum(len(it) + 1 for it in text.split("\n")[: line - 1]) + column - 1
    start, depth = 0, 0
    for token in re.finditer(r'"(?:\\.|[^"\\])*"|\bmodule\s+\w+\s*\{|[{};]', text):
        if token[0].startswith("module") or (token[0] == "}" and depth == 0):
            start = token.end()
        elif token[0] in "{}":
            depth += 1 if token[0] == "{" else -1
        elif token[0] == ";" and depth == 0:
            if token.end() > position:
                return text[:start] + text[token.end() :]
            start = token.end()
    return text


def compiled(prefix: Path, text: str, extensibility: str) -> str:
    """The C that idlc generates for as much of the text as it takes."""
    environment = os.environ | {"LD_LIBRARY_PATH": str(prefix / "lib")}
    command = [str(prefix / "bin/idlc"), "-x", extensibility, "-n", "false", "types.idl"]
    with TemporaryDirectory() as work:
        while True:
            Path(work, "types.idl").write_text(text)
            try:
                result = subprocess.run(
                    command, cwd=work, env=environment, capture_output=True, text=True, timeout=10
                )
            except subprocess.TimeoutExpired:
                # It never finishes some files with recursive types.
                return ""
            if result.returncode == 0:
                return Path(work, "types.c").read_text()
            # The error that stopped it comes after any warnings.
            places = re.findall(r"types\.idl:(\d+):(\d+):", result.stderr)
            shorter = without_definition(text, *map(int, places[-1])) if places else text
            if shorter == text:
                return ""
            text = shorter


def topics(code: str) -> dict[str, tuple[str, str, str]]:
    """Each type's identifiers, and the start of the MD5 of its type information and mapping."""
    found = {}
    for minimal, complete, information, mapping, name in TOPIC.findall(code):
        data = bytes.fromhex("".join(re.findall(r" 0x(\w\w)", information + mapping)))
        found[name] = (minimal, complete, hashlib.md5(data).hexdigest()[:8])
    return found


def main() -> None:
    prefix = Path(sys.argv[1]).resolve()
    for file in sorted(map(Path, sys.argv[2:]), key=lambda path: path.name):
        text = preprocessed(file)
        final = topics(compiled(prefix, text, "final"))
        appendable = topics(compiled(prefix, text, "appendable"))
        if appendable:
            print(file.name)
        for name, facts in appendable.items():
            print("", name, *facts, final[name][2] if name in final else "-")


if __name__ == "__main__":
    main()
