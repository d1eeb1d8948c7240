"""The names under which solvers and people write each quantity.

A unit alone does not say what a column holds: an uncertainty is in W/kg too, and one component of
E is in V/m. So a name counts only if every word of it is known.
"""

import re
from typing import NamedTuple

from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.fields.field import (
    CONDUCTIVITY,
    DENSITY,
    E_FIELD,
    FLOW,
    H_FIELD,
    LOSS,
    SAR,
)

_PARTS = {
    **dict.fromkeys(("re", "real"), "re"),
    **dict.fromkeys(("im", "imag", "imaginary"), "im"),
    **dict.fromkeys(("abs", "mag", "magnitude", "amp", "amplitude"), "abs"),
}
_PART = "|".join(_PARTS)
_SYMBOL = r"[eh]?field|[ehsp]|poav|poynting|power(?: ?flow)?|value|data"
_COMPONENT = re.compile(
    rf"(?:^| )(?:(?P<before>{_PART}) ?)?(?:\w+ )??(?:{_SYMBOL})? ?(?:(?P<between>{_PART}) )?"
    rf"(?P<axis>[xyz])(?: component)? ?(?P<after>{_PART})?(?: rms| peak)?$"
)
_OTHER_PART = re.compile(
    r"\b[ehsp]?(re|im|real|imag|imaginary)\b|\b[eh] ?(theta|phi|rho|tan)\b|component\b"
    r"|tangent|normal\b|radial|instant|phase|scatter|\brel[eh]|reactive|[实虚]部|分量|切向|法向|瞬时"
)
_NAMED_AXIS = re.compile(r"\b[eh] ?([xyz])(?:\b|rms|peak|ph)|\b([xyz]) comp")
_NOT_ACROSS = re.compile(r"\b[sp]? ?(im|imag|imaginary|tan)\b|tangential|reactive|切向|虚部")

_CORES = {
    SAR: r"d?sar|specificabsorptionrate|比吸收率",
    LOSS: r"(?:volume(?:tric)?|electromagnetic|electric|resistive|ohmic|absorbed|dissipated)*"
    r"(?:power(?:loss|dissipation)?|loss(?:es)?|dissipation)(?:dens(?:ity)?)?|q(?:r?h|e)?|pld?"
    r"|(?:功率)?损耗(?:密度)?",
    FLOW: r"[ai]?pd|s(?:ab|inc)?|p|n?poav|poynting|功率密度"
    r"|power(?:density|flow|outflow|flux(?:density)?)?",
    E_FIELD: r"e|electric|电场|场强",
    H_FIELD: r"h|magnetic|磁场",
    DENSITY: r"rho|(?:mass)?density|密度",
    CONDUCTIVITY: r"sigma|kappa|(?:electric(?:al)?)?conductivity|电导率",
}
_ANY = (
    r"local|point|total|tot|values?|data|colou?r|magnitude|mag|abs|norm|amplitude|complex|rms|peak"
    r"|field|strength|vector|time(?:averaged?|avg)|measured|simulated|tissue|liquid|head|body"
    r"|phantom|scan|zoom|probe|emw\d?|ewfd|comp\d|of|in|at|f?\d{1,9}[kmg]hz|f\d{1,9}"
    r"|局部|点|实测|测量|仿真|有效值|均方根|幅度|强度|值|总"
)
# A number after E may be an axis. Averages are refused elsewhere, unless the caller knows better.
_SCALAR = (
    r"|\d|p?s(?=sar|a?pd)|ps|averaged?|avg|平均|g|gram|克|cm"
    r"|band|beam|port|ant(?:enna)?|state|tuner|lte|nr|[nb](?=\d)"
)
_QUALIFIERS = {
    FLOW: r"|absorbed|incident|normal|inward|real|re|n|吸收|入射|法向" + _SCALAR,
    E_FIELD: "",
    H_FIELD: "",
}
_LONGEST = 80  # characters; no known name is longer


class Component(NamedTuple):
    """What a heading such as ExRe or abs(emw.Ex) holds."""

    axis: str
    part: str
    """ "re", "im", "abs" or ""."""
    stem: str
    """The name without them."""


def component(heading: Heading) -> Component | None:
    """The component that a column holds, if it is one."""
    if (found := _COMPONENT.search(heading.name)) is None:
        return None
    stem = re.sub(rf"\b({_PART})\b|^({_PART})(?=[ehsp]$)", "", heading.name[: found.start("axis")])
    part = found["before"] or found["between"] or found["after"] or ""
    return Component(found["axis"], _PARTS.get(part, "abs" if "|" in heading.text else ""), stem)


def is_part(heading: Heading) -> bool:
    """Whether a column of E or H holds less than the whole field. A formula may name all axes."""
    axes = {"".join(groups) for groups in _NAMED_AXIS.findall(heading.name)}
    if len(axes) < 3:
        return bool(axes or component(heading) or _OTHER_PART.search(heading.name))
    # With both parts, or with a conjugate, a formula may give the whole field.
    words = set(heading.name.split())
    rest = re.sub(r"\b(real|imag)\b", "", heading.name)
    both = "conj" in words or {"real", "imag"} <= words
    return bool(_OTHER_PART.search(rest if both else heading.name))


def carries_no_power(heading: Heading) -> bool:
    """Whether a column of power flow says that it is reactive, or along the surface."""
    held = component(heading)
    return bool(_NOT_ACROSS.search(heading.name) or (held and held.part == "im"))


def crosses(heading: Heading, normal: str) -> bool:
    """Whether a column of power flow may hold the component across a plane."""
    held = component(heading)
    return held is None or held.axis == normal


def is_normal_flow(heading: Heading) -> bool:
    """Whether a column of power flow says that it is one component, and not the total."""
    return bool(
        component(heading) or re.search(r"normal\b|\b(s|s?pd)? ?n\b|npoav|法向", heading.name)
    )


def names(heading: Heading, quantity: str) -> bool:
    """Whether the heading is a known name of the quantity, or says nothing, as "value" does."""
    held = component(heading) if quantity in (E_FIELD, H_FIELD, FLOW) else None
    compact = (held.stem if held else heading.name).replace(" ", "")
    qualifiers = f"(?:{_ANY}{_QUALIFIERS.get(quantity, _SCALAR)})*"
    pattern = f"{qualifiers}(?:(?:{_CORES[quantity]}){qualifiers})?"
    return len(compact) <= _LONGEST and bool(re.fullmatch(pattern, compact))


def is_local(name: str) -> bool:
    """Whether a name says that its values are not averaged. A solver's own variable never is."""
    own_variable = r"emw|poynting|poav|power ?(out)?flow"
    return bool(re.search(rf"local|point|局部|点|{own_variable}", name.casefold()))


def is_rms(name: str) -> bool:
    """Whether a name such as Erms says that its field is RMS."""
    return bool(re.search(r"rms\b|\brms|有效值|均方根", name.casefold()))
