"""Fails if two headers define a type of one name. All layers share a namespace, and the linker would mix the two."""

import collections
import re
import sys
from pathlib import Path

DEFINITION = re.compile(r"^(?:class|struct) (\w+)(?: final)? [:{]", re.MULTILINE)

root = Path(__file__).resolve().parents[1]
headers = collections.defaultdict(list)
for layer in ("volumes", "dm", "catalog", "fs", "mkvol"):
    for header in (root / layer).rglob("*.h"):
        for name in DEFINITION.findall(header.read_text()):
            headers[name].append(str(header.relative_to(root)))
clashes = [f"{name} is defined in {' and '.join(places)}" for name, places in headers.items() if len(places) > 1]
print("\n".join(clashes) or f"{len(headers)} types, each defined once")
sys.exit(1 if clashes or not headers else 0)
