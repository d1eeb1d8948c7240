"""The sentence that the manual must carry (clause 6.1)."""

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
    inconclusive finding, gets no label.
    """
    given = list(findings)
    if not given:
        raise EmfError("there are no findings to label. Give those of check_sar and check_apd.")
    for each in load_standards(given[0].standard if standard is None else standard):
        if each.label:
            return sentence([f for f in given if f.standard == each.id], each.label.cites)
    raise EmfError("that standard has no label. Give standard='gb21288-2020' or 'gb21288-2022'.")


def obstacle(findings: list[Finding]) -> str | None:
    """Why these findings of one standard allow no label."""
    for finding in findings:
        on_exposure = finding.population is not None
        if on_exposure and (finding.cause == "limit" or finding.verdict == "inconclusive"):
            return f"no label holds until this is mended: {wording.headline(finding)}"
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
    """The greatest value."""
    return max(finding.value or 0.0 for finding in findings)


def sentence(findings: list[Finding], cites: str) -> str:
    """The label for findings of one standard, citing the edition `cites`."""
    if reason := obstacle(findings):
        raise EmfError(reason)
    claims = []
    for unit, group in by_unit(findings).items():
        value = Decimal(highest(group) / (1 + 2 * ROUNDING)).quantize(Decimal("0.1"), ROUND_CEILING)
        claims.append(f"{_NAMES[unit]}最大值为{value}{unit}")
    return f"本产品局部暴露下电磁辐射{'，'.join(claims)}，符合国家标准{cites}的要求"
