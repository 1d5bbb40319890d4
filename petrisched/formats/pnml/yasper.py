"""Yasper, which is read but not written: processing times, and connectors that are refused."""

from petrisched.errors import FileError
from petrisched.formats import values
from petrisched.formats.markup import child, line_of, text_of
from petrisched.formats.pnml.dialect import Dialect
from petrisched.formats.pnml.document import Document
from petrisched.times import Distribution


class Yasper(Dialect):
    name = "yasper"

    @classmethod
    def recognises(cls, document: Document) -> bool:
        return "yasper.org" in document.type

    @classmethod
    def read(cls, document: Document) -> None:
        if not cls.recognises(document):
            return
        for item, label in document.labels("transition", "type"):
            if text_of(label).upper() == "XOR":
                raise FileError(
                    f"{item} is a Yasper XOR connector: draw the choice as a place with one "
                    "transition for each branch",
                    line=line_of(label),
                )
        for item, block in document.labels("transition", "tool Yasper"):
            if (timing := child(block, "processingTime")) is not None:
                mean, deviation = (text_of(child(timing, t)) or "0" for t in ("mean", "deviation"))
                what, line = f"the processing time of {item}", line_of(timing)
                if values.time(deviation, what, line):
                    item.fields["distribution"] = Distribution("normal", (mean, deviation))
                else:
                    item.fields["duration"] = values.time(mean, what, line)
