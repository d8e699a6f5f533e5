"""MkDocs hooks that make a site of the Markdown, which must also read well in the repository.

The README becomes the first page, files outside docs/ are copied in when a page links to them,
the course is exported, and three kinds of comment are filled in from the code.
"""

import posixpath
import re
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from tl1.cli import main
from tl1.printed import source_of

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#\s]+")


def _place_in_site(path: Path) -> str:
    if path == ROOT / "README.md":
        return "index.md"
    place = path.relative_to(ROOT).as_posix().removeprefix("docs/")
    # A browser would download these, and not show them.
    return f"{place}.txt" if path.suffix in ("", ".py", ".cff") else place


def _linked(page: Path) -> list[Path]:
    return [(page.parent / link).resolve() for link in _LINK.findall(page.read_text("utf-8"))]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    wanted = [ROOT / "README.md", *(p for page in ROOT.glob("docs/*.md") for p in _linked(page))]
    for path in wanted:
        if path.is_file() and not files.get_file_from_path(place := _place_in_site(path)):
            files.append(File.generated(config, place, abs_src_path=str(path)))
            wanted += _linked(path) if path.suffix == ".md" else []
    style = str(Path(__file__).with_name("manual.css"))
    files.append(File.generated(config, "manual.css", abs_src_path=style))
    with TemporaryDirectory() as folder:
        if main(["export", folder]):
            raise SystemExit("The course could not be exported.")
        for page in Path(folder).iterdir():
            files.append(File.generated(config, f"course/{page.name}", content=page.read_bytes()))
    return files


def _reference(modules: list[str]) -> str:
    lines = []
    for module in map(import_module, modules):
        names = [name for name in module.__all__ if callable(getattr(module, name))]
        lines += [f"## {module.__name__}", *(f"::: {module.__name__}.{name}" for name in names)]
    return "\n\n".join(lines)


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    folder, here = Path(str(page.file.abs_src_path)).parent, posixpath.dirname(page.file.src_uri)

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(_place_in_site((folder / link[0]).resolve()), here or ".")

    def filled(comment: re.Match[str]) -> str:
        kind, names = comment[1], comment[2].split()
        if kind == "entries":
            return "\n\n".join(f"::: {name}" for name in names)
        return f"```python\n{source_of(names)}\n```" if kind == "listing" else _reference(names)

    return re.sub(r"<!-- (listing|reference|entries): (.*) -->", filled, _LINK.sub(moved, markdown))
