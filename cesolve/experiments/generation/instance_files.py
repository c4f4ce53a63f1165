"""Writing instances: PACE for plain graphs, JENA or multicut for weighted ones, and the truth as a table."""

from decimal import Decimal

from cesolve.base.arrays import IntArray
from cesolve.base.text import table_row
from cesolve.problem.instance import Instance, weight_matrix


def pace_text(instance: Instance) -> str:
    lines = (f"{u} {v}\n" for u, v in zip(*(instance.edges.T + 1).tolist(), strict=True))
    return f"p cep {instance.n} {len(instance.edges)}\n{''.join(lines)}"


def jena_text(instance: Instance) -> str:
    """For instances whose unit is a terminating decimal."""
    unit = Decimal(instance.unit.numerator) / instance.unit.denominator
    rows = (row[vertex + 1 :].tolist() for vertex, row in enumerate(weight_matrix(instance)[:-1]))
    lines = ("\t".join(str(weight * unit) for weight in row) for row in rows)
    return "".join(f"{line}\n" for line in (instance.n, *instance.labels, *lines))


def multicut_text(instance: Instance) -> str:
    """For whole weights. A vertex in no pair is left out."""
    rows = zip(*(instance.pairs.T + 1).tolist(), instance.weights.tolist(), strict=True)
    return "MULTICUT\n" + "".join(f"{u} {v} {weight}\n" for u, v, weight in rows)


def truth_text(instance: Instance, assignment: IntArray) -> str:
    rows = zip(instance.labels, (assignment + 1).tolist(), strict=True)
    return "".join(map(table_row, (("vertex", "cluster"), *rows)))
