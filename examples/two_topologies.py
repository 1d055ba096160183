"""Sallen-Key or multiple feedback, for a peaking low-pass with a gain of two and real parts?"""

import netopt

TOPOLOGIES = {
    "Sallen-Key": """Sallen-Key
Vin in 0 AC 1
R1 in a 10k
R2 a b 10k
C1 a out 10n
C2 b 0 10n
R3 out n 10k
R4 n 0 10k
X1 b n out onepole_opamp
""",
    "multiple feedback": """Multiple feedback
Vin in 0 AC 1
R1 in a 10k
R2 a out 10k
R3 a n 10k
C1 a 0 10n
C2 n out 1n
X1 0 n out onepole_opamp
""",
}
target = {"response": "chebyshev", "order": 2, "ripple_db": 3, "lowpass": "5k", "gain_db": 9}
study = netopt.Study(
    netlist=TOPOLOGIES["Sallen-Key"],
    output="v(out)",
    parts={"R*": {"catalog": "E24", "range": ["1k", "100k"]}, "C*": {"catalog": "E6"}},
    tolerances={"R*": "1%", "C*": "5%"},
    robust="error",  # so that each is judged by its least sensitive design
    goals=[{"match": target}],
)
rows = netopt.sweep(study, {"netlist": list(TOPOLOGIES.values())}, samples=50_000)
errors = {name: row["mean_error"] for name, row in zip(TOPOLOGIES, rows, strict=True)}
for name, error in errors.items():
    print(f"{name:18} {error:.3f} dB as built, on average")
print(f"The better is {min(errors, key=errors.get)}.")
