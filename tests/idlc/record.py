"""Prints random IDL with what Cyclone's idlc makes of it, for tenure's front end to be held to.

Usage: python3 tests/idlc/record.py CYCLONE_PREFIX SEED COUNT

Where the standard gives a value and idlc gives another or refuses, the standard's is recorded,
with idlc's answer after a `#`.
"""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from cases import KINDS, Case


class Idlc:
    def __init__(self, prefix: Path, work: Path) -> None:
        self.program, self.work, self.back_end = prefix / "bin/idlc", work, work / "facts.so"
        self.environment = os.environ | {"LD_LIBRARY_PATH": str(prefix / "lib")}
        source, libraries = (
            Path(__file__).with_name("facts.c"),
            [f"-L{prefix}/lib", "-lcycloneddsidl"],
        )
        command = ["cc", "-shared", "-fPIC", f"-I{prefix}/include", str(source), *libraries]
        subprocess.run([*command, "-o", self.back_end], check=True)

    def run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        # The two options give idlc the defaults that tenure has.
        command = [str(self.program), "-x", "appendable", "-n", "false", *arguments]
        return subprocess.run(
            command,
            cwd=self.work,
            env=self.environment,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )

    def facts(self, case: Case) -> dict[str, str] | str:
        """What idlc makes of a case, or why it refuses."""
        (self.work / "case.idl").write_text(case.idl + "\n")
        result = (
            self.run("-t", "case.idl")
            if case.has_keys
            else self.run("-l", str(self.back_end), "case.idl")
        )
        if result.returncode != 0:
            errors = re.findall(r"case\.idl:\d+:\d+: (.*)", result.stderr)
            return (
                re.sub(r" '\w*'", "", errors[-1]) if errors else f"exit status {result.returncode}"
            )
        if not case.has_keys:
            return dict(line.split(" = ") for line in result.stdout.splitlines())
        code = (self.work / "case.c").read_text()
        tables = dict(re.findall(r"(\w+)_keys\[\d+\] =\s*\{(.*?)\};", code, re.DOTALL))
        facts = {}
        for name in re.findall(r"dds_topic_descriptor_t (\w+)_desc =", code):
            # idlc holds a base in a member that it calls `parent`.
            paths = re.findall(r'"(.*)"', tables.get(name, "").replace("parent.", ""))
            facts[f"{name}.key"] = " ".join(sorted(paths))
        return facts


def subject(name: str, value: str) -> str:
    if value.startswith("~"):
        return "a floating-point " + ("annotation" if "." in name else "constant")
    return {"T": "an escape", "C": "an escape", "c": "a case's id", "S": "a key"}.get(
        name[0], "an integer"
    )


def record(case: Case, facts: dict[str, str] | str) -> tuple[str, list[str]]:
    """How idlc fared, and the lines that say what tenure must make of the case."""
    if case.is_faulty:
        verdict = "refuses" if isinstance(facts, str) else "accepts"
        return f"faulty, and idlc {verdict} it", [f"faulty # idlc {verdict} it"]
    if isinstance(facts, str):
        lines = [f"{name} = {value} # idlc: {facts}" for name, value in case.standard.items()]
        return f"valid, and idlc refuses it: {facts}", lines
    lines, outcome = [], "agreed"
    for name, value in facts.items():
        standard = case.standard.get(name, value)
        # idlc keeps a whole number as an integer when it is the limit of a floating-point member.
        value = standard if standard == f"~{value}" else value
        if standard != value:
            outcome = f"idlc differs from the standard on {subject(name, standard)}"
        lines.append(f"{name} = {standard}" + (f" # idlc: {value}" if standard != value else ""))
    return outcome, lines


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    prefix, seed, total = Path(sys.argv[1]).resolve(), int(sys.argv[2]), int(sys.argv[3])
    random, outcomes = Random(seed), Counter[str]()
    with TemporaryDirectory() as work:
        idlc = Idlc(prefix, Path(work))
        print(f"# record.py made this with seed {seed}, from {idlc.run('-v').stdout.strip()}.")
        for index in range(total):
            case = KINDS[index % len(KINDS)](random)
            outcome, lines = record(case, idlc.facts(case))
            outcomes[outcome] += 1
            print("", *[f"> {line}".strip() for line in case.idl.splitlines()], *lines, sep="\n")
    for outcome, number in outcomes.most_common():
        print(f"{number:6} {outcome}", file=sys.stderr)


if __name__ == "__main__":
    main()
