"""Simulates gprmax.h5 with gprMax 4: a short dipole beside a block of two tissues."""

import gprMax

scene = gprMax.Scene()
for part in (
    gprMax.Discretisation(p1=(0.002, 0.002, 0.002)),
    gprMax.Domain(p1=(0.08, 0.08, 0.09)),
    gprMax.TimeWindow(time=6e-9),
    gprMax.Material(er=20, se=1.2, mr=1, sm=0, id="soft"),
    gprMax.Material(er=12, se=0.3, mr=1, sm=0, id="bone"),
    gprMax.MaterialDensity(density=1050, material_ids=["soft"]),
    gprMax.MaterialDensity(density=1900, material_ids=["bone"]),
    gprMax.Box(p1=(0.026, 0.024, 0.036), p2=(0.054, 0.054, 0.064), material_id="soft", tag="body"),
    gprMax.Box(p1=(0.026, 0.024, 0.044), p2=(0.044, 0.054, 0.05), material_id="bone", tag="body"),
    gprMax.Box(p1=(0.034, 0.034, 0.032), p2=(0.042, 0.044, 0.036), material_id="soft", tag="body"),
    gprMax.Waveform(wave_type="ricker", amp=1, freq=1.8e9, id="pulse"),
    gprMax.VoltageSource(
        p1=(0.04, 0.04, 0.028), polarisation="x", resistance=50, waveform_id="pulse", id="feed"
    ),
    gprMax.SAR(
        frequencies=(1.8e9, 2.45e9),
        tags="body",
        averaging_masses=(0.01,),
        normalisation="incident_power",
        port_id="feed",
        target_power=0.25,
    ),
):
    scene.add(part)
gprMax.run(scenes=[scene], outputfile="gprmax", hide_progress_bars=True)
