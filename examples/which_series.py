"""Which resistor series is good enough for a fourth-order filter built with 2% capacitors?

A finer series brings closer values and a tighter tolerance, until the capacitors set the floor.
"""

import netopt

FILTER = """Two Sallen-Key stages
Vin in 0 AC 1
R1 in a 10k
R2 a b 10k
C1 a mid 10n
C2 b 0 10n
X1 b mid mid ideal_opamp
R3 mid c 10k
R4 c d 10k
C3 c out 10n
C4 d 0 10n
X2 d out out ideal_opamp
"""
study = netopt.Study(
    netlist=FILTER,
    output="v(out)",
    parts={"R*": {"catalog": "E24"}, "C*": {"catalog": "E6", "range": ["1n", "100n"]}},
    tolerances={"C*": "2%"},
    goals=[{"match": {"response": "butterworth", "order": 4, "lowpass": "3.4k"}}],
)
rows = netopt.sweep(
    study, {"parts.R*.catalog": ["E12", "E24", "E48", "E96", "E192"]}, samples=20_000
)
for row in rows:
    series, on_paper, built = row["parts.R*.catalog"], row["error"], row["mean_error"]
    print(f"{series:5} {on_paper:.4f} dB on paper, {built:.3f} dB as built")
floor = min(row["mean_error"] for row in rows)
enough = next(row for row in rows if row["mean_error"] < 1.2 * floor)
print(f"{enough['parts.R*.catalog']} is within 20% of the best that any series does.")
