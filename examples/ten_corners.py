"""One filter at ten corner frequencies, from one drawer of parts. The drawer is made up."""

from pathlib import Path

import netopt

FILTER = """Sallen-Key low-pass
Vin in 0 AC 1
R1 in a 10k
R2 a b 10k
C1 a out 10n
C2 b 0 10n
X1 b out out ideal_opamp
"""
study = netopt.Study(
    netlist=FILTER,
    output="v(out)",
    parts={"*": {"catalog": Path(__file__).with_name("drawer.csv")}},
    goals=[{"match": {"response": "butterworth", "order": 2, "lowpass": "1k"}}],
)
corners = [100, 160, 250, 400, 630, 1000, 1600, 2500, 4000, 6300]
for hertz, row in zip(
    corners, netopt.sweep(study, {"goals.0.match.lowpass": corners}), strict=True
):
    resistors = "  ".join(f"{name} {row[name] / 1e3:4g}k" for name in ("R1", "R2"))
    capacitors = "  ".join(f"{name} {row[name] * 1e9:4g}n" for name in ("C1", "C2"))
    print(f"{hertz:5} Hz  {resistors}  {capacitors}  {row['error']:.3f} dB")
