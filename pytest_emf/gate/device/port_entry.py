"""The keys of `ports` in a data entry."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Files = Annotated[list[str], Meta(min_length=1)] | str
Wave = tuple[float, float]


def _about(text: str) -> Meta:
    return Meta(description=text)


class _Table(Struct, kw_only=True, forbid_unknown_fields=True):
    file: Annotated[str, _about("The table: CSV or a workbook.")]
    ignore: Annotated[tuple[str, ...], _about("Columns that do not affect the antenna.")] = ()
    where: Annotated[dict[str, str | int] | None, _about("Picks rows by their cells.")] = None
    decimal: Annotated[str | None, _about('The decimal mark, "." or ",".')] = None
    encoding: Annotated[str | None, _about("The text encoding.")] = None
    sheet: Annotated[str | None, _about("The sheet of a workbook.")] = None


class CodebookEntry(_Table, kw_only=True):
    """A codebook, and how to read it."""

    amplitude_unit: Annotated[str | None, _about('Such as "sqrt(W)", "V", "W" or "dB".')] = None
    phase_unit: Annotated[str | None, _about('"deg" or "rad".')] = None
    port_names: Annotated[list[str] | None, _about("Its names for ports 1, 2 and so on.")] = None


class TunerEntry(_Table, kw_only=True):
    """A tuner table, and how to read it."""

    port: Annotated[int | None, _about("The tuner's port, if the table does not name it.")] = None


class PortsEntry(Struct, kw_only=True, forbid_unknown_fields=True):
    """An antenna with one simulated field for each port."""

    files: Annotated[Files, _about("Each port's E field, in order: a list, or a pattern with *.")]
    incident: Annotated[
        list[str | list[float | Wave]] | str,
        _about("Each run's incident waves: JSON files, or [real, imaginary] in √W."),
    ]
    h_field: Annotated[Files | None, _about("On a plane, each port's H field.")] = None
    s_parameters: Annotated[str | None, _about("The Touchstone file of the same model.")] = None
    port_impedance: Annotated[str | None, _about('That of the runs\' ports, as "50 ohm".')] = None
    time_factor: Annotated[str | None, _about('The solver\'s: "+jwt" or "-jwt".')] = None
    codebook: Annotated[str | CodebookEntry | None, _about("The beams.")] = None
    tuner: Annotated[str | TunerEntry | None, _about("The states of the tuner.")] = None
    loads: Annotated[dict[str, str] | None, _about("Loads that never change, by port.")] = None
    worst_case: Annotated[
        Literal["any-waves", "equal-amplitudes"] | None,
        _about("Also check this worst case. With no codebook, any waves are checked."),
    ] = None
