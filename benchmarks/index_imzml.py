#!/usr/bin/env python3
"""Time the indexing of imzML by `ionfold info` and by pyimzML, which also writes the files.

The memory a spectrum is the growth of the peak resident size over that for a file of 100 spectra.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from pyimzml.ImzMLParser import ImzMLParser
from pyimzml.ImzMLWriter import ImzMLWriter


def write(path: Path, count: int) -> None:
    mz = np.linspace(100, 200, 16)
    with ImzMLWriter(str(path), mode="continuous") as writer:
        for index in range(count):
            writer.addSpectrum(mz, mz + index, (index % 400 + 1, index // 400 + 1, 1))


def time_ionfold(program: Path, path: Path) -> tuple[float, int]:
    """Seconds for the whole process, and its peak in bytes."""
    start = time.perf_counter()
    command = ["/usr/bin/time", "-f", "%M", str(program), "info", str(path)]
    kibibytes = int(subprocess.run(command, check=True, capture_output=True).stderr)
    return time.perf_counter() - start, 1024 * kibibytes


def time_pyimzml(path: Path) -> float:
    start = time.perf_counter()
    with ImzMLParser(str(path)):
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path(__file__).parent / "../build/ionfold")
    program = parser.parse_args().program
    print("| Spectra | XML | Seconds | Ratio | Bytes a spectrum |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file.imzML"
        write(path, 100)
        base = min(time_ionfold(program, path)[1] for _ in range(3))
        for count in (10_000, 30_000, 100_000):
            write(path, count)
            runs = [(*time_ionfold(program, path), time_pyimzml(path)) for _ in range(3)]
            ours, peak, theirs = np.median(runs, axis=0)
            print(
                f"| {count:,} | {path.stat().st_size / 1e6:.0f} MB | {ours:.2f} / {theirs:.2f} "
                f"| {theirs / ours:.1f} | {(peak - base) / count:.0f} |"
            )


if __name__ == "__main__":
    main()
