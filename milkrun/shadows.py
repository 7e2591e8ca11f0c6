"""milkrun installs three packages with common names, which a user's own modules can hide."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("schemas", "solvers", "service")


def require_own_packages() -> None:
    """Raises ImportError that names the file in the way, without running it. The command exits with that message."""
    home = Path(__file__).parent.parent
    for name in PACKAGES:
        found = _location(name)
        if found is None or Path(found).resolve() == (home / name / "__init__.py").resolve():
            continue
        culprit = Path(found).parent if Path(found).name == "__init__.py" else found
        message = (
            f"{culprit} shadows milkrun's own package {name!r}. Rename it, or keep it off Python's path: "
            "move it into a package of yours, or run from another folder"
        )
        if _is_the_command():
            sys.exit(f"milkrun: {message}")
        raise ImportError(message, name=name)
    for name in PACKAGES:
        import_module(name)  # now, so that a later change of folder cannot hide them


def _location(name: str) -> str | None:
    if (module := sys.modules.get(name)) is not None:
        return getattr(module, "__file__", None) or repr(module)
    spec = find_spec(name)
    return (spec.origin or next(iter(spec.submodule_search_locations or ()), None)) if spec else None


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python is still looking for the module to run
        return sys.orig_argv[-len(sys.argv)] == "milkrun"
    return bool(sys.argv) and Path(sys.argv[0]).name == "milkrun"
