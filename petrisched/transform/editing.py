"""Cut a net, rename its nodes, and put it on one page."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from petrisched.attributes import as_texts
from petrisched.elements import Arc, Node
from petrisched.net import Net

PAGE_GAP = 120


def subnet(net: Net, nodes: Iterable[str]) -> Net:
    """These places and transitions, with the arcs between them.

    If every transition next to a kept place is kept too, each run of the net is a run of the
    subnet once the other firings are left out.
    """
    kept = {net.node(key).id for key in as_texts(nodes)}
    result = net.copy()
    result.remove(*(node.id for node in net if node.id not in kept))
    return result


def rename(net: Net, names: Mapping[str, str] | Callable[[str], str]) -> Net:
    """Give nodes new ids, by a table or by a function of the old id. Nothing else changes.

    A node's name follows if it was the old id, or the key in the table.
    """
    if callable(names):
        changes = {node.id: (node.id, names(node.id)) for node in net}
    else:
        changes = {net.node(key).id: (key, new) for key, new in names.items()}
    ids = {node.id: changes[node.id][1] if node.id in changes else node.id for node in net}

    def renamed(node: Node) -> Node:
        if node.id not in changes:
            return node
        key, new = changes[node.id]
        return replace(node, id=new, name=new if node.name in (node.id, key) else node.name)

    arcs = (replace(arc, source=ids[arc.source], target=ids[arc.target]) for arc in net.arcs)
    result = net.rebuilt([*map(renamed, net), *arcs])
    result.priorities = frozenset((ids[high], ids[low]) for high, low in net.priorities)
    result.pages = tuple(
        replace(
            page,
            references=tuple(
                replace(r, node=ids[r.node]) for r in page.references if r.node in ids
            ),
        )
        for page in net.pages
    )
    return result


def flatten(net: Net) -> Net:
    """Put all nodes on one page, with each former page below the one before.

    The behaviour stays the same, and so does the layout within each page.
    """
    first = net.pages[0].id if net.pages else None
    page_of = {node.id: node.page or first for node in net}
    groups: dict[str | None, list[Node]] = {page.id: [] for page in net.pages}
    for node in net:
        groups.setdefault(page_of[node.id], []).append(node)
    if groups.keys() <= {None}:
        return net.copy()
    drops = dict(zip(groups, stacked(groups.values()), strict=True))
    nodes = [replace(lowered_node(node, drops[page_of[node.id]]), page=None) for node in net]
    arcs = [
        lowered_arc(arc, drops[page_of[arc.source]])
        if page_of[arc.source] == page_of[arc.target]
        else replace(arc, bends=())
        for arc in net.arcs
    ]
    result = net.rebuilt([*nodes, *arcs])
    result.pages = ()
    return result


def stacked(groups: Iterable[Iterable[Node]]) -> Sequence[float]:
    """How far to move each group of nodes down, so that it lies below the one before."""
    drops: list[float] = []
    bottom = None
    for group in groups:
        heights = [node.position[1] for node in group if node.position]
        drops.append(0 if bottom is None or not heights else bottom + PAGE_GAP - min(heights))
        bottom = max(heights) + drops[-1] if heights else bottom
    return drops


def lowered_node(node: Node, drop: float) -> Node:
    if not (drop and node.position):
        return node
    return replace(node, position=(node.position[0], node.position[1] + drop))


def lowered_arc(arc: Arc, drop: float) -> Arc:
    return replace(arc, bends=tuple((x, y + drop) for x, y in arc.bends)) if arc.bends else arc
