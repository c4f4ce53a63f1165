"""One search for the clusters of hubs, whose subtrees any number of threads take in turns."""

from collections import Counter
from threading import Lock

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.engines.hubs.search import FOUND, REFUTED, RUNNING, HubAttempt


class SharedAttempt:
    """A thread that finds no subtree waiting asks the others to split theirs."""

    def __init__(self, attempt: HubAttempt, counters: Counter[str]) -> None:
        self._counters = counters
        self._proofs, self._waiting, self._lock = [attempt.moves], [attempt], Lock()
        self._open, self._is_wanted = 1, False
        self.outcome, self.has_ended = RUNNING, False
        self.labels: IntArray = attempt.labels

    @property
    def moves(self) -> list[np.ndarray]:
        return [moves for proof in self._proofs for moves in proof]

    def run(self, effort: float) -> float:
        """Returns the work."""
        with self._lock:
            attempt = self._waiting.pop() if self._waiting and not self.has_ended else None
            self._is_wanted |= attempt is None
        if attempt is None:
            return 0
        before = attempt.conflicts
        work = sum(attempt.run(effort))
        with self._lock:
            self._counters["nodes"] += attempt.conflicts - before
            self._put_back(attempt)
        return work

    def _put_back(self, attempt: HubAttempt) -> None:
        if attempt.outcome == REFUTED:
            self._open -= 1
            if not self._open:
                self.outcome, self.has_ended = REFUTED, True
        elif attempt.outcome == FOUND:
            self.labels, self.outcome, self.has_ended = attempt.labels, FOUND, True
        elif attempt.has_ended:
            self.has_ended = True
        else:
            self._waiting.append(attempt)
        if self._is_wanted and (other := attempt.split()):
            place = next(place for place, proof in enumerate(self._proofs) if proof is attempt.moves)
            self._proofs.insert(place + 1, other.moves)
            self._waiting.append(other)
            self._open, self._is_wanted = self._open + 1, False
