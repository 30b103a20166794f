#!/usr/bin/env python3
"""Median regret on Branin and Hartmann-6: our Bayesian and random search, and scikit-optimize."""

import argparse
import os
import statistics
import subprocess
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from skopt import gp_minimize
from skopt.benchmarks import branin, hart6

ROOT = Path(__file__).resolve().parent.parent
Function = Callable[[Sequence[float]], float]

# On the unit cube, less their minimum; with the number of parameters and of trials.
PROBLEMS: dict[str, tuple[Function, int, int]] = {
    "Branin": (lambda x: branin([15 * x[0] - 5, 15 * x[1]]) - 0.39788736, 2, 30),
    "Hartmann-6": (lambda x: hart6(x) + 3.32236801, 6, 56),
}


def regret(search: str, function: Function, dims: int, trials: int, seed: int) -> float:
    if search == "scikit-optimize":
        found = gp_minimize(function, [(0.0, 1.0)] * dims, n_calls=trials, random_state=seed)
        return float(found.fun)
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [ROOT / "build/ionfold_regret"], stdin=pipe, stdout=pipe, text=True
    ) as ours:
        assert ours.stdin and ours.stdout
        print(search, dims, trials, seed, file=ours.stdin, flush=True)
        losses = []
        for line in ours.stdout:
            losses.append(function([float(word) for word in line.split()]))
            print(losses[-1], file=ours.stdin, flush=True)
    return min(losses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    subprocess.run([ROOT / "cmake/build.sh", "ionfold_regret"], check=True)
    for name, problem in PROBLEMS.items():
        for search in ("bayesian", "random", "scikit-optimize"):
            start = sum(os.times()[:4])
            median = statistics.median(regret(search, *problem, seed) for seed in range(args.seeds))
            seconds = (sum(os.times()[:4]) - start) / args.seeds
            print(f"| {name} | {search} | {median:.2g} | {seconds:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
