"""From a grown tree to a program: pins, classes, and the nodes that concatenation reads."""

from typing import NamedTuple

import numpy as np

from graphcodes.arguments import Array
from graphcodes.decoders.pruning.adjacency import Adjacency
from graphcodes.decoders.pruning.walks import (
    CUT,
    EDGE,
    END,
    FIRST,
    FLAGS,
    INNER,
    LAST,
    LEVEL,
    NEGATED,
    Truncation,
    Walk,
    level_above,
    step_onto,
)
from graphcodes.lanes import inline, kernel

# An instruction of a program holds a node's vertex, its level and, in the low byte, its flags.
VERTEX_SHIFT, LEVEL_SHIFT = 36, 8
_NO_CHILD = -1


class Classes(NamedTuple):
    """Disjoint sets of the edges that leave the vertices of the walk, each led by its lowest."""

    leader: Array
    last_node: Array

    @classmethod
    def empty(cls, graph: Adjacency) -> "Classes":
        return cls(*np.zeros((2, len(graph.neighbours)), np.int64))


@inline
def _leader(classes: Classes, edge: int) -> int:
    while classes.leader[edge] != edge:
        edge = classes.leader[edge]
    return edge


@inline
def _separate_children(
    graph: Adjacency, nodes: Array, node: int, vertex: int, classes: Classes
) -> None:
    for edge in range(graph.starts[vertex], graph.starts[vertex + 1]):
        classes.leader[edge] = _NO_CHILD
    child = node + 1
    while child < nodes[node, END]:
        classes.leader[nodes[child, EDGE]] = nodes[child, EDGE]
        child = nodes[child, END]


@inline
def _close_loops(
    graph: Adjacency, rule: Truncation, nodes: Array, level: int, walk: Walk, classes: Classes
) -> None:
    """An edge from the walk's end to an ancestor is a pin, and links two of its children."""
    vertex = walk.vertex[level]
    for edge in range(graph.starts[vertex], graph.starts[vertex + 1]):
        above = level_above(walk, level - 1, graph.neighbours[edge])
        if above < 0:
            continue
        returning, leaving = graph.twins[edge], nodes[walk.node[above + 1], EDGE]
        multiplies = rule.multiplies_where_cut and nodes[walk.node[above], FLAGS] & CUT != 0
        is_pinned = (rule.closed or level < 2 * rule.depth) and not (multiplies and above % 2 == 1)
        if is_pinned and returning < leaving:
            nodes[walk.node[level], FLAGS] ^= NEGATED
        if not (rule.multiplies or multiplies) and classes.leader[returning] != _NO_CHILD:
            one, other = _leader(classes, returning), _leader(classes, leaving)
            classes.leader[max(one, other)] = min(one, other)


@inline
def _mark_ends_of_classes(nodes: Array, node: int, classes: Classes) -> None:
    child = node + 1
    while child < nodes[node, END]:
        leader = _leader(classes, nodes[child, EDGE])
        if leader == nodes[child, EDGE]:
            nodes[child, FLAGS] |= FIRST
        else:
            nodes[classes.last_node[leader], FLAGS] &= ~LAST
        nodes[child, FLAGS] |= LAST
        classes.last_node[leader] = child
        child = nodes[child, END]


@kernel
def compile_tree(
    graph: Adjacency,
    rule: Truncation,
    root: int,
    nodes: Array,
    walk: Walk,
    classes: Classes,
    program: Array,
) -> int:
    """Write the nodes below the root in pre-order, but for middle children; return how many."""
    size, level = nodes[0, END], -1
    for node in range(size + 1):
        next_level = nodes[node, LEVEL] if node < size else 0
        for finished in range(level, next_level - 1, -1):
            _mark_ends_of_classes(nodes, walk.node[finished], classes)
        if node < size:
            level, vertex = next_level, graph.neighbours[nodes[node, EDGE]] if node else root
            step_onto(walk, level, vertex, node)
            _close_loops(graph, rule, nodes, level, walk, classes)
            if nodes[node, END] > node + 1:
                nodes[node, FLAGS] |= INNER
                _separate_children(graph, nodes, node, vertex, classes)
    node, length = 1, 0
    while node < size:
        if nodes[node, FLAGS] & (FIRST | LAST):
            place = graph.neighbours[nodes[node, EDGE]] << VERTEX_SHIFT
            program[length] = place | nodes[node, LEVEL] << LEVEL_SHIFT | nodes[node, FLAGS]
            node, length = node + 1, length + 1
        else:
            node = nodes[node, END]
    return length
