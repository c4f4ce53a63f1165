"""The sections of a VIPR file."""

import json
from collections.abc import Iterator

from cesolve.base.proofs import as_line
from cesolve.proof.confirming import problem_of
from cesolve.proof.vipr.derivations import Sum
from cesolve.proof.vipr.translation import Translation, gains, is_absurd, negated
from cesolve.search.board import Board


def vipr_lines(board: Board) -> Iterator[str]:
    instance, problem, vertices = board.instance, problem_of(board.instance), range(board.instance.n)
    steps = (json.loads(line) for step in board.proof() for line in as_line(step).splitlines())
    translation, weights, positive = (
        Translation(problem, steps),
        gains(problem, vertices),
        problem.positive_weight(),
    )
    file = translation.file
    objective = [f"0 {positive}"] * (positive > 0) + [
        f"{file.variable(pair)} {-w}" for pair, w in weights.items()
    ]
    gain = translation.gain_limit(problem, vertices)
    if not board.infeasible:
        file.conclude_bound(gain, positive)
    elif is_absurd(gain):
        file.summed(Sum(gain))
    else:
        assert instance.max_edits is not None
        file.summed(Sum(gain, file.given("max_edits", (), negated(weights), instance.max_edits - positive)))

    yield "% Cluster editing. x_i_j is 1 if vertices i and j share a cluster.\n"
    yield f"% The objective is the cost, in multiples of {instance.unit}.\n"
    yield from (f"% vertex {v} is {ascii(label)}\n" for v, label in enumerate(instance.labels, 1))
    yield f"VER 1.0\nVAR {(count := len(file.variables) + 1)}\none\n"
    yield from (f"x_{u + 1}_{v + 1}\n" for u, v in file.variables)
    yield f"INT {count}\n{' '.join(map(str, range(count)))}\n"
    yield f"OBJ min\n{len(objective)} {' '.join(objective)}\n"
    yield from file.model_lines()
    upper = "inf" if board.cost is None else board.cost
    yield "RTP infeas\n" if board.infeasible else f"RTP range {board.lower_bound} {upper}\n"
    if board.assignment is None:
        yield "SOL 0\n"
    else:
        cluster = board.assignment.tolist()
        ones = [0, *(number for (u, v), number in file.variables.items() if cluster[u] == cluster[v])]
        yield f"SOL 1\nclustering {len(ones)} {' '.join(f'{number} 1' for number in ones)}\n"
    yield from file.derived_lines()
