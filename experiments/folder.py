"""The folder of an experiment. It is its user's data, and every later release must open it.

Each finished run is a file of its own, named by a hash of all that defines it and written in one step. So nothing is
ever appended or locked, and neither a crash nor a second command in the same folder can damage another run.
"""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..instances.instance import Json
from ..support.errors import InputError
from ..support.files import require_no_input, require_writable, write_file

FORMAT = 1
MARKER = "experiment.json"

_TABLES = ("table", "summary", "comparisons", "setup", "instances", "credibility", "anova", "effects")
_LATER_TABLES = ("journal", "ranks", "fit")  # under these names, a folder of release 0.1.0 may hold its user's files
# What a batch may write beside its marker, its runs and its plots.
_LATER = tuple(f"{name}.{kind}" for name in _LATER_TABLES for kind in ("csv", "tex"))
CLAIMED = (
    "runs.csv",
    "report.md",
    "report.html",
    *(f"{name}.{kind}" for name in _TABLES for kind in ("csv", "tex")),
    *_LATER,
)

_REPORT = re.compile(r"(plots/)?[\w-]+\.\w+")


class Folder:
    def __init__(self, path: Path, inputs: Sequence[Path] = ()) -> None:
        self.path = path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: is a file. Give --out a folder.")
        at_risk = [file for file in (*(path / name for name in CLAIMED), *path.glob("plots/*")) if file.exists()]
        for file in (*at_risk, path / MARKER):
            require_no_input(file, inputs)
        if is_marked := (path / MARKER).exists():
            ours = self._reports()
            at_risk = [
                path / name for name in _LATER if ours is not None and name not in ours and (path / name).exists()
            ]
        if at_risk:
            raise InputError(f"{at_risk[0]}: is not ours, and could be lost. Move it, or choose another --out.")
        if not is_marked:
            self._mark([])
        require_writable(self._made("runs") / "trial", [])

    def load(self, key: str) -> Json | None:
        """The record of a finished run: a result in JSON, with what defines the run under `run`. None if damaged."""
        try:
            record: Json = json.loads(self._file_of(key).read_bytes())
        except (OSError, ValueError, RecursionError):
            return None
        return record

    def save(self, key: str, record: Json) -> None:
        write_file(self._file_of(key), json.dumps(record) + "\n")

    def write(self, name: str, content: str | bytes) -> Path:
        path = self._made(Path(name).parent) / Path(name).name
        write_file(path, content)
        return path

    def replace_reports(self, reports: Mapping[str, str | bytes]) -> None:
        """An earlier command's tables and plots go, or they would be taken for this one's."""
        earlier = self._reports() or []
        self._mark([*earlier, *reports])  # first, so that none is taken for a stranger's after a crash
        for name, content in reports.items():
            self.write(name, content)
        for name in earlier:
            if name not in reports and _REPORT.fullmatch(name):
                (self.path / name).unlink(missing_ok=True)
        self._mark(list(reports))

    def _file_of(self, key: str) -> Path:
        return self.path / "runs" / f"{key}.json"

    def _made(self, part: str | Path) -> Path:
        try:
            (self.path / part).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written ({error.strerror}). Choose another --out.") from None
        return self.path / part

    def _mark(self, reports: list[str]) -> None:
        self.write(MARKER, json.dumps({"format": FORMAT, "reports": reports}, indent=2) + "\n")

    def _reports(self) -> list[str] | None:
        marker = self.path / MARKER
        try:
            content: Any = json.loads(marker.read_bytes())
            version = int(content["format"])  # an instance has one too, but no reports
            reports = [str(name) for name in content["reports"]] if version <= FORMAT else []
        except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
            if not (self.path / "runs").is_dir():
                raise InputError(f"{marker}: is not ours, and would be lost. Choose another --out.") from None
            return None  # damaged, and of no consequence to the runs
        if version > FORMAT:
            raise InputError(f"{marker}: its format is {version}, and this version reads {FORMAT}. Upgrade routeproof.")
        return reports
