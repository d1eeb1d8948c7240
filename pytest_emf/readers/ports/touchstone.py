"""Touchstone files, read by scikit-rf: an antenna's S-matrix, or the impedance of a load."""

import math
import os
import re
import sys
import warnings
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.ports.circuit import USUAL_OHMS
from pytest_emf.physics.ports.forms import Complexes
from pytest_emf.readers.containers.files import StrPath, existing_file, naming, read_bytes

_SUFFIX = re.compile(r"\.([syz]\d+p|ts)$", re.IGNORECASE)
_OPTION_LINE = re.compile(r"^\s*#(.*)", re.MULTILINE)
_SAME_FREQUENCY = 1e-5
# Between two samples a straight line is trusted if they are this near, in S and in frequency.
_MOST_CHANGE = 0.05
_ANTENNA_GAP, _LOAD_GAP = 0.005, 0.05


def names_touchstone(load: object) -> bool:
    """Whether a load is the path of a file, and not parts in series."""
    return isinstance(load, os.PathLike) or (isinstance(load, str) and bool(_SUFFIX.search(load)))


def is_network(value: object) -> bool:
    """Whether a value is a scikit-rf `Network`. There can be none until that is imported."""
    return "skrf" in sys.modules and isinstance(value, sys.modules["skrf"].Network)


def title_of(source: Any) -> StrPath:
    """What messages call a file or a `Network`."""
    return f"network {source.name or ''}".strip() if is_network(source) else source


def read_s_matrix(source: Any, frequency_hz: float, port_ohms: float | None) -> Complexes:
    """The S-matrix for ports of `port_ohms`. Without that, the source must be for 50 Ω."""
    with naming(title_of(source)):
        s, reference = _at_frequency(source, frequency_hz, _ANTENNA_GAP)
        ohms = port_ohms or USUAL_OHMS
        if np.allclose(reference, ohms, rtol=1e-6):
            return s
        if port_ohms is None:
            shown = ", ".join(dict.fromkeys(f"{np.real_if_close(z):.4g}" for z in reference))
            raise EmfError(
                f"its reference impedance is {shown} Ω, not 50 Ω, so it is unclear what the "
                "incident waves refer to. Give the impedance of the ports in the field runs, as "
                'port_impedance="50 ohm". The S-matrix is then converted to it.'
            )
        return _renormalised(s, reference, ohms)


def read_impedance(source: Any, frequency_hz: float) -> complex:
    """The impedance in Ω of a one-port, which is a file or a `Network`."""
    with naming(title_of(source)):
        s, reference = _at_frequency(source, frequency_hz, _LOAD_GAP)
        if s.shape != (1, 1):
            raise EmfError(
                f"a load has one port, and this file has {len(s)}. Connect the part's other end as "
                "it is on the board, and export the result as .s1p."
            )
        gamma = complex(_renormalised(s, reference, USUAL_OHMS)[0, 0])
        return complex(math.inf) if gamma == 1 else USUAL_OHMS * (1 + gamma) / (1 - gamma)


def _renormalised(s: Complexes, reference: Complexes, ohms: float) -> Complexes:
    if np.abs(reference.imag).max() > 1e-6 * ohms or not (reference.real > 0).all():
        raise EmfError(
            "its reference impedance is not a positive real number, and programs differ in what S "
            "means then. Export it renormalised to 50 Ω."
        )
    # New waves from old ones: a' = p a + q b and b' = q a + p b. This holds for an open port too.
    ratio = np.sqrt(reference.real / ohms)
    p, q = np.diag(ratio + 1 / ratio) / 2, np.diag(ratio - 1 / ratio) / 2
    return (q + p @ s) @ np.linalg.pinv(p + q @ s)


def _at_frequency(source: Any, hertz: float, most_gap: float) -> tuple[Complexes, Complexes]:
    if is_network(source):
        held, s, reference, modes = source.f, source.s, source.z0, source.port_modes
    else:
        held, s, reference, modes = _parsed(existing_file(source))
    if not held.size or not np.isfinite(s).all() or (np.diff(held) <= 0).any():
        raise EmfError("its data are missing, not finite or out of order. Export it again.")
    if set(modes) != {"S"}:
        raise EmfError("it holds mixed-mode parameters. Export the single-ended ones.")
    nearest = int(np.abs(held - hertz).argmin())
    if abs(held[nearest] - hertz) <= _SAME_FREQUENCY * hertz:
        return s[nearest], reference[nearest]
    show, above = units.show_frequency, int(held.searchsorted(hertz))
    remedy = f"Export it with a point at {show(hertz)}."
    if above in (0, held.size):
        raise EmfError(
            f"it covers {show(held[0])} to {show(held[-1])}, but the fields are at {show(hertz)}. "
            f"{remedy}"
        )
    low, high = held[above - 1 : above + 1]
    if high - low > most_gap * hertz or np.abs(s[above] - s[above - 1]).max() > _MOST_CHANGE:
        raise EmfError(
            f"it has no point at {show(hertz)}, and those at {show(low)} and {show(high)} are too "
            f"far apart to interpolate. {remedy}"
        )
    share = (hertz - low) / (high - low)
    s, reference = (each[above - 1] * (1 - share) + each[above] * share for each in (s, reference))
    return s, reference


def _parsed(file: Path) -> tuple[Floats, Complexes, Complexes, Any]:
    """The frequencies in Hz, S and the reference impedances at each, and the ports' modes."""
    try:
        # Not skrf.Network(path), which first tries to unpickle the file.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise EmfError(
            "reading Touchstone needs scikit-rf. Install it with: "
            "pip install 'pytest-emf[touchstone]'"
        ) from None
    text = read_bytes(file).decode("utf-8-sig", "replace")
    if not _SUFFIX.search(file.name) or not _OPTION_LINE.search(text.replace("\r", "\n")):
        raise EmfError(
            'this is no Touchstone file. One has a name such as "antenna.s3p", and a line such as '
            '"# GHz S MA R 50" that gives its units.'
        )
    stream: Any = StringIO(text, newline=None)
    stream.name = file.name
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            parsed: Any = Touchstone(stream)
            held, s = parsed.get_sparameter_arrays()
            reference = np.broadcast_to(np.asarray(parsed.z0, complex), s.shape[:2])
    except Exception as error:  # scikit-rf has no error class of its own
        raise EmfError(
            f"not a whole Touchstone file ({error}). Check that the number in its suffix is its "
            "number of ports, or export it again."
        ) from None
    return held, s, reference, parsed.port_modes
