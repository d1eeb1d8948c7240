"""Write the example's made-up probe scans and modem log. Run it in this folder."""

import itertools
import math
import random
from pathlib import Path

# Surface SAR in W/kg at 20 dBm, and where it peaks in mm.
TUNER_STATES = {"tuner0": (2.4, 0, 1), "tuner1": (3.1, 2, -1), "tuner2": (2.7, -2, 2)}

for state, (surface, x0, y0) in TUNER_STATES.items():
    rows = ["x (mm),y (mm),z (mm),SAR (W/kg)"]
    across, depths = range(-15, 16, 5), (2, 5, 8, 12, 17, 23, 30)
    for x, y, z in itertools.product(across, across, depths):
        sar = surface * math.exp(-z / 8 - ((x - x0) ** 2 + (y - y0) ** 2) / (2 * 13**2))
        rows.append(f"{x},{y},{z},{sar:.4g}")
    Path(f"n78_head_{state}.csv").write_text("\n".join(rows) + "\n")

# Fifteen minutes of uploads: full power at first, then backed off.
noise = random.Random(1)
rows = ["Time (s),n41 (dBm)"]
for second in range(0, 900, 2):
    busy = second % 300 < 170 or 470 < second < 540
    dbm = (23 if second % 300 < 50 else 19.5) if busy else 8
    rows.append(f"{second},{dbm - noise.random():.1f}")
Path("modem_log.csv").write_text("\n".join(rows) + "\n")
