"""What `.importlinter` cannot say."""

from graphlib import TopologicalSorter

import grimp
import pytest


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("milkrun", "service", "schemas", "solvers", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "schemas.network_file" in imports["schemas.network"]
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the files


def test_a_moved_module_is_the_same_under_its_old_name():
    from solvers.papers.allocation import measures
    from solvers.papers.ranking import mappac

    assert __import__("solvers.allocation.measures").allocation.measures is measures
    assert __import__("solvers.ranking", fromlist=["mappac"]).mappac is mappac
    with pytest.raises(ModuleNotFoundError):
        __import__("solvers.allocation.nothing")
