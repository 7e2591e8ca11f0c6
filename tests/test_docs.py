"""The links, anchors and source paths that the manual names exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])
SOURCES = "benchmarks|deploy|docs|examples|milkrun|schemas|service|solvers|tests"
NOT_PATHS = r"\]\([^)]*\)|kubectl port-forward .*"  # links are relative to the page; Kubernetes has a `service/`
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """The anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def broken_links(page):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page))
    return [link for link in links if not resolves(link, page)]


def missing_sources(page):
    text = page.read_text("utf-8")
    paths = re.findall(rf"(?<![\w/.:-])(?:{SOURCES})/[\w./-]*[\w/]", re.sub(NOT_PATHS, "", text))
    modules = re.findall(rf"(?:python -m |from |`)((?:{SOURCES.replace('milkrun|', '')})(?:\.\w+)+)", text)
    return [path for path in paths if not (ROOT / path).exists()] + [name for name in modules if not is_defined(name)]


def is_defined(dotted):
    """Whether this is a module, or a name in one. Nothing is imported, to stay quick."""
    path = ROOT.joinpath(*dotted.split("."))
    if path.with_suffix(".py").exists() or (path / "__init__.py").exists():
        return True
    modules = [path.parent.with_suffix(".py"), path.parent / "__init__.py"]
    return any(module.exists() and re.search(rf"\b{path.name}\b", module.read_text("utf-8")) for module in modules)


@each_page
def test_links_and_anchors_resolve(page):
    assert broken_links(page) == []


@each_page
def test_named_paths_and_modules_exist(page):
    assert missing_sources(page) == []


def test_pages_named_in_code_and_alerts_exist():
    patterns = [
        "deploy/**/*.y*ml",
        "*.yml",
        *(f"{top}/**/*.py" for top in ("milkrun", "schemas", "service", "solvers")),
    ]
    files = [file for pattern in patterns for file in ROOT.glob(pattern)]
    links = {link for file in files for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text("utf-8"))}
    assert links
    assert [link for link in sorted(links) if not resolves(link, ROOT / "README.md")] == []


def test_faults_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# One day's routes\n[a](#one-days-routes) [b](#gone) [c](gone.md) [d](https://example.org)\n"
        "`solvers/registry.py` `solvers/gone.py` `solvers.registry.find` `solvers.registry.no_such_name`\n"
    )
    assert broken_links(page) == ["#gone", "gone.md"]
    assert missing_sources(page) == ["solvers/gone.py", "solvers.registry.no_such_name"]
