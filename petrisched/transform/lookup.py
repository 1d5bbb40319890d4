"""Finding the nodes that a caller names."""

from collections.abc import Iterable

from petrisched.elements import Node
from petrisched.errors import NetError, listed, suggestion
from petrisched.net import Net


def as_keys(keys: Iterable[str]) -> list[str]:
    """One name counts as a list of one, not as its letters."""
    return [keys] if isinstance(keys, str) else list(keys)


def find_node(net: Net, id_or_name: str) -> Node:
    """The place or transition with this id, or else the only one with this name."""
    if id_or_name in net:
        return net[id_or_name]
    named = [node for node in net if node.name == id_or_name]
    if len(named) > 1:
        ids = listed(node.id for node in named)
        raise NetError(f"several nodes are named '{id_or_name}': use one of the ids {ids}")
    if not named:
        hint = suggestion(str(id_or_name), [key for node in net for key in (node.id, node.name)])
        raise NetError(f"the net has no place or transition '{id_or_name}'.{hint}")
    return named[0]
