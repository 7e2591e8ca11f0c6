"""Keeps modules importable under the names that release 0.1.0 gave them, such as `solvers.park.instances`."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_PAPERS = ("allocation", "lots", "milp", "park", "partition", "ranking", "safety_stock")
_MODEL = ("arrays", "rationing", "shelves")
_NEW_PARENT = dict.fromkeys(_PAPERS, "solvers.papers") | dict.fromkeys(_MODEL, "solvers.model")


class OldNames(MetaPathFinder, Loader):
    """Answers an old name with the very module that it now is, so that its classes exist only once."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        parent = _NEW_PARENT.get(rest.partition(".")[0]) if package == "solvers" else None
        if parent is None or find_spec(f"{parent}.{rest}") is None:
            return None
        return ModuleSpec(name, self, loader_state=f"{parent}.{rest}")

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
