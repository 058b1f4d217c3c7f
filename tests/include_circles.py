"""Fails if the subfolders of a top folder include one another in a circle.

usage: include_circles.py ROOT TOP...

Every folder that holds C++ counts by itself, however deep it lies, and headers count like other sources.
"""
import graphlib
import re
import sys
import tempfile
from pathlib import Path

INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)


def includes_between_folders(root, top):
    """For each folder, the others of `top` that it includes from, each with one such include."""
    graph = {}
    for source in sorted(path for path in (root / top).rglob("*") if path.suffix in (".h", ".cpp")):
        edges = graph.setdefault(source.parent, {})
        for name in INCLUDE.findall(source.read_text()):
            header = next((path.resolve() for path in (source.parent / name, root / name) if path.is_file()), None)
            if header and header.parent != source.parent and header.is_relative_to(root / top):
                edges.setdefault(header.parent, f"{source.relative_to(root)} includes {name}")
    return graph


def circle_in(root, top):
    """The includes that make up one circle; empty if there is none."""
    graph = includes_between_folders(root.resolve(), top)
    if not graph:
        sys.exit(f"{top} holds no C++")
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        folders = error.args[1][::-1]
        return [graph[folder][included] for folder, included in zip(folders, folders[1:])]
    return []


def require_that_circles_are_found():
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "top/a/nested").mkdir(parents=True)
        (root / "top/b").mkdir()
        (root / "top/a/a.h").write_text('#include "top/b/b.h"\n')
        (root / "top/b/b.h").write_text("#include <vector>\n")
        (root / "top/a/nested/n.h").write_text('#include "../a.h"\n')
        assert circle_in(root, "top") == []
        (root / "top/b/b.cpp").write_text('#include "top/a/nested/n.h"\n')
        assert len(circle_in(root, "top")) == 3


def main(root, *tops):
    require_that_circles_are_found()
    circles = {top: circle_in(Path(root), top) for top in tops}
    for top, circle in circles.items():
        print(f"{top}: " + ("a circle" if circle else "no circle"), *circle, sep="\n  ")
    return 1 if any(circles.values()) else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
