"""Lists the interface of the command or of the Python package, or checks it against a listing.

    interface.py command BINARY [--covers LISTING]
    interface.py package NAME [--covers LISTING]

A line of a listing is `KIND SUBJECT: WORD ...`, such as a flag and its values, or a table and its
columns. An interface covers a listing if it has each subject with at least those words.
"""

import argparse
import ast
import importlib
import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Entries = Iterator[tuple[str, list[str]]]

DATA = Path(__file__).resolve().parents[2] / "data"

# Each job's reports and tables are listed. Those that a release refuses are not in its listing.
JOBS = """
fit fish.csv --json --residuals residuals.csv -o fish.json
fit fish.csv --method nystrom --centers 30 --rank 9 --json --residuals residuals.csv -o model.json
fit fish.csv --smoothing auto --json -o model.json
fit fish.csv --kernel auto --smoothing blocks --scale-axes auto --json -o model.json
fit fish.csv --axes map --unit m --crs EPSG:32633 -o model.json
fit fish.csv --columns 1,2,3 --residuals residuals.csv -o surface.json
fit space.csv --json --residuals residuals.csv -o space.json
apply fish.json fish.csv
apply fish.json fish.csv --inverse --jacobian
apply fish.json --grid 3x3 --displacements --jacobian
apply surface.json --grid 3x3 --jacobian
apply space.json --grid 2x2x2 --jacobian
apply space.json space.csv --displacements
compare fish.csv --trials 2 --json -o out
compare fish.csv --methods basis,subsample --centers 10,20% --trials 2 --json -o out
compare fish.csv --methods basis --centers 10,20 --trials 2 --holdout 0.2 -o out
compare fish.csv --methods basis --centers 10,20 --holdout blocks --json -o out
compare clash.csv --methods exact,basis --centers 10 --trials 2 --json
convert fish.csv
convert space.csv
convert shapes.tps --specimen 1
principal-warps fish.csv --scores --centers 15 --count 3 --svg -o out
principal-warps space.csv --scores --count 3 --svg -o out
principal-warps shapes.tps --svg -o out
random fish.csv --energy 0.3
""".strip().splitlines()


def flags(binary: str, *command: str) -> Entries:
    """A command's arguments and flags, and each one's values; and so for its subcommands."""
    text = subprocess.check_output([binary, *command, "--help"], text=True)
    names = re.findall(r"^ {2,6}((?:-\w, )?--[\w-]+(?: <)?|[<\[][A-Z]\w*[>\]])", text, re.M)
    parts = re.split(r"^ {2,6}(?:-\w, )?--[\w-]+|^ {2}[<\[][A-Z]\w*[>\]]", text, flags=re.M)[1:]
    subject, words, position = " ".join(["thinplate", *command]), [], 0
    for name, part in zip(names, parts, strict=True):
        if name[0] in "<[":
            position += 1
            words.append(f"argument-{position}")
        else:
            words += name.replace(" <", "=").split(", ")
        values = re.findall(r"^ +- ([\w-]+)", part, re.M)
        for listed in re.findall(r"\[possible values: (.*?)\]", " ".join(part.split())):
            values += listed.split(", ")
        if values:
            yield f"{subject} {words[-1].rstrip('=')}", values
    yield subject, words
    commands = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  (\S+)", commands, re.M):
        if name != "help":
            yield from flags(binary, *command, name)


def fields(value: object, path: str = "") -> Iterator[str]:
    """The path to each field of some JSON. The items of an array share its path."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield path + name
            # Which settings are advised depends on measured times.
            if name != "settings":
                yield from fields(inner, f"{path}{name}.")
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner, path)


def contents(text: str) -> list[str]:
    """The fields of a JSON object, or the numbered columns of a table."""
    if text.startswith("{"):
        return list(dict.fromkeys(fields(json.loads(text))))
    return [f"{at}={name}" for at, name in enumerate(text.partition("\n")[0].split(","), 1)]


def write_inputs(folder: Path) -> None:
    """The files that the jobs read."""
    shutil.copy(DATA / "fish.csv", folder)
    rows = (f"{n % 3},{n // 3 % 3},{n // 9},{n % 3},{n // 3 % 3},{n * n / 99}\n" for n in range(27))
    (folder / "space.csv").write_text("x,y,z,x2,y2,z2\n" + "".join(rows))
    # One point has two targets, so the exact fit is among a comparison's failures.
    (folder / "clash.csv").write_text((DATA / "fish.csv").read_text() + "0,40,9,9\n")
    shapes = (f"LM=5\n0 0\n4 0\n4 {n}\n0 3\n1 1\nID=s{n}\n" for n in (3, 4, 5))
    (folder / "shapes.tps").write_text("".join(shapes))


def outputs(binary: str, folder: Path) -> Entries:
    """The fields and columns of what each job prints and writes."""
    write_inputs(folder)
    for job in JOBS:
        words = job.split()
        shutil.rmtree(folder / "out", ignore_errors=True)
        run = subprocess.run([binary, *words], cwd=folder, capture_output=True, text=True)
        if run.returncode:
            print(f"refused: {job}: {run.stderr.splitlines()[:1]}", file=sys.stderr)
            continue
        if "--json" in words or "-o" not in words:
            yield job, contents(run.stdout)
        named = (words[words.index(flag) + 1] for flag in ("-o", "--residuals") if flag in words)
        for path in map(folder.joinpath, named):
            for file in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
                yield f"{job} -> {file.name}", contents(file.read_text())


def command(binary: str) -> Entries:
    """The interface of the command."""
    binary = str(Path(binary).resolve())
    yield from flags(binary)
    with tempfile.TemporaryDirectory() as folder:
        yield from outputs(binary, Path(folder))


def literals(annotation: object) -> Iterator[str]:
    """The values that an annotation names."""
    for argument in typing.get_args(annotation):
        if typing.get_origin(annotation) is typing.Literal:
            yield str(argument)
        else:
            yield from literals(argument)


def parameters(function: Callable[..., Any]) -> Iterator[str]:
    """The required parameters as one word, so that none can be added; then every way to call it."""
    given = inspect.signature(function).parameters.values()
    single = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield f"({','.join(each.name for each in single if each.default is each.empty)})"
    for position, each in enumerate(given, 1):
        keywords = {each.name: each.annotation}
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{position}={each.name}"
        if each.kind == each.VAR_KEYWORD and typing.get_origin(each.annotation) is typing.Unpack:
            keywords = typing.get_type_hints(typing.get_args(each.annotation)[0])
        elif each.kind == each.VAR_POSITIONAL:
            keywords = {"*": each.annotation}
        elif each.kind in (each.VAR_KEYWORD, each.POSITIONAL_ONLY):
            continue
        for name, annotation in keywords.items():
            yield name
            yield from (f"{name}={value}" for value in literals(annotation))


def attributes(kind: type) -> set[str]:
    """A class's public attributes, with those that its methods assign to `self`."""
    names: set[str] = set()
    for base in kind.__mro__:
        if base.__module__.startswith("thinplate"):
            names |= {*vars(base), *inspect.get_annotations(base)}
            for node in ast.walk(ast.parse(inspect.getsource(base))):
                match node:
                    case ast.Attribute(ast.Name("self"), name, ast.Store()):
                        names.add(name)
    protocols = {"__call__", "__array__", "__len__", "__iter__", "_repr_html_", "_repr_png_"}
    return {name for name in names if name[0] != "_" or name in protocols}


def package(name: str) -> Entries:
    """The interface of the Python package."""
    for module in (name, f"{name}.torch", f"{name}.dask"):
        members = vars(importlib.import_module(module))
        yield module, members["__all__"]
        for public in members["__all__"]:
            item, subject = members[public], f"{module}.{public}"
            if not inspect.isclass(item):
                yield subject, list(parameters(item))
                continue
            names = sorted(attributes(item))
            bases = [f"is-a-{base.__name__}" for base in item.__mro__[1:-1]]
            yield subject, [*bases, *names]
            for method in ("__init__", *names):
                function = getattr(item, method, None)
                # A constructor that takes a native object is not for users.
                is_function = inspect.isfunction(function) or inspect.ismethod(function)
                if function and is_function and "_native" not in str(inspect.signature(function)):
                    yield f"{subject}.{method}", list(parameters(function))


def main() -> None:
    """Prints the listing, or exits with what the interface lacks."""
    kinds = {"command": command, "package": package}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("name")
    parser.add_argument("--covers", type=Path)
    given = parser.parse_args()
    found = {f"{given.kind} {subject}": words for subject, words in kinds[given.kind](given.name)}
    if not given.covers:
        for subject, words in found.items():
            print(f"{subject}:", *words)
        return
    lines = [line for line in given.covers.read_text().splitlines() if line.startswith(given.kind)]
    faults = []
    for subject, _, listed in (line.rpartition(":") for line in lines):
        if subject not in found:
            faults.append(f"{subject} is gone")
        elif lost := [word for word in listed.split() if word not in found[subject]]:
            faults.append(f"{subject} has lost {' '.join(lost)}")
    if faults or not lines:
        sys.exit("\n".join(faults) or f"{given.covers} lists no {given.kind}")
    print(f"The {given.kind} covers its {len(lines)} lines of {given.covers.name}")


if __name__ == "__main__":
    main()
