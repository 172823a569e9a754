"""Fails on any cycle of imports. lint-imports misses one through a package's `__init__.py`."""

import graphlib

import grimp

graph = grimp.build_graph("fepost", cache_dir=None)
imports = {name: graph.find_modules_directly_imported_by(name) - {name} for name in graph.modules}
graphlib.TopologicalSorter(imports).prepare()
