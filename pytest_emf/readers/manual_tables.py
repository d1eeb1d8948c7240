"""The tables of an HTML or Word manual, written out as lines of cells between bars."""

from dataclasses import dataclass, replace

_MOST_SPANNED = 50
_LONGEST_CELL = 120  # characters; a longer cell holds prose, and its table only lays out the page


@dataclass(frozen=True)
class Cell:
    """A cell's text, and how many columns and rows it covers."""

    text: str
    columns: int = 1
    rows: int = 1
    continues: bool = False
    """Whether it is the lower part of the cell above it, which is how Word spans rows."""


def span(written: str | None) -> int:
    """The number of columns or rows in an attribute."""
    digits = (written or "").strip()
    return min(max(int(digits), 1), _MOST_SPANNED) if digits.isdecimal() and len(digits) < 9 else 1


def table_text(rows: list[list[Cell]]) -> str:
    """A line for each row. A cell is repeated in each place that it covers, so all line up."""
    lines = []
    above: dict[int, Cell] = {}
    for row in rows:
        placed = {n: replace(x, rows=x.rows - 1) for n, x in above.items() if x.rows > 1}
        column = 0
        for cell in row:
            while column in placed:
                column += 1
            own = replace(above.get(column, cell), rows=1) if cell.continues else cell
            placed |= dict.fromkeys(range(column, column + cell.columns), own)
        too_wide = len(placed) > _MOST_SPANNED
        above = {} if too_wide else placed
        if too_wide or any(len(x.text.strip()) > _LONGEST_CELL or "|" in x.text for x in row):
            lines.append("\n\n" + " ".join(cell.text for cell in row) + "\n\n")
        elif placed:
            texts = [placed.get(n, Cell("")).text for n in range(max(placed) + 1)]
            lines.append("| " + " | ".join(" ".join(text.split()) for text in texts) + " |")
    return "\n\n" + "\n".join(lines) + "\n\n"
