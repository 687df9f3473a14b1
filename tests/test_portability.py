"""The package and its tests load on every system, and git leaves their data alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def load_without_posix(paths):
    search_path = os.pathsep.join([str(ROOT), *sys.path])
    line = [sys.executable, ROOT / "tests" / "without_posix.py", *paths]
    environment = os.environ | {"PYTHONPATH": search_path}
    return subprocess.run(line, cwd=ROOT, env=environment, capture_output=True, text=True, check=True)


def test_every_module_loads_without_posix():
    paths = [path.relative_to(ROOT) for folder in ("dnacode", "tests") for path in (ROOT / folder).rglob("*.py")]
    not_for_import = ("__main__.py", "kernel_layers.py")  # the second is a part of `make lint`
    result = load_without_posix(path for path in paths if path.name not in not_for_import)
    assert result.stdout == "", result.stderr


def test_a_module_that_needs_posix_is_caught(tmp_path):
    sources = {
        "a.py": "import pty",
        "b.py": "from os import mkfifo",
        "c.py": "import signal; signal.SIGHUP",
        "d.py": "",
    }
    for name, source in sources.items():
        (tmp_path / name).write_text(source)
    assert load_without_posix(tmp_path / name for name in sources).stdout.split() == ["a.py", "b.py", "c.py"]


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git checkout")
def test_a_checkout_on_windows_has_the_same_bytes():
    def content(path, autocrlf):
        line = ["git", "-c", f"core.autocrlf={autocrlf}", "cat-file", "--filters", f":{path}"]
        return subprocess.check_output(line, cwd=ROOT)

    for path in ("samples/letter.txt", "samples/pool.fasta", "samples/smoke.sh", "tests/golden/v1/note.txt"):
        assert content(path, "true") == content(path, "false"), path
