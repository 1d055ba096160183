"""The ngspice program, as an opinion that shares no code with netopt."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np


def simulate(netlist, vector, frequency_hz):
    """A complex vector, such as v(out), at each frequency. `netlist` has no .end line."""
    runs = "".join(f"ac lin 1 {f:.17g} {f:.17g}\nwrdata out.txt {vector}\n" for f in frequency_hz)
    control = f".option noopac\n.control\nset numdgt=17\nset appendwrite\n{runs}quit\n.endc\n.end\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.cir").write_text(f"{netlist}\n{control}")
        subprocess.run(["ngspice", "-b", "in.cir"], cwd=folder, capture_output=True, check=True)
        table = np.loadtxt(Path(folder, "out.txt"), ndmin=2)
    return table[:, 1] + 1j * table[:, 2]
