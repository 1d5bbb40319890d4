"""Reading and writing nets. Each format's code is imported when it is first needed."""

from petrisched.formats.io import FORMATS, output_format, read, write, write_scenario

__all__ = ["FORMATS", "output_format", "read", "write", "write_scenario"]
