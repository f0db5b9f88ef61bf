"""Prints the seconds that SciPy's PINV takes for 1e7 draws from the lab's density."""

import math
import time

import numpy
from scipy.stats.sampling import NumericalInversePolynomial


class Lab:
    def pdf(self, x: float) -> float:
        return math.sin(math.pi * x) ** 2


generator = NumericalInversePolynomial(
    Lab(), domain=(0, 1), center=0.5, random_state=numpy.random.default_rng(1)
)
generator.rvs(10**6)
started = time.perf_counter()
generator.rvs(10**7)
print(time.perf_counter() - started)
