"""Compile the kernels: the modules that import from `cython`, or have a .pxd file.

All metadata is in pyproject.toml.
"""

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
    Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        include_dirs=["."],
        depends=[header.as_posix() for header in path.parent.glob("*.h")],
        extra_compile_args=FLAGS,
    )
    for path in sorted(Path("dnacode").rglob("*.py"))
    if path.with_suffix(".pxd").exists() or "\nfrom cython import " in path.read_text(encoding="utf-8")
]
# One copy of Cython's support code for all kernels: quicker to build, and to import.
support = Extension("dnacode._support", ["dnacode/_support.c"], extra_compile_args=FLAGS)
setup(
    ext_modules=cythonize(
        [*kernels, support],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=support.name,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
