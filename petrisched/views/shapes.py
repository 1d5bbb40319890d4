"""The few shapes that a drawing is made of, and how they are written as SVG, PNG and PDF."""

import html
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple, TypeAlias

from petrisched.elements import Point
from petrisched.views.figures import figure_bytes, new_figure
from petrisched.views.style import FONTS, INK, escaped

TOKEN_RADIUS = 3.6
TOKEN_SPOTS: tuple[tuple[Point, ...], ...] = (
    (),
    ((0, 0),),
    ((-5, 0), (5, 0)),
    ((0, -5), (-5, 3.5), (5, 3.5)),
    ((-4.5, -4.5), (4.5, -4.5), (-4.5, 4.5), (4.5, 4.5)),
)
"""Where the dots go, by their count. Larger counts are written as numbers."""

_PIXELS_PER_INCH = 96
_POINTS_PER_PIXEL = 72 / _PIXELS_PER_INCH


class Pen(NamedTuple):
    stroke: str = "none"
    fill: str = "none"
    width: float = 1.0


class Line(NamedTuple):
    """Straight from point to point."""

    points: tuple[Point, ...]
    pen: Pen
    closed: bool = False


class Circle(NamedTuple):
    centre: Point
    radius: float
    pen: Pen


class Text(NamedTuple):
    middle: Point
    text: str
    size: float
    colour: str
    full_text: str = ""
    """Shown under the pointer, where the text is cut short."""


class Tokens(NamedTuple):
    centre: Point
    number: int
    place: str


Shape: TypeAlias = Line | Circle | Text | Tokens


class Scene(NamedTuple):
    title: str
    box: tuple[float, float, float, float]
    """Left, top, width and height, in pixels."""
    shapes: list[Shape]
    """From back to front."""


def token_path(count: int) -> str:
    """SVG path data for the dots of a count, around the origin."""
    r = TOKEN_RADIUS
    dot = f"a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0"
    return "".join(f"M{x - r:g} {y:g}{dot}" for x, y in _spots(count))


def _spots(count: int) -> tuple[Point, ...]:
    return TOKEN_SPOTS[count] if count < len(TOKEN_SPOTS) else ()


def _numeral(tokens: Tokens) -> str:
    return str(tokens.number) if tokens.number >= len(TOKEN_SPOTS) else ""


def as_svg(scene: Scene) -> str:
    left, top, width, height = (round(value) for value in scene.box)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left} {top} {width} {height}" '
        f'width="{width}" height="{height}" font-family="{FONTS}" text-anchor="middle" '
        f'stroke-linejoin="round" role="img" aria-label="{escaped(scene.title)}">',
        f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="#fff"/>',
    ]
    for looks, shapes in groupby(scene.shapes, _svg_looks):
        parts += (f"<g {looks}>", *map(_svg_shape, shapes), "</g>")
    return "\n".join([*parts, "</svg>\n"])


def _svg_looks(shape: Shape) -> str:
    if isinstance(shape, Tokens):
        return f'fill="{INK}" font-size="12" font-weight="bold"'
    if isinstance(shape, Text):
        halo = 'stroke="#fff" stroke-width="3" paint-order="stroke"'
        return f'fill="{shape.colour}" font-size="{shape.size}" {halo}'
    pen = shape.pen
    return f'stroke="{pen.stroke}" fill="{pen.fill}" stroke-width="{pen.width}"'


def _svg_shape(shape: Shape) -> str:
    if isinstance(shape, Line):
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
        return f'<{"polygon" if shape.closed else "polyline"} points="{points}"/>'
    x, y = shape[0]
    if isinstance(shape, Circle):
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{shape.radius}"/>'
    if isinstance(shape, Text):
        hint = f"<title>{escaped(shape.full_text)}</title>" if shape.full_text else ""
        baseline = y + 0.35 * shape.size
        return f'<text x="{x:.1f}" y="{baseline:.1f}">{html.escape(shape.text)}{hint}</text>'
    return (
        f'<g data-place="{escaped(shape.place)}" data-tokens="{shape.number}" '
        f'transform="translate({x:.1f} {y:.1f})"><path d="{token_path(shape.number)}"/>'
        f'<text y="4">{_numeral(shape)}</text></g>'
    )


def as_figure(scene: Scene, suffix: str) -> bytes:
    """The scene as PNG or PDF."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    left, top, width, height = scene.box
    shapes = list(_without_tokens(scene.shapes))
    outlines = [shape for shape in shapes if not isinstance(shape, Text)]
    paths = [
        Path.circle(shape.centre, shape.radius)
        if isinstance(shape, Circle)
        else Path(shape.points + shape.points[: shape.closed], closed=shape.closed)
        for shape in outlines
    ]
    collection = PathCollection(
        paths,
        edgecolors=[shape.pen.stroke for shape in outlines],
        facecolors=[shape.pen.fill for shape in outlines],
        linewidths=[shape.pen.width * _POINTS_PER_PIXEL for shape in outlines],
    )
    with new_figure(width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH) as figure:
        axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top + height, top))
        axes.set_axis_off()
        axes.add_collection(collection, autolim=False)
        for text in (shape for shape in shapes if isinstance(shape, Text)):
            (x, y), size = text.middle, text.size * _POINTS_PER_PIXEL
            axes.text(x, y + 0.35 * text.size, text.text, size=size, c=text.colour, ha="center")
        return figure_bytes(figure, suffix)


def _without_tokens(shapes: list[Shape]) -> Iterator[Line | Circle | Text]:
    for shape in shapes:
        if not isinstance(shape, Tokens):
            yield shape
        elif _numeral(shape):
            yield Text(shape.centre, _numeral(shape), 12, INK)
        else:
            x, y = shape.centre
            for across, down in _spots(shape.number):
                yield Circle((x + across, y + down), TOKEN_RADIUS, Pen(fill=INK))
