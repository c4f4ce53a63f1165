"""The flat tables of the search for violated sets."""

from __future__ import annotations

from typing import NamedTuple

from cesolve.proof.checker.loops import Table

APART, NOT_ADJACENT, ADJACENT = range(3)
MEMBER = 1 << 40  # as a level
# The entries of a search's status. SET_SIZE is -1 before the search has begun, and 0 once it has ended.
SET_SIZE, VERTEX_COUNT, IS_VIOLATED, SET_WORK, ALLOWANCE, TAKES_BEST, DEFAULT, REPULSION, LARGEST = range(9)


class SetTables(NamedTuple):
    """The graph and the duals. Each `start` gives the entries of a vertex in the tables after it."""

    start: Table
    other: Table
    excess: Table  # of the weight over that of an unlisted pair
    relation: Table
    mass: Table
    group: Table
    most_strangers: Table  # members that are not adjacent
    price: Table
    charge: Table  # for every size
    least_step: Table  # the least that a last member adds to the charge of a set of this size or more
    cut_start: Table
    cuts: Table
    cut_price: Table
    threshold: Table  # 0 for an odd set


class SetState(NamedTuple):
    status: Table
    vertices: Table  # the root, and then its candidates, the cheapest first
    members: Table
    surplus: Table  # by the number of members, before the charge
    level: Table  # a vertex is a candidate while there are this many members
    link: Table  # its weight to the members
    room: Table  # how many further members may be not adjacent to it
    top: Table  # its heaviest weight to the vertices
    near_end: Table  # of its entries in the next two, which hold only the adjacent ones among the vertices
    near: Table
    near_weight: Table
    needed: Table  # the number of members with which it turned out to be needed, or 0
    met: Table  # the members in each cut


class SetScratch(NamedTuple):
    """Set anew at each node."""

    candidates: Table
    degree: Table  # to how many of them a vertex is adjacent
    attraction: Table  # the sum of its positive weights to those
    gain: Table
    net_gain: Table  # after the size cuts
    value: Table  # twice the most that a candidate brings, if it has `fits`
    other_value: Table
    fits: Table
    is_useful: Table
    is_needed: Table
    toll: Table  # what it pays for the stars of missing pairs
    residual: Table  # and what it has left for them
    leaves: Table
    score: Table  # its value where the bound is highest
    ranked: Table
    by_link: Table
    by_colour: Table
    colour: Table
    tally: Table  # of each vertex or colour
    colour_room: Table
    inside: Table  # the candidates in each cut; 0 between uses
