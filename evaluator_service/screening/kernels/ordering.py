"""Puts the nodes in the order in which fluid passes through them."""

from __future__ import annotations

from evaluator_service.screening.arrays import Records, Scratch
from evaluator_service.screening.kernels.compiling import kernel

FIRST_LINK, ORDER, _CURSOR, _PATH, _STATE = range(5)
"""Rows of Scratch.graph."""
NO_LINK = -1
_UNSEEN, _DONE = -1, -2
"""Any other state is the node's place on the path."""


@kernel
def order_nodes(links: Records, scratch: Scratch) -> None:
    """Lists the links that leave each node, makes their flows positive, and sorts the nodes depth first.

    Gravity can drive fluid round a loop. The loop's least flow is then taken off all of its links, which
    opens it and leaves each node's balance as it was.
    """
    graph, next_link = scratch.graph, scratch.next_link
    unplaced = graph.shape[1]
    for node in range(unplaced):
        graph[FIRST_LINK, node] = graph[_CURSOR, node] = NO_LINK
        graph[_STATE, node] = _UNSEEN
    for index in range(len(links)):
        link = links[index]
        source = link.first if link.flow > 0 else link.second
        link.target, link.flow = link.first + link.second - source, abs(link.flow)
        next_link[index] = graph[FIRST_LINK, source]
        graph[FIRST_LINK, source] = graph[_CURSOR, source] = index
    for root in range(graph.shape[1]):
        if graph[_STATE, root] == _UNSEEN:
            depth = 0
            graph[_PATH, 0], graph[_STATE, root] = root, 0
            while depth >= 0:
                node = graph[_PATH, depth]
                index = graph[_CURSOR, node]
                if index == NO_LINK:
                    unplaced, depth = unplaced - 1, depth - 1
                    graph[ORDER, unplaced], graph[_STATE, node] = node, _DONE
                    continue
                target = links[index].target
                state = graph[_STATE, target]
                if state == _DONE or not links[index].flow > 0:
                    graph[_CURSOR, node] = next_link[index]
                elif state == _UNSEEN:
                    depth += 1
                    graph[_PATH, depth], graph[_STATE, target] = target, depth
                else:
                    least, weakest = links[index].flow, depth
                    for place in range(state, depth):
                        flow = links[graph[_CURSOR, graph[_PATH, place]]].flow
                        if flow < least:
                            least, weakest = flow, place
                    for place in range(state, depth + 1):
                        link = links[graph[_CURSOR, graph[_PATH, place]]]
                        link.flow = 0.0 if place == weakest else link.flow - least
                        if place > weakest:
                            graph[_STATE, graph[_PATH, place]] = _UNSEEN
                    depth = weakest
