"""A pytest plugin and CI gate for the RF exposure of phones and wearables.

The names below, and `pytest_emf.strategies`, are the public API. They load on first use, since
every pytest run imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pytest_emf.gate.device.api import Device as Device
    from pytest_emf.gate.device.api import load_device as load_device
    from pytest_emf.physics.errors import EmfError as EmfError
    from pytest_emf.physics.exposures.apd_map import ApdMap as ApdMap
    from pytest_emf.physics.exposures.apd_surface import ApdSurface as ApdSurface
    from pytest_emf.physics.exposures.exposure import Exposure as Exposure
    from pytest_emf.physics.exposures.ipd_map import IpdMap as IpdMap
    from pytest_emf.physics.exposures.peaks import average_sar as average_sar
    from pytest_emf.physics.exposures.peaks import peak_apd as peak_apd
    from pytest_emf.physics.exposures.peaks import peak_ipd as peak_ipd
    from pytest_emf.physics.exposures.peaks import peak_sar as peak_sar
    from pytest_emf.physics.exposures.reading import Reading as Reading
    from pytest_emf.physics.exposures.temperature import (
        sar_from_temperature as sar_from_temperature,
    )
    from pytest_emf.physics.exposures.volume import SarVolume as SarVolume
    from pytest_emf.physics.exposures.zoom_scan import ZoomScan as ZoomScan
    from pytest_emf.physics.peak import Peak as Peak
    from pytest_emf.physics.ports.entries import Beam as Beam
    from pytest_emf.physics.ports.entries import TunerState as TunerState
    from pytest_emf.physics.window.power_log import PowerLog as PowerLog
    from pytest_emf.readers.lab.table import load_readings as load_readings
    from pytest_emf.readers.load import load as load
    from pytest_emf.readers.logs.load import load_log as load_log
    from pytest_emf.readers.native import save as save
    from pytest_emf.readers.ports.codebook import load_codebook as load_codebook
    from pytest_emf.readers.ports.load import load_ports as load_ports
    from pytest_emf.readers.ports.ports import Ports as Ports
    from pytest_emf.readers.ports.tuner import load_tuner as load_tuner
    from pytest_emf.standards.checks import check_apd as check_apd
    from pytest_emf.standards.checks import check_ipd as check_ipd
    from pytest_emf.standards.checks import check_sar as check_sar
    from pytest_emf.standards.finding import Finding as Finding
    from pytest_emf.standards.label.manual import check_manual as check_manual
    from pytest_emf.standards.label.sentence import label_sentence as label_sentence
    from pytest_emf.standards.ter import check_ter as check_ter

_HOMES = {
    "ApdMap": "physics.exposures.apd_map",
    "ApdSurface": "physics.exposures.apd_surface",
    "Beam": "physics.ports.entries",
    "Device": "gate.device.api",
    "EmfError": "physics.errors",
    "Exposure": "physics.exposures.exposure",
    "Finding": "standards.finding",
    "IpdMap": "physics.exposures.ipd_map",
    "Peak": "physics.peak",
    "Ports": "readers.ports.ports",
    "PowerLog": "physics.window.power_log",
    "Reading": "physics.exposures.reading",
    "SarVolume": "physics.exposures.volume",
    "TunerState": "physics.ports.entries",
    "ZoomScan": "physics.exposures.zoom_scan",
    "average_sar": "physics.exposures.peaks",
    "check_apd": "standards.checks",
    "check_ipd": "standards.checks",
    "check_manual": "standards.label.manual",
    "check_sar": "standards.checks",
    "check_ter": "standards.ter",
    "label_sentence": "standards.label.sentence",
    "load": "readers.load",
    "load_codebook": "readers.ports.codebook",
    "load_device": "gate.device.api",
    "load_log": "readers.logs.load",
    "load_ports": "readers.ports.load",
    "load_readings": "readers.lab.table",
    "load_tuner": "readers.ports.tuner",
    "peak_apd": "physics.exposures.peaks",
    "peak_ipd": "physics.exposures.peaks",
    "peak_sar": "physics.exposures.peaks",
    "sar_from_temperature": "physics.exposures.temperature",
    "save": "readers.native",
}

if not TYPE_CHECKING:  # type checkers go by the imports above, and so catch a misspelt name
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("pytest-emf")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
