"""How often an interval really covers: the study of Rocks (2016), section 3, by enumeration.

Scores and widths here are on the paper's scale, -1 to 1. A distribution is the population's
shares of (detractors, passives, promoters).
"""

from nps_pandas.coverage._enumerate import probability
from nps_pandas.coverage._simplex import possible_scores, simplex_lattice, variance_range
from nps_pandas.coverage._study import PAPER_METHODS, Study, study
from nps_pandas.coverage._weights import kernel_weights, stand_in_weights

__all__ = [
    "PAPER_METHODS",
    "Study",
    "kernel_weights",
    "possible_scores",
    "probability",
    "simplex_lattice",
    "stand_in_weights",
    "study",
    "variance_range",
]
