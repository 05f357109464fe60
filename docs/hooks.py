"""Makes the pages of the site that are no file of the manual, and runs the gallery."""

from __future__ import annotations

import os
import pathlib
import re
import subprocess
import sys
import tempfile
from typing import Any

from mkdocs.structure.files import File

import l0path
import l0path.sklearn

ROOT = pathlib.Path(__file__).resolve().parents[1]
# A link that leaves docs/, as the manual writes it.
OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")
PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
LANGUAGES = {".py": "python", ".cpp": "cpp", ".hpp": "cpp", ".txt": "cmake", ".yml": "yaml"}


def page_of(path: str) -> str:
    return PAGES.get(path, f"source/{path.lstrip('.')}.md")


def as_if_in_docs(text: str) -> str:
    """A file of the root, with the links that it would have beside the manual."""
    return re.sub(r"\]\((?!#|\w+:)", "](../", text).replace("](../docs/", "](")


def listing(path: str) -> str:
    source = ROOT / path
    return f"```{LANGUAGES.get(source.suffix, 'text')}\n{source.read_text('utf-8')}```\n"


def reference() -> str:
    names = [name for name in l0path.__all__ if callable(getattr(l0path, name))]
    sections = {
        "Functions": [name for name in names if name.islower()],
        "Results and dictionaries": [name for name in names if not name.islower()],
        "scikit-learn": [f"sklearn.{name}" for name in l0path.sklearn.__all__],
        "Modules": ["kernels", "datasets", "reference"],
    }
    lines = ["# Reference"]
    for title, members in sections.items():
        lines += [f"## {title}", *(f"::: l0path.{name}" for name in members)]
    return "\n\n".join(lines)


def picture_of(script: pathlib.Path) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"MPLBACKEND": "agg"}
        command = [sys.executable, str(script)]
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        return pathlib.Path(folder, f"{script.stem}.png").read_bytes()


def on_files(files: Any, config: Any) -> Any:
    made: dict[str, Any] = {
        page: as_if_in_docs((ROOT / name).read_text("utf-8")) for name, page in PAGES.items()
    }
    for text in [*made.values(), *(file.content_string for file in files.documentation_pages())]:
        for path in set(OUTSIDE.findall(text)) - set(PAGES):
            made[page_of(path)] = f"# {path}\n\n{listing(path)}"
    made["reference.md"] = reference()
    for script in (ROOT / "examples").glob("*.py"):
        if stored := files.get_file_from_path(f"images/{script.stem}.png"):
            files.remove(stored)
            made[stored.src_uri] = picture_of(script)
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """In the gallery, each picture is followed by its script."""
    if page.file.src_uri == "examples.md":
        markdown = re.sub(
            r"\(images/(\w+)\.png\)",
            lambda found: f"{found[0]}\n\n{listing(f'examples/{found[1]}.py')}",
            markdown,
        )
    is_listing = page.file.src_uri.startswith("source/")
    return markdown if is_listing else OUTSIDE.sub(lambda link: f"]({page_of(link[1])})", markdown)
