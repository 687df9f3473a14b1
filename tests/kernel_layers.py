"""import-linter's contract for layers, with the kernels' C imports counted too. pyproject.toml uses it."""

import copy
import re
from pathlib import Path

from importlinter.contracts.layers import LayersContract

ROOT = Path(__file__).parents[1]
C_IMPORT = re.compile(r"from (?:cython\.cimports\.(dnacode[\w.]*) import|(dnacode[\w.]*) cimport)")


class KernelLayers(LayersContract):
    def check(self, graph, verbose, **options):
        graph = copy.deepcopy(graph)
        for path in [*ROOT.glob("dnacode/**/*.py"), *ROOT.glob("dnacode/**/*.pxd")]:
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
                if (match := C_IMPORT.match(line)) and (imported := match[1] or match[2]) != module:
                    graph.add_import(importer=module, imported=imported, line_number=number, line_contents=line)
        return super().check(graph, verbose, **options)
