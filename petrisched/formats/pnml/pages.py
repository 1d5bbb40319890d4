"""Sharing a net's nodes and arcs out among its pages."""

from dataclasses import dataclass, field

from petrisched.elements import Arc, Node, Page, Reference
from petrisched.formats.values import Namer
from petrisched.net import Net


@dataclass
class Sheet:
    """A page with its content."""

    page: Page
    nodes: list[Node] = field(default_factory=list)
    references: dict[str, list[Reference]] = field(default_factory=dict)
    """By the id of the node that each stands for."""
    arcs: list[Arc] = field(default_factory=list)
    children: list["Sheet"] = field(default_factory=list)


def one_sheet(net: Net, arcs: list[Arc]) -> list[Sheet]:
    first = net.pages[0] if net.pages else Page("page")
    extras = tuple(xml for page in net.pages for xml in page.extras)
    return [Sheet(Page(first.id, first.name, extras=extras), list(net), arcs=arcs)]


def all_sheets(net: Net) -> list[Sheet]:
    """The top pages. An arc must stay on one page, so references stand in for far ends."""
    named = dict.fromkeys(node.page for node in net if node.page is not None)
    if len(net.pages) <= 1 and not named and not any(page.references for page in net.pages):
        return one_sheet(net, list(net.arcs))
    pages = net.pages or (Page(Namer(named).fresh("page")),)
    sheets = {page.id: Sheet(page) for page in pages}
    sheets.update({key: Sheet(Page(key)) for key in named if key not in sheets})
    home = {node.id: sheets[node.page or pages[0].id] for node in net}
    for node in net:
        home[node.id].nodes.append(node)
    for sheet in sheets.values():
        for reference in sheet.page.references:
            if reference.node in net:
                sheet.references.setdefault(reference.node, []).append(reference)
    for arc in net.arcs:
        _put_arc(arc, net, home)
    top: list[Sheet] = []
    placed: dict[str | None, Sheet] = {}
    for key, sheet in sheets.items():
        parent = placed.get(sheet.page.parent)
        (parent.children if parent else top).append(sheet)
        placed[key] = sheet
    return top


def _put_arc(arc: Arc, net: Net, home: dict[str, Sheet]) -> None:
    place, transition = arc.source, arc.target
    if place not in net.places:
        place, transition = transition, place
    sheet = home[transition]
    if sheet is not home[place] and place not in sheet.references:
        if transition in home[place].references:
            sheet = home[place]
        else:
            x, y = net[transition].position or (0, 0)
            beside = x + (-60 if place == arc.source else 60), y + 60
            sheet.references[place] = [Reference(f"ref_{place}", place, net[place].name, beside)]
    sheet.arcs.append(arc)
