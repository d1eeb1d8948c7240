"""The sentence that the manual must carry (clause 6.1)."""

import warnings
from collections.abc import Iterable
from decimal import ROUND_CEILING, Decimal

from pytest_emf.physics.errors import EmfError
from pytest_emf.standards import wording
from pytest_emf.standards.finding import ROUNDING, Finding
from pytest_emf.standards.library import Standards, load_standards

SAR_UNIT, APD_UNIT = "W/kg", "W/m²"
_NAMES = {SAR_UNIT: "比吸收率(SAR)", APD_UNIT: "功率密度"}


def label_sentence(findings: Iterable[Finding], *, standard: Standards | None = None) -> str:
    """The sentence of clause 6.1, with the highest SAR and power density rounded up.

    `standard` is by default that of the first finding. A device that breaks a limit, or has an
    inconclusive finding, gets no label. Under `gb21288-2020` a warning says that the edition which
    the sentence cites was never published.

    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1.23 W/kg")
    >>> pe.label_sentence(pe.check_sar(reading, "head", standard="gb21288-2022", strict=True))
    '本产品局部暴露下电磁辐射比吸收率(SAR)最大值为1.3W/kg，符合国家标准GB 21288-2022的要求'
    """
    given = list(findings)
    if not given:
        raise EmfError("there are no findings to label. Give those of check_sar and check_apd.")
    for each in load_standards(given[0].standard if standard is None else standard):
        if each.label:
            text = sentence([f for f in given if f.standard == each.id], each.label.cites)
            if each.label.caveat:
                _warn(f"{each.label.caveat}.")
            return text
    raise EmfError("that standard has no label. Give standard='gb21288-2022'.")


def _warn(text: str) -> None:
    """Warn the caller of `label_sentence`, but never stop one that turns warnings into errors."""
    try:
        warnings.warn(text, stacklevel=3)
    except UserWarning as warning:
        warnings.showwarning(warning, UserWarning, __file__, 0, line="")


def obstacle(findings: list[Finding]) -> str | None:
    """Why these findings of one standard allow no label."""
    for finding in findings:
        on_exposure = finding.population is not None
        if on_exposure and (finding.cause == "limit" or finding.verdict == "inconclusive"):
            return (
                "the label can be written and checked only once every exposure check passes, and "
                f"this one does not: {wording.headline(finding)}"
            )
    for finding in findings:
        if finding.cause == "unassessed":
            return f"the maximum is not known, since {finding.name} is waived for this standard"
    if not by_unit(findings):
        return "no SAR or power density was checked against this standard. Check them first."
    return None


def by_unit(findings: Iterable[Finding]) -> dict[str, list[Finding]]:
    """The findings of SAR and of power density, if there are any, by their unit."""
    valued = [finding for finding in findings if finding.value is not None]
    valued = [
        each for each in valued if "incident" not in each.quantity
    ]  # the label is of absorbed
    groups = {unit: [finding for finding in valued if finding.unit == unit] for unit in _NAMES}
    return {unit: group for unit, group in groups.items() if group}


def highest(findings: Iterable[Finding]) -> float:
    """The greatest value; 0 if there is none."""
    return max((finding.value or 0.0 for finding in findings), default=0.0)


def sentence(findings: list[Finding], cites: str) -> str:
    """The label for findings of one standard, citing the edition `cites`."""
    if reason := obstacle(findings):
        raise EmfError(reason)
    claims = []
    for unit, group in by_unit(findings).items():
        value = Decimal(highest(group) / (1 + 2 * ROUNDING)).quantize(Decimal("0.1"), ROUND_CEILING)
        claims.append(f"{_NAMES[unit]}最大值为{value}{unit}")
    return f"本产品局部暴露下电磁辐射{'，'.join(claims)}，符合国家标准{cites}的要求"
