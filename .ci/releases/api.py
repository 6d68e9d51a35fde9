"""Checks today's libraries against the API of a release.

    api.py OLD NEW BUILT TOOL

OLD and NEW are folders of rustdoc's JSON, BUILT has cargo's messages on building today's code, and
TOOL is cargo-semver-checks.

That tool does not look into other crates. So it misses the loss of a re-export, and it reports an
item as missing that has moved to another crate and is re-exported. To make up for both, rustdoc
resolves a link to each public path of the release, and to each method, field and variant.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Item = dict[str, Any]


class Crate:
    """The rustdoc JSON of a library."""

    def __init__(self, file: Path) -> None:
        data = json.loads(file.read_text())
        self.index: dict[str, Item] = data["index"]
        self.root = self.index[str(data["root"])]

    def documented(self, ids: list[int | None]) -> Iterator[Item]:
        """Those of these items that are in this crate, and not hidden."""
        items = (self.index.get(str(each)) for each in ids)
        return (item for item in items if item and "doc(hidden)" not in str(item["attrs"]))

    def members(self, item: Item) -> Iterator[Item]:
        """What can be named below an item."""
        ((kind, inner),) = item["inner"].items()
        if kind not in ("module", "struct", "enum", "trait"):
            return
        ids = [*inner.get("items", []), *inner.get("variants", [])]
        if kind == "struct" and "plain" in inner["kind"]:
            ids += inner["kind"]["plain"]["fields"]
        for block in self.documented(inner.get("impls", [])):
            if block["inner"]["impl"]["trait"] is None:
                ids += block["inner"]["impl"]["items"]
        for member in self.documented(ids):
            is_implied = kind == "trait" or "variant" in member["inner"]
            if is_implied or member["visibility"] == "public":
                yield member

    def paths(self, item: Item, prefix: str) -> Iterator[tuple[str, bool]]:
        """Each public path below an item, and whether it is a re-export from another crate."""
        for member in self.members(item):
            use = member["inner"].get("use")
            path = f"{prefix}::{use['name'] if use else member['name']}"
            if use and str(use["id"]) not in self.index:
                if not use["is_glob"]:
                    yield path, True
                continue
            for target in self.documented([use["id"]]) if use else [member]:
                if use and use["is_glob"]:
                    yield from self.paths(target, prefix)
                else:
                    yield path, False
                    yield from self.paths(target, path)


def public_paths(file: Path) -> dict[str, bool]:
    """A library's `paths`. A library that is hidden as a whole has none."""
    crate = Crate(file)
    is_hidden = "doc(hidden)" in str(crate.root["attrs"])
    return {} if is_hidden else dict(crate.paths(crate.root, file.stem))


def all_resolve(paths: list[str], built: Path) -> bool:
    """Whether rustdoc finds these paths in today's libraries. It prints those that it does not."""
    crates = {path.partition("::")[0] for path in paths}
    options = ["--edition=2024", "-Dwarnings"]
    for message in map(json.loads, built.read_text().splitlines()):
        for file in message.get("filenames", []):
            if file.endswith(".rlib") and message["target"]["name"] in crates:
                options += ["--extern", f"{message['target']['name']}={file}"]
                options += ["-L", str(Path(file).parent), "-L", str(Path(file).parent / "deps")]
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "released.rs")
        source.write_text("".join(f"//! - [`{path}`]\n" for path in paths))
        return subprocess.call(["rustdoc", *options, source, "-o", folder]) == 0


def with_methods_hidden(file: Path) -> str:
    """The JSON with each method of a hidden `impl` block hidden too, as the tool needs."""
    data = json.loads(file.read_text())
    for item in data["index"].values():
        if "impl" in item["inner"] and "doc(hidden)" in str(item["attrs"]):
            for method in item["inner"]["impl"]["items"]:
                data["index"][str(method)]["attrs"] += item["attrs"]
    return json.dumps(data)


def is_compatible(old: Path, new: Path, tool: str) -> bool:
    """Whether the tool finds nothing, or only that re-exported items are missing."""
    command = [tool, "semver-checks", "--color=never", "--release-type=minor"]
    with tempfile.TemporaryDirectory() as folder:
        for side, file in ("baseline", old), ("current", new):
            Path(folder, f"{side}.json").write_text(with_methods_hidden(file))
            command += [f"--{side}-rustdoc", f"{folder}/{side}.json"]
        run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode == 0:
        return True
    # A moved item is reported under each of its old paths, which `all_resolve` has checked.
    moved = {path for path, is_foreign in public_paths(new).items() if is_foreign}
    failures = re.findall(
        r"^--- failure (\w+):.*?^Failed in:\n(.*?)(?:\n\n|\Z)", run.stdout, re.M | re.S
    )
    findings = [(lint, line) for lint, lines in failures for line in lines.splitlines()]

    def has_moved(lint: str, line: str) -> bool:
        named = re.match(r" *\w+ (\S+), previously in", line)
        path = f"{named[1]}::" if named else ""
        return lint.endswith("_missing") and any(path.startswith(f"{each}::") for each in moved)

    if findings and all(has_moved(*finding) for finding in findings):
        for _, line in findings:
            print(f"Moved to another crate, so only its names are checked: {line.strip()}")
        return True
    print(f"{old.stem}:\n{run.stdout}{run.stderr}", file=sys.stderr)
    return False


def main(old: str, new: str, built: str, tool: str) -> int:
    """Checks every library of the release."""
    files = sorted(Path(old).glob("*.json"))
    paths = [path for file in files for path in public_paths(file)]
    results = [bool(paths) and all_resolve(paths, Path(built))]
    results += [is_compatible(file, Path(new, file.name), tool) for file in files]
    print(f"Checked {len(paths)} public paths of {len(files)} libraries")
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
