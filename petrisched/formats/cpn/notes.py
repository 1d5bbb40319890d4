"""Our labels in a CPN Tools file. Its nodes have none, so they are listed in text boxes."""

from collections.abc import Iterator

from petrisched.errors import FileError
from petrisched.formats.markup import Element, line_of

HEADING = "petrisched labels, version "
VERSION = "1"
LINES_PER_BOX = 200


def boxes(labels: dict[str, str]) -> Iterator[str]:
    """Texts with a line `name: label` for each labelled node. There is always one."""
    lines = [f"{name}: {label}" for name, label in labels.items() if label]
    for start in range(0, max(len(lines), 1), LINES_PER_BOX):
        yield "\n".join([HEADING + VERSION, *lines[start : start + LINES_PER_BOX]])


def read(cpnet: Element) -> dict[str, str] | None:
    """The label for each node name, or None in a file without our boxes."""
    labels = None
    for box in cpnet.iterfind("page/Aux"):
        heading, *lines = (box.findtext("text") or "").strip().split("\n")
        if not heading.startswith(HEADING):
            continue
        if heading.strip() != HEADING + VERSION:
            problem = f"this petrisched reads labels of version {VERSION} only: upgrade it"
            raise FileError(problem, line=line_of(box))
        labels = labels or {}
        for name, _, label in (line.partition(":") for line in lines):
            labels[name.strip()] = label.strip()
    return labels
