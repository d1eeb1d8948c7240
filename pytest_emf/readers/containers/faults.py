"""Cells in which a spreadsheet holds an error or a formula, where a value should be."""

import re

# Excel translates its errors: #REF! is #BEZUG! in German. "Err:502" is LibreOffice's.
_ERROR = re.compile(r"#(?:N/[ADB]|NV|Н/Д|[¡¿]?[^\W\d][\w/]*[!?])|Err:\d{3}")
_FORMULA = re.compile(r"=[^=\s].*")


def is_formula(cell: str) -> bool:
    """Whether a cell holds a formula that was never calculated."""
    return cell[:1] == "=" and bool(_FORMULA.fullmatch(cell))


def fault_in(cell: str) -> str | None:
    """The cause and the remedy, if a cell holds an error or a formula and so no value."""
    if cell[:1] not in ("#", "=", "E"):
        return None
    if is_formula(cell):
        return (
            f"the formula {cell[:60]} was never calculated, so the file holds no value for it. "
            "Open the file in a spreadsheet program, recalculate all formulas and save it, or "
            "type the value in."
        )
    if _ERROR.fullmatch(cell):
        return f"the cell holds the spreadsheet error {cell}. Mend its formula, or type the value."
    return None
