"""What an expression of the HFSS field calculator stands for. Its results are in SI units."""

import re
from typing import NamedTuple

from pytest_emf.readers.fields.field import already_averaged, partial_field


def _whole(vector: str) -> str:
    """A pattern for the vector itself, or for its complex magnitude."""
    return rf"{vector}|cmplxmag\((?:{vector}|mag\({vector}\))\)|mag\(cmplxmag\({vector}\)\)"


_E, _H = "(?:<ex,ey,ez>|e)", "(?:<hx,hy,hz>|h)"
_FLOW = r"(?:vector_realpoynting|poynting|real\((?:poynting|<poyntingx,poyntingy,poyntingz>)\))"
# For each expression: the unit, and a column's name that says the same.
_KNOWN = {
    r"(?:local|point)_?sar": ("W/kg", "local sar"),
    r"volume[-_]*loss[-_]?density": ("W/m3", "loss density"),
    rf"complexmag_e|{_whole(_E)}": ("V/m", "e"),
    rf"complexmag_h|{_whole(_H)}": ("A/m", "h"),
    _FLOW: ("W/m2", "poynting"),
    rf"mag\({_FLOW}\)|mag_poynting": ("W/m2", "poynting magnitude"),
    rf"dot\({_FLOW},(?:surface)?normal(?:\(.*\))?\)": ("W/m2", "poynting normal"),
    r"massdensity": ("kg/m3", "density"),
    r"conductivity": ("S/m", "conductivity"),
    r"voltage|phi": ("V", "voltage"),
}
_UNIT_VECTORS = {"1,0,0": "x", "0,1,0": "y", "0,0,1": "z"}
_E_OR_H = re.compile(r"<[eh]x|[(,][eh][xyz]?[),]|_[eh]\b|^[eh][xyz]$")


class Meaning(NamedTuple):
    """The unit, if the expression shows it, and a name for the vocabulary of tables."""

    unit: str | None
    name: str


def meaning_of(expression: str) -> Meaning:
    """What the expression is. An average, or a part of a field, is refused."""
    plain = _in_usual_words(_without_smoothing(re.sub(r"\s", "", expression).lower()))
    if re.search(r"(average|certification)_?sar", plain):
        raise already_averaged(expression)
    for pattern, known in _KNOWN.items():
        if re.fullmatch(pattern, plain):
            return Meaning(*known)
    axes = set(re.findall(r"scalar([xyz])\(|\b[eh]([xyz])\b(?![,>])", plain))
    if "poynting" in plain:
        return _flow(plain, {"".join(axis) for axis in axes})
    # With both parts, or with a conjugate, a formula of the user's own may give the whole field.
    halved = ("real(" in plain) != ("imag(" in plain) and "conj(" not in plain
    at_one_phase = re.search(r"(?<![a-z])(mag|vector)_[eh]\b|atphase|cmplxphase", plain)
    if at_one_phase or (_E_OR_H.search(plain) and halved):
        raise partial_field(f"{expression} is the field at one phase")
    if _E_OR_H.search(plain) and 0 < len(axes) < 3:
        raise partial_field(f"{expression} is one component")
    if re.search("<h[xyz]", plain) and not re.search(r"\be[xyz]?\b|_e\b|[*/+]", plain):
        return Meaning("A/m", " ".join(re.findall(r"[^\W_]+", plain)))
    return Meaning(None, " ".join(re.findall(r"[^\W_]+", plain)))


def _flow(plain: str, axes: set[str]) -> Meaning:
    if "imag" in plain and "real" not in plain:
        return Meaning("W/m2", "reactive poynting")
    simple = re.fullmatch(rf"(?:real\(|abs\(|neg\()*scalar[xyz]\({_FLOW}\)\)*", plain)
    if len(axes) == 1:
        return Meaning(
            "W/m2" if simple else None, f"{'' if simple else 'formula '}poynting {axes.pop()}"
        )
    return Meaning(None, "formula poynting")


def _in_usual_words(plain: str) -> str:
    """Other ways to take a part of a vector, written with Real, Imag and ScalarX to ScalarZ."""
    plain = plain.replace("cmplxr(", "real(").replace("cmplxi(", "imag(")
    if found := re.fullmatch(r"(?:real_?)?poynting_?([xyz])", plain):
        return f"scalar{found[1]}(poynting)"
    found = re.search(r"dot\((.+),<([-\d.,]+)>\)", plain)
    if found and (axis := _UNIT_VECTORS.get(re.sub(r"-|\.0*(?!\d)", "", found[2]))):
        return plain.replace(found[0], f"scalar{axis}({found[1]})")
    return plain


def _without_smoothing(plain: str) -> str:
    """Smooth() only blends neighbouring elements, wherever it stands."""
    while (start := plain.find("smooth(")) >= 0:
        depth, inner = 1, start + len("smooth(")
        for end in range(inner, len(plain)):
            depth += {"(": 1, ")": -1}.get(plain[end], 0)
            if not depth:
                break
        else:
            return plain
        plain = plain[:start] + plain[inner:end] + plain[end + 1 :]
    return plain
