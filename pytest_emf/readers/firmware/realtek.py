"""Realtek's TXPWR_LMT.txt: blocks of a title, a row of regions, and a row for each channel."""

import re

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.tree import Node, allow_values, leaf

_REGIONS = re.compile(r"##\s+#(\d{1,3})#\s+(.*)")


def looks_like_realtek(text: str) -> bool:
    """Whether the text has a row of regions such as "## #3# FCC ETSI MKK"."""
    return bool(re.search(rf"(?m)^{_REGIONS.pattern}", text))


def realtek_tree(text: str) -> Node:
    """The limits by block, channel and region."""
    allow_values(len(text) // 8)
    root, title, start = Node(), "", 0
    block, regions = None, list[str]()
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("//")[0].rstrip()
        if found := _REGIONS.match(line):
            block, regions = Node(), found[2].split()
            if int(found[1]) != len(regions):
                block.problem = (
                    f"line {number} counts {found[1]} regions and names {len(regions)}. Mend it."
                )
            root.define(title, block, number)
        elif line.startswith("##"):
            words = " ".join(line[2:].split()).rstrip(", ")
            if words == "END":
                block = None
            elif words != "START":
                title = words
        elif block and line.strip() and not line.startswith("#"):
            channel, *cells = re.finditer(r"\S+", line)
            row = Node()
            for region, cell in zip(regions, cells, strict=False):
                row.define(region, leaf(cell[0], start + cell.start(), start + cell.end()), number)
            if len(cells) != len(regions):
                row.problem = (
                    f"line {number} has {len(cells)} values for {len(regions)} regions. Mend it."
                )
            block.define(channel[0], row, number)
        start += len(whole) + 1
    if block:
        raise EmfError(f"the block {title!r} has no ## END. The file may be cut short.")
    return root
