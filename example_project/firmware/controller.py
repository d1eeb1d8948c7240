"""A small power controller that keeps the six-minute mean SAR within a budget."""

from collections import deque

WINDOW_S = 360
BUDGET_W_PER_KG = 1.8


class Controller:
    """Grants what is asked for until the window's budget is spent."""

    def __init__(self, sar_per_watt):
        self.sar_per_watt = sar_per_watt
        self.history = deque()  # J/kg in each step of the last window

    def __call__(self, tick):
        while len(self.history) >= WINDOW_S / tick.duration_s:
            self.history.popleft()
        left = max(BUDGET_W_PER_KG * WINDOW_S - sum(self.history), 0)
        asked = tick.duration_s * sum(w * self.sar_per_watt[b] for b, w in tick.demand_w.items())
        share = min(left / asked, 1) if asked else 0
        self.history.append(asked * share)
        return {band: watts * share for band, watts in tick.demand_w.items()}


class ForgetfulController(Controller):
    """The same with a bug: a switch of cellular band restarts it, and the history is lost."""

    band = None

    def __call__(self, tick):
        for band in tick.demand_w.keys() - {"wifi", self.band}:
            if self.band is not None:
                self.history.clear()
            self.band = band
        return super().__call__(tick)
