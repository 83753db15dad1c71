"""How often the anisotropy test is right, on more fields than the test suite has time for.

Run from the project's root: python -m tests.benchmarks.anisotropy
"""

import numpy as np

import geokrig_gis as gk
from tests.fields import survey

FIELDS = 100


def estimates(first_seed, azimuths, ratio):
    return [
        gk.estimate_anisotropy(gk.Samples(*survey(seed, 500, azimuth=azimuth, ratio=ratio)))
        for seed, azimuth in enumerate(azimuths, first_seed)
    ]


def main():
    azimuths = np.random.RandomState(1).uniform(0, 180, FIELDS)
    stretched, isotropic = estimates(1000, azimuths, 0.4), estimates(2000, azimuths, 1)
    errors = ([found.azimuth for found in stretched] - azimuths + 90) % 180 - 90
    print(f"Of {FIELDS} fields of 500 points each")
    print(f"Ratio 0.4, azimuth within 15 degrees: {(np.abs(errors) <= 15).sum()}")
    print(f"Ratio 0.4, called anisotropic: {sum(found.supported for found in stretched)}")
    print(f"Isotropic, called anisotropic: {sum(found.supported for found in isotropic)}")


if __name__ == "__main__":
    main()
