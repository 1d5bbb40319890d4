"""A net in Graphviz's DOT. `dot` lays it out anew, and `neato -n` keeps the positions."""

from petrisched.elements import Arc, Node, Place, Point
from petrisched.net import Net
from petrisched.views.roles import Roles, notes_on
from petrisched.views.style import INK, one_line, tint

LONGEST_NAME, MOST_DOTS, SPREAD = 200, 4, 1.25
_HEADS = {"inhibitor": "odot", "test": "dot", "reset": "normalnormal"}


def as_dot(net: Net, roles: Roles, spots: dict[str, Point]) -> str:
    # Ids are numbered, as DOT cannot quote every text.
    keys = {node.id: f"n{number}" for number, node in enumerate(net)}
    lines = [
        f"digraph {_quoted(net.name)} {{",
        "  graph [rankdir=LR, ranksep=0.35];",
        '  node [fontname="Helvetica", fontsize=10, style=filled, margin=0.04];',
        '  edge [fontname="Helvetica", fontsize=10, arrowsize=0.7];',
        *(f"  {keys[node.id]} [{_node(node, roles, spots[node.id])}];" for node in net),
        *(f"  {keys[a.source]} -> {keys[a.target]} [{_arc(a, roles)}];" for a in net.arcs),
    ]
    return "\n".join([*lines, "}\n"])


def _node(node: Node, roles: Roles, spot: Point) -> str:
    colour = roles.colour(node.id)
    lines = [node.name, *notes_on(node)]
    if isinstance(node, Place):
        looks = f"shape=ellipse, peripheries={1 + (node.id in roles.resources)}"
        if node.tokens:
            lines.append("●" * node.tokens if node.tokens <= MOST_DOTS else f"{node.tokens} ●")
    else:
        looks = "shape=box"
    fill = tint(colour, 0.14 if isinstance(node, Place) else 0.5)
    return (
        f'label={_quoted(*lines)}, {looks}, color="{colour}", fillcolor="{fill}", '
        f'pos="{SPREAD * spot[0]:.1f},{-SPREAD * spot[1]:.1f}"'
    )


def _arc(arc: Arc, roles: Roles) -> str:
    aside = [e for e in (arc.source, arc.target) if e in roles.resources or e not in roles.jobs]
    looks = [f'color="{roles.colour(aside[0]) if aside else INK}"']
    if not aside:
        looks.append("weight=10")  # keeps a job's row straight
    if arc.weight > 1:
        looks.append(f"label={arc.weight}")
    if arc.kind in _HEADS:
        looks.append(f"arrowhead={_HEADS[arc.kind]}")
    return ", ".join(looks)


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even between quotes."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(one_line(line, LONGEST_NAME).translate(escapes) for line in lines) + '"'
