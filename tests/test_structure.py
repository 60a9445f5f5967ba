"""The shape of the code that docs/architecture.md describes."""

import graphlib

import grimp


def test_no_module_imports_itself_by_way_of_others():
    graph = grimp.build_graph("jaxlayout", "jaxlayout_client", "jaxlayout_server", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # A circle raises an error that lists its modules.
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules) > 300
