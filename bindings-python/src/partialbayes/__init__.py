"""Partially Bayes p-values: many tests on few samples, with the noise learned from all of them.

>>> import partialbayes as pb
>>> table = pb.fit(pb.simulate(2000, 6).y).test()
>>> table.shape
(2000, 12)
"""
from . import plot
from ._calls import PartialBayesWarning
from ._diagnostics import Diagnostics
from ._fit import Fit, load
from ._fitting import fit, fit_summary
from ._known_noise import Noise, conditional_test, noise
from ._library import vector_path
from ._prior import Prior, discrete_prior, inverse_chi2_prior
from ._sham import bias_test
from ._shared_noise import SharedNoise
from ._simulation import Simulation, simulate
from ._voom import Voom, voom

__version__ = "0.2.0"
__all__ = [
    "Diagnostics",
    "Fit",
    "Noise",
    "PartialBayesWarning",
    "Prior",
    "SharedNoise",
    "Simulation",
    "Voom",
    "bias_test",
    "conditional_test",
    "discrete_prior",
    "fit",
    "fit_summary",
    "inverse_chi2_prior",
    "load",
    "noise",
    "plot",
    "simulate",
    "vector_path",
    "voom",
]

# Pickles name a class by its module, so the private modules stay free to move.
for _public in (Diagnostics, Fit, Noise, PartialBayesWarning, Prior, SharedNoise, Simulation, Voom):
    _public.__module__ = __name__
