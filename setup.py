"""Compile the kernels: the modules that `import cython`. All metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("DNACODE_CHECKED") == "1"  # `make fuzz` turns bounds checks on
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}
# No fused multiply-add, so that consensus scores are the same on every CPU.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-ffp-contract=off", "-g0"]
FLAGS += os.environ.get("DNACODE_CFLAGS", "").split()  # unlike CFLAGS, these come last and so prevail

kernels = [
    Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
    for path in sorted(Path("dnacode").rglob("*.py"))
    if "\nimport cython\n" in path.read_text(encoding="utf-8")
]
setup(
    ext_modules=cythonize(kernels, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
