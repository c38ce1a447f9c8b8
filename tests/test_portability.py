"""Files that are never lost, installs that cannot be written to, and systems that are not this one."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import routeproof
from routeproof import InputError
from routeproof.experiments.folder import Folder
from routeproof.instances.catalogue import EXAMPLES
from routeproof.support.files import require_writable, write_file

from running import CLI, cli
from samples import ROOT
from street_samples import saved, stops_in, town

EXAMPLE = EXAMPLES / "cvrp.json"
FORMATS = (".json", ".sol", ".html", ".xlsx", ".csv", ".geojson", ".png", ".svg")
SOURCES = [path for layer in ROOT.glob("*/__init__.py") for path in sorted(layer.parent.rglob("*.py"))]
# With little to compile.
LEAN = ("solve", EXAMPLES / "relief-flood.json", "--method", "classic", "--iterations", 1, "--threads", 1, "--json")
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="symbolic links need a privilege")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@needs_links
@pytest.mark.parametrize(
    "spelling", ["in.json", "sub/../in.json", "nowhere/../in.json", "soft.json", "hard.json", "door/in.json"]
)
def test_an_input_is_known_by_any_of_its_names(spelling, tmp_path):
    (source := tmp_path / "in.json").touch()
    (tmp_path / "sub").mkdir()
    (tmp_path / "soft.json").symlink_to(source)
    (tmp_path / "hard.json").hardlink_to(source)
    (tmp_path / "door").symlink_to(tmp_path)
    with pytest.raises(InputError, match="is an input"):
        require_writable(tmp_path / spelling, [source])


@pytest.mark.parametrize(
    "command",
    [
        "solve stops.json --start plan.json --out plan.json",
        "solve stops.json --roads map.svg --out map.svg",
        "solve stops.csv --capacity 9 --matrix matrix.csv --out matrix.csv",
        "verify stops.json on-map.json --out map.svg",  # which only the result names
        "repair stops.json plan.json --out stops.json",
        "simulate stops.json plan.json --out plan.json",
        "convert stops.json ./stops.json",
        "bench experiment.json --out .",
        "bench stops.json --best-known batch/table.csv --out batch",
        "study batch/instances.csv --capacity 9 --vary vehicles=1,2 --out batch",
    ],
)
def test_no_command_writes_over_its_input(command, tmp_path):
    Folder(tmp_path / "batch")
    stops, table = json.dumps(stops_in(4, 2)), "id,x,y,demand\na,0,0,\nb,1,1,2\n"
    files = {
        "stops.json": stops,
        "experiment.json": stops,
        "plan.json": "[[1, 2]]",
        "on-map.json": json.dumps({"plan": [[1, 2]], "options": {"roads": str(saved(town(4), tmp_path, "map.svg"))}}),
        "stops.csv": table,
        "matrix.csv": "id,a,b\na,0,1\nb,1,0\n",
        "batch/instances.csv": table,
        "batch/table.csv": "instance,best_known\nstops,1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    before, done = contents(tmp_path), cli(*command.split(), cwd=tmp_path)
    assert (done.returncode, "is an input" in done.stderr) == (2, True), done.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["summary.csv", "plots/boxes.svg", "experiment.json"])
def test_a_batch_leaves_other_peoples_files_alone(name, tmp_path):
    (tmp_path / "plots").mkdir()
    shutil.copy(EXAMPLE, tmp_path / name)
    with pytest.raises(InputError, match="not ours"):
        Folder(tmp_path)


@needs_links
@pytest.mark.parametrize(
    "name",
    ["missing/a.json", "file/a.json", "loop.json", "device.json", "x" * 300 + ".json"],
    ids=lambda name: name[:14],
)
def test_a_path_that_cannot_be_written_is_refused_beforehand(name, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "loop.json").symlink_to("loop.json")
    (tmp_path / "device.json").symlink_to(os.devnull)
    with pytest.raises(InputError, match=r"cannot be written|Name a file"):
        require_writable(tmp_path / name, [])


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "plan.json", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_file(tmp_path / "plan.json", b"new")
    assert contents(tmp_path) == {tmp_path / "plan.json": b"old"}


@needs_links
def test_a_link_and_a_mode_survive_a_write(tmp_path):
    (real := tmp_path / ("é" * 120 + ".json")).touch(mode=0o600)
    (link := tmp_path / "link.json").symlink_to(real)
    require_writable(link, [])
    write_file(link, b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.compiled
@pytest.mark.skipif(sys.platform == "win32", reason="its home is not named by the environment")
def test_a_read_only_install_without_a_home(tmp_path):
    """A file stands wherever a folder would be made, which stops even an administrator."""
    install, blocked = tmp_path / "install", tmp_path / "blocked"
    for layer in ROOT.glob("*/__init__.py"):
        shutil.copytree(layer.parent, install / layer.parent.name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("cli.py", "__init__.py"):
        shutil.copy(ROOT / name, install)
    for package in list(install.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    blocked.touch()
    (temporary := tmp_path / "temporary").mkdir()
    env = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG", "MPL"))}
    command = [sys.executable, install / "cli.py", *map(str, LEAN), "--out", tmp_path / "plan.png"]
    done = subprocess.run(
        command,
        env=env | {"HOME": str(blocked), "TMPDIR": str(temporary), "NUMBA_OPT": "0"},
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, "Set NUMBA_CACHE_DIR" in done.stderr) == (0, True), done.stderr
    assert ((tmp_path / "plan.png").exists(), list(temporary.iterdir())) == (True, [])


@pytest.mark.compiled
def test_two_first_runs_at_once_leave_a_cache_that_a_third_can_use(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
    runs = [subprocess.Popen([*CLI, *map(str, LEAN)], env=env, stdout=subprocess.PIPE) for _ in range(2)]
    plans = [json.loads(run.communicate()[0])["plan"] for run in runs]
    third = cli(*LEAN, env=env)
    assert plans == [json.loads(third.stdout)["plan"]] * 2
    assert (bool(contents(tmp_path)), "Compiling" in third.stderr) == (True, False)


STRICT = {"PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": "always::EncodingWarning"}
# Files and their names are in ASCII by default, and the console is that of a Western Windows.
NARROW = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "cp1252"}


def test_nothing_depends_on_the_default_encoding(tmp_path):
    (folder := tmp_path / "Año 東京").mkdir()
    rows = ["nombre,lat,lon,demanda", "Almacén,4.6,-74.1,", "Niño Jesús,4.601,-74.1,3", "東京,4.601,-74.099,4"]
    (table := folder / "albergues ñ.csv").write_text("\n".join(rows), encoding="utf-8")
    posing = (table, "--capacity", 9, "--roads", saved(town(4), folder, "callés.graphml"))
    plan = folder / "plán.json"
    for arguments in (
        ("solve", *posing, "--lang", "es", *(f"--out={plan.with_suffix(each)}" for each in FORMATS)),
        ("verify", table, plan, "--model", "--time-limit", 0),
        ("convert", *posing, folder / "módelo.lp"),
        ("convert", *posing, folder / "libró.xlsx"),
        ("bench", *posing, "--methods", "sa", "--iterations", 10, "--out", folder / "tandá"),
    ):
        done = subprocess.run([*CLI, *map(str, arguments)], env=os.environ | STRICT | NARROW, capture_output=True)
        blamed = re.findall(r"(.+):\d+: EncodingWarning", done.stderr.decode(errors="replace"))
        assert (done.returncode, {str(source) for source in SOURCES} & set(blamed)) == (0, set()), done.stderr
        assert b"failed" not in done.stderr
    assert (folder / "módelo.lp").read_bytes().isascii()  # Pyomo writes it in the default encoding
    assert routeproof.check(table, plan).valid
    for name in ("plán.html", "plán.csv"):
        text = (folder / name).read_text(encoding="utf-8")
        assert ("Niño Jesús" in text, "東京" in text) == (True, True)


def test_the_source_names_nothing_that_windows_lacks():
    lacking = (
        r"os\.(fork|killpg|getuid|nice)|import (fcntl|resource|pwd)|signal\.(SIG(KILL|HUP|ALRM|PIPE)|alarm)|preexec_fn"
    )
    guarded = r'if sys\.platform != "win32":\n +import \w+'
    texts = {source: re.sub(guarded, "", source.read_text(encoding="utf-8")) for source in SOURCES}
    assert [source for source, text in texts.items() if re.search(lacking, text)] == []
