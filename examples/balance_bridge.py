"""Measure a coil by balancing an AC bridge, with climbers that see only the detector's reading.

python examples/balance_bridge.py
"""

from pathlib import Path

import netopt

BRIDGE = Path(__file__).parent.parent / "circuits" / "maxwell-bridge.cir"
KNOBS = [netopt.Interval(1e3, 100e3, log=True), netopt.Interval(1e-9, 1e-6, log=True)]
START = [10e3, 10e-9]
R2_TIMES_R3 = 1e3 * 1e3


def detector(knobs):
    values = {"R1": knobs[0], "C1": knobs[1]}
    return abs(netopt.response(BRIDGE, "v(a,b)", at=[1e3], values=values).response[0])


def balance(method, readings=200):
    """The coil's inductance and resistance, and the volts left on the detector."""
    found = netopt.minimize(detector, KNOBS, method=method, x0=START, budget=readings)
    r1, c1 = found.x
    return R2_TIMES_R3 * c1, R2_TIMES_R3 / r1, found.error


if __name__ == "__main__":
    print(f"The coil is 47 mH and 220 Ω. The detector starts at {detector(START):.2g} V.")
    for method in ("jitter-1", "jitter-2", "jitter-3"):
        henries, ohms, volts = balance(method)
        print(f"{method}: {henries * 1e3:.3f} mH and {ohms:.2f} Ω, with {volts:.1e} V left")
