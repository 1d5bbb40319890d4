"""A net in Graphviz's DOT. `dot` lays it out anew, and `neato -n` keeps the positions."""

from petrisched.elements import Arc, Node, Place, Point
from petrisched.net import Net
from petrisched.views.roles import Roles, notes_on
from petrisched.views.style import INK, one_line, tint

LONGEST_NAME = 200
_HEADS = {"inhibitor": "odot", "test": "dot", "reset": "normalnormal"}


def as_dot(net: Net, roles: Roles, spots: dict[str, Point]) -> str:
    # Ids are numbered, as DOT cannot quote every text.
    keys = {node.id: f"n{number}" for number, node in enumerate(net)}
    lines = [
        f"digraph {_quoted(net.name)} {{",
        "  graph [rankdir=LR, nodesep=0.5];",
        '  node [fontname="Helvetica", fontsize=10, style=filled, fixedsize=true];',
        '  edge [fontname="Helvetica", fontsize=10, arrowsize=0.7];',
        *(f"  {keys[node.id]} [{_node(node, roles, spots[node.id])}];" for node in net),
        *(f"  {keys[a.source]} -> {keys[a.target]} [{_arc(a, roles)}];" for a in net.arcs),
    ]
    return "\n".join([*lines, "}\n"])


def _node(node: Node, roles: Roles, spot: Point) -> str:
    colour = roles.colour(node.id)
    if isinstance(node, Place):
        shape = "doublecircle" if node.id in roles.resources else "circle"
        tokens = "●" * node.tokens if node.tokens <= 2 else str(node.tokens)
        looks = f'shape={shape}, width=0.4, fillcolor="{tint(colour, 0.14)}", label="{tokens}"'
    else:
        looks = f'shape=box, width=0.16, height=0.4, fillcolor="{tint(colour, 0.75)}", label=""'
    return (
        f'xlabel={_quoted(node.name, *notes_on(node))}, {looks}, color="{colour}", '
        f'pos="{spot[0]:.1f},{-spot[1]:.1f}"'
    )


def _arc(arc: Arc, roles: Roles) -> str:
    aside = [e for e in (arc.source, arc.target) if e in roles.resources or e not in roles.jobs]
    looks = [f'color="{roles.colour(aside[0]) if aside else INK}"']
    if aside:
        looks.append("constraint=false")
    if arc.weight > 1:
        looks.append(f"label={arc.weight}")
    if arc.kind in _HEADS:
        looks.append(f"arrowhead={_HEADS[arc.kind]}")
    return ", ".join(looks)


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even between quotes."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(one_line(line, LONGEST_NAME).translate(escapes) for line in lines) + '"'
