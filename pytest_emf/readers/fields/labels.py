"""What a column's heading and a table's titles say of a field, and what they leave in doubt."""

import re
from collections.abc import Sequence

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.fields import vocabulary
from pytest_emf.readers.fields.field import (
    E_FIELD,
    FLOW,
    H_FIELD,
    SAR,
    Field,
    averaged_hint,
    averaged_sign,
)
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.options import Options

_ABSORBED = re.compile(r"apd|absorbed|\bs ?ab\b|吸收")
_INCIDENT = re.compile(r"incident|\bipd|\bs ?inc\b|入射")
_TOTAL = re.compile(r"tot|norm(?!al)|mag|abs(?!orb)|\||总", re.IGNORECASE)
_QUOTED_RESULT = re.compile(r"\d ?m?W/")  # as in "SAR(10 g) = 1.2 W/kg" above a scan
_INPUT_POWER = re.compile(
    r"(?:(?:input|forward|accepted|reference|conducted|stimulated)[ _]power|输入功率|传导功率)"
    r"[\s:=,]*([-+]?\d+\.?\d*) ?(dBm|mW|W)(?![\w/])",
    re.IGNORECASE,
)
_FREQUENCY = re.compile(r"(?:freq(?:uency)?|频率|\bf)[\s:=,]*(\d+\.?\d*) ?([kMG]Hz)", re.IGNORECASE)
_SAME_BAND = 0.1
_SAME_POWER = 1.02


def take_in_heading(field: Field, heading: Heading, options: Options) -> None:
    """Take in what the name of the values says of them."""
    peak = re.search(r"\b[eh]?peak\b", heading.name)
    field.amplitude = "rms" if vocabulary.is_rms(heading.name) else "peak" if peak else None
    field.absorbed = bool(_ABSORBED.search(heading.name))
    field.known_local = vocabulary.is_local(heading.name)
    field.averaged_hint = averaged_hint(heading.text)
    if sign := averaged_sign(heading.text):
        field.maybe_averaged = f"its heading has {sign!r}"
    if field.quantity == FLOW:
        _require_right_flow(field, heading, options.wants_incident)


def _require_right_flow(field: Field, heading: Heading, incident: bool) -> None:
    if not incident and _INCIDENT.search(heading.name):
        raise EmfError(
            f"{heading.text!r} is incident power density. For the limits on absorbed power "
            "density, export the power that enters the body. For the limits on the incident one, "
            'give kind="incident".'
        )
    if incident and field.absorbed:
        raise EmfError(
            f'{heading.text!r} is absorbed power density, but kind is "incident". Export the '
            "fields of a run with no body, or leave kind out."
        )
    if field.scatter and field.values.ndim == 3:
        _require_normal_flow(field.scatter, heading)
    if vocabulary.carries_no_power(heading):
        raise EmfError(
            f"{heading.text!r} is not the power that crosses the surface. Export the real part of "
            "the Poynting vector."
        )
    if field.values.ndim == 4 or field.shape.count(1) != 1:
        return
    normal = "xyz"[field.shape.index(1)]
    if not vocabulary.crosses(heading, normal):
        raise EmfError(
            f"{heading.text!r} is not the power that crosses this plane. Export the whole vector"
            + ("." if incident else f", or the real part of the {normal} component.")
        )
    if incident and vocabulary.is_normal_flow(heading):
        raise EmfError(
            f"{heading.text!r} is one component, which understates the total incident power "
            "density. Export the whole vector, or E and H."
        )
    if incident and not _TOTAL.search(heading.text):
        text = f"{heading.text!r} is taken as the total incident density, and not the normal one."
        remedy = 'If that is right, put "total" in its heading. If not, export the whole vector.'
        field.doubts.append(assumption("field-quantity", text, remedy))


def _require_normal_flow(scatter: Scatter, heading: Heading) -> None:
    """Refuse a Cartesian component, unless the surface is a plane across it."""
    level = [a for a, row in zip("xyz", scatter.points_m.T, strict=True) if (row == row[0]).all()]
    if not vocabulary.crosses(heading, "".join(level)):
        raise EmfError(
            f"{heading.text!r} is not the power that crosses this surface. Export the whole "
            "vector, or the real part of its component along the surface's normal."
        )


def take_in_titles(field: Field, titles: Sequence[str], options: Options) -> None:
    """Take in the text above a table, and hold it against the caller's options."""
    for title in titles:
        if (sign := averaged_sign(title)) and not _QUOTED_RESULT.search(title):
            field.maybe_averaged = field.maybe_averaged or f"its title has {sign!r}"
        if not _QUOTED_RESULT.search(title):
            field.averaged_hint = field.averaged_hint or averaged_hint(title)
        if found := _INPUT_POWER.search(title):
            field.doubts += _power_doubts(found, options)
        if found := _FREQUENCY.search(title):
            field.doubts += _frequency_doubts(found, field, options)
        unsaid = field.quantity == E_FIELD and field.amplitude is None
        if unsaid and vocabulary.is_rms(title) and options.text("amplitude") == "peak":
            text = f'amplitude is "peak", but the title {title[:60]!r} speaks of RMS values.'
            remedy = 'If the field is RMS, give amplitude="rms".'
            field.doubts.append(assumption("field-quantity", text, remedy, 2.0))


def _power_doubts(found: re.Match[str], options: Options) -> list[Doubt]:
    try:
        stated = units.parse(f"{found[1]} {found[2]}", "power")
    except EmfError:
        return []
    given = options.quantity("reference_power", "power")
    if given is None or given <= _SAME_POWER * stated:
        return []
    text = f"reference_power is {given:.4g} W, but the file's title has {found[0]!r}."
    remedy = "Give the power at which the data hold, and set the power to check with at_power()."
    return [assumption("reference-power", text, remedy, given / stated)]


def _frequency_doubts(found: re.Match[str], field: Field, options: Options) -> list[Doubt]:
    stated = float(found[1]) * (units.unit_factor(found[2], "frequency") or 0)
    used = field.frequency_hz or options.quantity("frequency", "frequency")
    if used is None or abs(used - stated) <= _SAME_BAND * used:
        return []
    text = f"the frequency is {units.show_frequency(used)}, but the file's title has {found[0]!r}."
    return [assumption("field-quantity", text, "Give the file that was made for this frequency.")]


def unknown_name(name: str, quantity: str, remedy: str) -> Doubt:
    """The assumption that values under a name which we do not know are the `quantity`."""
    meant = {
        SAR: "local SAR",
        FLOW: "the real power flow across the surface",
        E_FIELD: "the whole electric field, and not a part of it",
        H_FIELD: "the whole magnetic field, and not a part of it",
    }
    taken = meant.get(quantity, f"the {quantity}")
    text = f"{name!r} is no name that we know, and is taken as {taken}."
    return assumption("field-quantity", text, remedy)
