"""One cold measurement of a sweep, printed as JSON. It runs in either tool's environment.

Usage: python -m tests.benchmarks.ports_job {tuner,fields,cosimpy,beams,maps,worst} STATES
"""

import json
import os
import sys
import time

import numpy as np

from tests.benchmarks import port_fields as made
from tests.benchmarks.cube_job import peak_megabytes

FREQUENCY_HZ = 1950e6
HEAD = {"amplitude": "peak", "frequency": f"{FREQUENCY_HZ} Hz"}
SKIN = {"amplitude": "peak", "frequency": "28 GHz"}


def tuner(count):
    """Every state of a tuner from one sweep, with the antenna's construction included."""
    from pytest_emf import Ports, peak_sar

    edges, density, fields = made.head_ports()

    def work():
        given = {"incident": [1] * 4, "s_parameters": made.passive_s(4)}
        antenna = Ports.from_e_fields(edges, density, made.SIGMA, fields, **given, **HEAD)
        return [peak_sar(each).value for each in antenna.sweep([[1]], made.tuner_states(count))]

    return work, fields.nbytes


def fields(count):
    """The same states, each as a plain field."""
    from pytest_emf import SarVolume, peak_sar

    edges, density, fields = made.head_ports()

    def peak(ohms):
        field = np.tensordot(made.loaded_waves(ohms).astype(fields.dtype), fields, 1)
        return peak_sar(SarVolume.from_e_field(edges, density, made.SIGMA, field, **HEAD)).value

    return lambda: list(map(peak, made.tuner_ohms(count, FREQUENCY_HZ))), fields.nbytes


def cosimpy(count):
    """The same states in CoSimPy, up to the local loss in W/m³. It does no averaging."""
    from cosimpy import EM_Field, RF_Coil, S_Matrix

    _, density, fields = made.head_ports()
    size, shape, hertz = fields.nbytes, list(density.shape), [FREQUENCY_HZ]
    rms = np.moveaxis(fields.reshape(4, -1, 3), 2, 1)[None] / np.float32(np.sqrt(2))
    del fields
    sigma = made.SIGMA * (density.ravel() > 0)
    field = EM_Field(hertz, shape, e_field=rms)
    coil = RF_Coil(S_Matrix(made.passive_s(4)[None], hertz), field)

    def highest_loss(ohms):
        loads = [S_Matrix(np.array([[[(z - 50) / (z + 50)]]]), hertz) for z in ohms]
        loaded = coil.singlePortConnRFcoil([None, *loads], True).em_field
        return float((sigma * (np.abs(loaded.e_field[0, 0]) ** 2).sum(axis=0)).max())

    return lambda: list(map(highest_loss, made.tuner_ohms(count, FREQUENCY_HZ))), size


def beams(count):
    """Every beam of the array from one sweep."""
    from pytest_emf import Ports, peak_apd

    points, e, h = made.array_ports()

    def work():
        antenna = Ports.from_plane_fields(points, e, h, incident=[1] * 16, **SKIN)
        return [peak_apd(each).value for each in antenna.sweep(made.steered_beams(count))]

    return work, e.nbytes + h.nbytes


def maps(count):
    """The same beams, each as a plain map."""
    from pytest_emf import ApdMap, peak_apd

    points, e, h = made.array_ports()

    def peak(waves):
        fields = (np.tensordot(waves, each, 1) for each in (e, h))
        return peak_apd(ApdMap.from_fields(points, *fields, **SKIN)).value

    return lambda: list(map(peak, made.steered_beams(count))), e.nbytes + h.nbytes


def worst(equal):
    """The array's worst case over any waves, or at equal amplitudes."""
    from pytest_emf import Ports, peak_apd

    points, e, h = made.array_ports()
    antenna = Ports.from_plane_fields(points, e, h, incident=[1] * 16, **SKIN)
    amplitudes = [1] * 16 if equal else None
    return lambda: [peak_apd(antenna.worst_case(amplitudes)).value], e.nbytes + h.nbytes


def measure(job, count):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    import scipy.fft  # noqa: F401 (before the clock starts)

    work, size = job(count)
    start = time.process_time()
    peaks = work()
    seconds = time.process_time() - start
    return {"peaks": peaks, "seconds": seconds, "megabytes": peak_megabytes(), "input": size / 1e6}


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (tuner, fields, cosimpy, beams, maps, worst)}
    print(json.dumps(measure(jobs[sys.argv[1]], int(sys.argv[2]))))
