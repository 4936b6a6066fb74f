"""The shortest paths through one node, the *focus*: where they end, and who else is on them.

These are Brandes' two sweeps on the trail of `lanes`, with the paths that have passed the focus
counted apart.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.betweenness.lanes import OUT_OF_ROWS, Space, new_space, sweep_forward
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Nodes
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.vectors import LANES, filled, load, row_table, store, total, where


class Through(NamedTuple):
    """Sums over the paths through the focus, each weighted by its share among its pair's."""

    by_target: Floats  # of `own` pay, by the path's last node
    by_source: Floats  # the same, by place in the batch of sources
    by_partner: Floats  # of `joint` pay, for every node on the path


@kernel
def trace_through(
    outgoing: Arcs, focus: int, own: Floats, joint: Floats, sources: Nodes
) -> Through:
    """`own` and `joint` are what a path pays, by its number of nodes."""
    node_count = len(outgoing.starts) - 1
    spare_rows = node_count if len(outgoing.weights) else 0
    space = new_space(outgoing, spare_rows, False)
    passed = row_table(len(space.rows))
    through = Through(np.zeros(node_count), np.zeros(len(sources) + LANES), np.zeros(node_count))
    for first in range(0, len(sources), LANES):
        group = sources[first : first + LANES]
        space, depth, mark = sweep_forward(outgoing, group, space)
        while depth == OUT_OF_ROWS:
            spare_rows *= 4
            space, depth, mark = sweep_forward(
                outgoing, group, new_space(outgoing, spare_rows, False)
            )
            passed = row_table(len(space.rows))
        through.by_target[focus] += mark
        by_lane = through.by_source[first : first + LANES]
        _count_passed(space, depth, focus, own, passed, through.by_target, by_lane)
        _credit_partners(space, depth, focus, joint, passed, through.by_partner)
    return Through(through.by_target, through.by_source[: len(sources)], through.by_partner)


@kernel
def _count_passed(
    space: Space,
    depth: int,
    focus: int,
    own: Floats,
    passed: Floats,
    by_target: Floats,
    by_lane: Floats,
) -> None:
    """Fill `passed`, by row, with the paths that have met the focus; credit their ends."""
    rows, owners, all_paths, _, trail = space
    levels, visit_rows, masks, first_link, link_rows, link_masks, _ = trail
    zero = earned = filled(0.0)
    for visit in range(levels[depth]):
        store(passed, visit_rows[visit], zero)
    for level in range(depth):
        pay = filled(own[level + 1])
        for visit in range(levels[level], levels[level + 1]):
            row = visit_rows[visit]
            mask = masks[visit]
            if owners[row] == focus:
                store(passed, row, where(mask, load(rows, row), load(passed, row)))
            paths = where(mask, load(passed, row), zero)
            if total(paths) == 0:
                continue
            credit = where(mask, pay * paths / load(all_paths, owners[row]), zero)
            by_target[owners[row]] += total(credit)
            earned = earned + credit
            for link in range(first_link[visit], first_link[visit + 1]):
                there = load(passed, link_rows[link])
                store(passed, link_rows[link], where(link_masks[link], there + paths, there))
    store(by_lane, 0, earned)


@kernel
def _credit_partners(
    space: Space, depth: int, focus: int, joint: Floats, passed: Floats, by_partner: Floats
) -> None:
    """The backward sweep. A node shares a path with the focus if it comes after it or before it.

    Level by level, `passed` is replaced by what one path earns from here on, and `rows` by the
    part of that which still meets the focus.
    """
    rows, owners, all_paths, _, trail = space
    levels, visit_rows, masks, first_link, link_rows, link_masks, _ = trail
    zero = filled(0.0)
    for level in range(depth - 1, -1, -1):
        pay = filled(joint[level + 1])
        for visit in range(levels[level], levels[level + 1]):
            row = visit_rows[visit]
            mask = masks[visit]
            onward = pay / load(all_paths, owners[row])
            via_focus = zero
            for link in range(first_link[visit], first_link[visit + 1]):
                lanes = link_masks[link]
                onward = where(lanes, onward + load(passed, link_rows[link]), onward)
                via_focus = where(lanes, via_focus + load(rows, link_rows[link]), via_focus)
            paths, after_focus = load(rows, row), load(passed, row)
            shared = after_focus * onward + paths * via_focus
            by_partner[owners[row]] += total(where(mask, shared, zero))
            if owners[row] == focus:
                via_focus = onward
            store(passed, row, where(mask, onward, after_focus))
            store(rows, row, where(mask, via_focus, paths))
