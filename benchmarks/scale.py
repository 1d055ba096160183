"""Large problems beside fit-then-round, and two cores beside one.

python benchmarks/scale.py
"""

import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from kernel import rate
from peers import fit_then_round

import netopt
from netopt.design.job import Job

HERE = Path(__file__).parent


def alone(study):
    result = netopt.fit(study)
    return result.best.error, result.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def kernel_rate(study, jobs):
    job = Job(study, jobs)
    units = np.random.default_rng(0).random((100_000, len(job.problem.knobs)))
    points = job.problem.space.to_points(units)
    return rate(lambda: job.errors(points), len(points))


def search_rate(study, jobs):
    return netopt.fit(study, jobs=jobs, time_limit=4).evaluations


def main():
    print("| Problem | Seconds | Peak MB | netopt, dB | Fit, then round, for as long, dB |")
    print("|---|--:|--:|--:|--:|")
    for study in sorted(HERE.glob("large/*/study.toml")):
        with ProcessPoolExecutor(1) as fresh:
            error, seconds, kilobytes = fresh.submit(alone, study).result()
        peer = fit_then_round(study, 0, seconds)
        cells = f"{seconds:.0f} | {kilobytes / 1024:.0f} | {error:.3g} | {peer:.3g}"
        print(f"| {study.parent.name} | {cells} |", flush=True)

    study = HERE / "problems" / "sallen-key-8" / "study.toml"
    kernel, search = (f(study, 2) / f(study, 1) for f in (kernel_rate, search_rate))
    print(f"\nTwo cores score {kernel:.2f} times the designs of one, and {search:.2f} in a search.")


if __name__ == "__main__":
    main()
