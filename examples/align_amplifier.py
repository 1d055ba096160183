"""Align six tuned circuits at once, with a climber that sees only the output meter.

The loop is the one to use on a bench: set the trimmers, read the meter, tell the search.

python examples/align_amplifier.py
"""

from pathlib import Path

import netopt

AMPLIFIER = Path(__file__).parent.parent / "circuits" / "tuned-amplifier.cir"
SIGNAL_HZ = 455e3
TRIMMERS = {
    "C1": 225e-12,
    "C2": 255e-12,
    "C3": 275e-12,
    "C4": 220e-12,
    "C5": 230e-12,
    "C6": 262e-12,
}


def meter_db(settings):
    values = dict(zip(TRIMMERS, settings, strict=True))
    return netopt.response(AMPLIFIER, "v(out)", at=[SIGNAL_HZ], values=values).gain_db[0]


def align(readings=200):
    """The trimmers' best settings, and the gain there in dB."""
    axes = [netopt.Interval(200e-12, 300e-12)] * len(TRIMMERS)
    climber = netopt.Jitter(1, wave="square")
    search = netopt.Search(axes, climber, x0=list(TRIMMERS.values()), budget=readings)
    while not search.done:
        search.tell([-meter_db(settings) for settings in search.ask()])
    return search.found.x, -search.found.error


if __name__ == "__main__":
    settings, gain_db = align()
    for (name, before), after in zip(TRIMMERS.items(), settings, strict=True):
        print(f"{name}: {before * 1e12:.1f} pF -> {after * 1e12:.1f} pF")
    print(f"Gain at 455 kHz: {meter_db(TRIMMERS.values()):.2f} dB -> {gain_db:.2f} dB")
