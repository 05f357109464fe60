"""The C++ headers keep to the layers that docs/architecture.md lists."""

import pathlib
import re

ROOT = pathlib.Path(__file__).parents[2]
HEADERS = ROOT / "cpp" / "include" / "l0path"


def layers():
    """The files and folders in the first column of the table, with the number of their row."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    table = page[page.index("| Layer | Job |") :].split("\n\n")[0].splitlines()[2:]
    cells = (re.findall(r"`([^`]+)`", row.split("|")[1]) for row in table)
    return {name: row for row, names in enumerate(cells) for name in names}


def test_a_header_includes_only_its_own_layer_and_earlier_ones():
    rows = layers()

    def row_of(header):
        return rows[max((name for name in rows if header.startswith(name)), key=len)]

    includes = [
        (path.relative_to(HEADERS).as_posix(), included)
        for path in HEADERS.rglob("*.hpp")
        for included in re.findall(r'#include ["<]l0path/(.+)[">]', path.read_text("utf-8"))
        if included != path.relative_to(HEADERS).as_posix().replace(".hpp", "_impl.hpp")
    ]
    assert len(includes) > 100
    assert [pair for pair in includes if row_of(pair[0]) < row_of(pair[1])] == []


def test_the_core_has_no_downcast_and_no_python():
    for path in (ROOT / "cpp").rglob("*.?pp"):
        text = path.read_text(encoding="utf-8")
        assert "dynamic_cast" not in text, path
        assert HEADERS not in path.parents or "pybind11" not in text, path


def test_no_name_is_a_macro_of_windows():
    for path in HEADERS.rglob("*.hpp"):
        code = re.sub(r'//.*|".*"', "", path.read_text(encoding="utf-8"))
        assert not re.search(r"\b(near|far|small|interface|IN|OUT|ERROR)\b", code), path
