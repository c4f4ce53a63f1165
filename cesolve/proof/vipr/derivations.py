"""The rows of a VIPR file: those of the pair model that a proof uses, and those derived from them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

from cesolve.proof.checker.graph import ordered
from cesolve.proof.checker.problem import Pair

Terms = Mapping[Pair, int]

_BOUND, _MODEL, _DERIVED = range(3)  # the sections of rows, in the order of their numbers
Place = tuple[int, int]  # a section, and a number within it


class Derived(NamedTuple):
    """Σ terms · x ≤ limit. It enters the file only when `place` is called."""

    terms: Terms
    limit: int
    place: Callable[[], Place]
    sign: int = 1  # -1 if the file holds it negated, as a ≥ row


class Sum:
    """A combination of facts and of the bounds 0 ≤ x ≤ 1."""

    def __init__(self, *facts: Derived) -> None:
        self.terms, self.limit = defaultdict[Pair, int](int), 0
        self.facts, self.bounds = list[tuple[Derived, int]](), dict[Pair, int]()
        for fact in facts:
            self.add(fact, 1)

    def add(self, fact: Derived, times: int) -> None:
        self.facts.append((fact, times))
        self.limit += times * fact.limit
        for pair, coefficient in fact.terms.items():
            self.terms[pair] += times * coefficient

    def cancel_by_bounds(self) -> None:
        self.bounds = {pair: coefficient for pair, coefficient in self.terms.items() if coefficient}
        self.limit -= sum(coefficient for coefficient in self.bounds.values() if coefficient < 0)
        self.terms.clear()


class Derivations:
    """Variable 0 is the constant 1. Variable i has the bounds 2i and 2i + 1."""

    def __init__(self) -> None:
        self.variables: dict[Pair, int] = {}
        self._model: list[str] = []
        self._derived: list[tuple[str, list[Place], list[object]]] = []  # its text, and then further reasons
        self._places: dict[object, Place] = {}

    def variable(self, pair: Pair) -> int:
        return self.variables.setdefault(pair, len(self.variables) + 1)

    def _row(self, terms: Terms, limit: int, sign: int = 1) -> str:
        entries = [f"{self.variable(pair)} {sign * k}" for pair, k in terms.items() if k]
        return " ".join(["L" if sign > 0 else "G", str(sign * limit), str(len(entries)), *entries])

    def _derive(self, text: str, places: list[Place], factors: list[object]) -> Place:
        self._derived.append((text, places, factors))
        return _DERIVED, len(self._derived) - 1

    # ---- The model

    def given(self, kind: str, vertices: tuple[int, ...], terms: Terms, limit: int) -> Derived:
        """A row of the model, named after its kind and its vertices."""

        def place() -> Place:
            if (key := (kind, vertices)) not in self._places:
                self._places[key] = _MODEL, len(self._model)
                name = "_".join([kind, *(str(v + 1) for v in vertices)])
                self._model.append(f"{name} {self._row(terms, limit)}\n")
            return self._places[key]

        return Derived(terms, limit, place)

    def triangle(self, centre: int, u: int, v: int) -> Derived:
        terms = {ordered(centre, u): 1, ordered(centre, v): 1, ordered(u, v): -1}
        return self.given("triangle", (centre, *ordered(u, v)), terms, 1)

    def cycle(self, walk: list[int]) -> Derived:
        terms = Counter(ordered(u, v) for u, v in pairwise(walk))
        terms[ordered(walk[0], walk[-1])] -= 1
        loops = sum(terms.pop(pair) for pair in list(terms) if pair[0] == pair[1])
        return self.given("cycle", tuple(walk), terms, len(walk) - 2 - loops)

    # ---- Derived rows

    def star(self, centre: int, leaves: list[int]) -> Derived:
        """x(centre, leaves) - x(leaves) ≤ 1."""
        leaves = sorted(leaves)
        terms = {ordered(centre, v): 1 for v in leaves} | dict.fromkeys(combinations(leaves, 2), -1)

        def place() -> Place:
            if len(leaves) == 1:
                return _BOUND, 2 * self.variable(ordered(centre, leaves[0])) + 1
            if len(leaves) == 2:
                return self.triangle(centre, *leaves).place()
            if (key := (centre, *leaves)) not in self._places:
                self._places[key] = self._round_star(centre, leaves, terms)
            return self._places[key]

        return Derived(terms, 1, place)

    def _round_star(self, centre: int, leaves: list[int], terms: Terms) -> Place:
        """t - 1 times the star on t leaves and the t triangles with one more allow 2t - 1. Divide by t."""
        *others, last = leaves
        most, one = f"{len(others) - 1}/{len(others)}", f"1/{len(others)}"
        places = [
            self.star(centre, others).place(),
            *(self.triangle(centre, v, last).place() for v in others),
        ]
        bounds = [
            f"{2 * self.variable(pair)} -{most if last in pair else one}" for pair in combinations(leaves, 2)
        ]
        text = f"{self._row(terms, 1)} {{ rnd {len(places) + len(bounds)} {' '.join(bounds)}"
        return self._derive(text, places, [most, *[one] * len(others)])

    def assumed(self, terms: Terms, limit: int, sign: int) -> Derived:
        place = self._derive(f"{self._row(terms, limit, sign)} {{ asm", [], [])
        return Derived(terms, limit, lambda: place, sign)

    def summed(self, total: Sum) -> Derived:
        factors = defaultdict[Place, int](int)
        for fact, times in total.facts:
            factors[fact.place()] += times * fact.sign
        for pair, coefficient in total.bounds.items():
            factors[_BOUND, 2 * self.variable(pair) + (coefficient < 0)] -= coefficient
        terms = {pair: coefficient for pair, coefficient in total.terms.items() if coefficient}
        text = f"{self._row(terms, total.limit)} {{ lin {len(factors)}"
        place = self._derive(text, list(factors), list(factors.values()))
        return Derived(terms, total.limit, lambda: place)

    def unsplit(self, terms: Terms, limit: int, *cases: tuple[Derived, Derived]) -> Derived:
        """What follows in each of two cases, given as the result and the assumption, holds without either."""
        places = [fact.place() for case in cases for fact in case]
        place = self._derive(f"{self._row(terms, limit)} {{ uns", places, [""] * 4)
        return Derived(terms, limit, lambda: place)

    def conclude_bound(self, gain: Derived, positive_weight: int) -> None:
        """The objective is the positive weight less the gain."""
        text = f"G {positive_weight - gain.limit} OBJ {{ lin 2"
        self._derive(text, [gain.place(), (_BOUND, 0)], [-1, positive_weight])

    # ---- The sections

    def model_lines(self) -> Iterator[str]:
        bounds = 2 * len(self.variables) + 2
        yield f"CON {bounds + len(self._model)} {bounds}\nlow0 G 1 1 0 1\nup0 L 1 1 0 1\n"
        yield from (f"low{i} G 0 1 {i} 1\nup{i} L 1 1 {i} 1\n" for i in self.variables.values())
        yield from self._model

    def derived_lines(self) -> Iterator[str]:
        first = [0, bounds := 2 * len(self.variables) + 2, bounds + len(self._model)]
        yield f"DER {len(self._derived)}\n"
        for number, (text, places, factors) in enumerate(self._derived):
            reasons = (f"{first[section] + i} {k}" for (section, i), k in zip(places, factors, strict=True))
            yield f"d{number} {text} {' '.join(reasons)} }} -1\n"
