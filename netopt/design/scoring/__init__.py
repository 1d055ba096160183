"""How well designs meet their goals: by the kernel, or by ngspice."""
