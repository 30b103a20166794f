"""Files from pyimzML are read exactly, and pyimzML reads ours exactly.

usage: pyimzml_test.py PROGRAM
"""

import itertools
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

try:
    import numpy as np
    from pyimzml.compression import NoCompression, ZlibCompression
    from pyimzml.ImzMLParser import ImzMLParser
    from pyimzml.ImzMLWriter import ImzMLWriter
except ImportError:
    print("skipped: pyimzML is not installed")
    sys.exit(77)

POSITIONS = [(1, 1, 1), (2, 1, 1), (1, 3, 1), (1, 1, 2)]


def convert(source, target):
    subprocess.run([sys.argv[1], "convert", source, "--out", target, "--quiet"], check=True)


def check_reading(folder, mode, mz_type, intensity_type, codec):
    rng = np.random.default_rng(0)
    mz = np.sort(rng.choice(np.arange(400, 4000), 30, replace=False) / 4).astype(mz_type)
    rows = (rng.random((4, 30)) * 1000 + 1).astype(intensity_type)
    if mode == "processed":
        rows[np.arange(30) % 4, np.arange(30)] = 0
    options = {"mz_compression": codec(), "intensity_compression": codec()}
    with ImzMLWriter(str(folder / "a.imzML"), mz_type, intensity_type, mode, **options) as writer:
        for row, position in zip(rows, POSITIONS, strict=True):
            writer.addSpectrum(mz[row != 0], row[row != 0], position)
    convert(folder / "a.imzML", folder / "a.npy")
    np.testing.assert_array_equal(np.load(folder / "a.npy"), rows.astype(np.float32), strict=True)
    np.testing.assert_array_equal(np.load(folder / "a.xy.npy"), POSITIONS)
    np.testing.assert_allclose(
        np.load(folder / "a.mz.npy"), mz, rtol=0 if mode == "continuous" else 1e-11
    )


def check_writing(folder):
    convert(folder / "a.npy", folder / "b.imzML")
    with ImzMLParser(str(folder / "b.imzML")) as parser:
        assert parser.coordinates == POSITIONS
        for index, row in enumerate(np.load(folder / "a.npy")):
            mz, intensities = parser.getspectrum(index)
            np.testing.assert_array_equal(mz, np.load(folder / "a.mz.npy"), strict=True)
            np.testing.assert_array_equal(intensities, row, strict=True)


with tempfile.TemporaryDirectory() as name:
    warnings.simplefilter("ignore", DeprecationWarning)
    modes, codecs = ["continuous", "processed"], [NoCompression, ZlibCompression]
    types = [np.float32, np.float64, np.int32, np.int64]
    for case in itertools.product(modes, types[:2], types, codecs):
        print(*case)
        check_reading(Path(name), *case)
    check_writing(Path(name))
