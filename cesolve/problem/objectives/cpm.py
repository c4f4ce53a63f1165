"""The constant Potts model (Traag, Van Dooren and Nesterov, 2011).

Its quality is the sum, over the pairs inside clusters, of their weight less the resolution. That is cluster
editing with the resolution as a threshold. A loop is no pair, and counts for nothing.
"""

import math
from dataclasses import replace
from fractions import Fraction

from cesolve.problem.instance import Instance, build_instance
from cesolve.problem.objective import Network, Objective


def build_cpm(network: Network, resolution: Fraction) -> Instance:
    is_pair = (network.edges[:, 0] != network.edges[:, 1]) & (network.weights != 0)
    repulsion, scale = (resolution / network.unit).as_integer_ratio()
    attraction = network.weights[is_pair].astype(object) * scale
    divisor = math.gcd(repulsion, *attraction) or 1
    unit = network.unit * divisor / scale
    built = build_instance(
        network.labels,
        network.edges[is_pair],
        (attraction - repulsion) // divisor,
        is_edge=attraction > 0,
        default_weight=-repulsion // divisor,
        unit=unit,
        any_signs=True,
    )
    return replace(
        built, objective=Objective("cpm", built.positive_weight * unit, -unit, resolution, network)
    )
