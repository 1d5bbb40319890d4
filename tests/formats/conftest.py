from itertools import count

import pytest

from petrisched.formats import read, write


class Folder:
    """Files in a scratch folder, each under a new name."""

    def __init__(self, path):
        self.path = path
        self.numbers = count()

    def save(self, content, suffix=".dat"):
        path = self.path / f"{next(self.numbers)}{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, **options):
        return read(self.save(content), **options)

    def write(self, net, format, **options):
        path = self.path / f"{next(self.numbers)}.{format}"
        write(net, path, format=format, **options)
        return path

    def trip(self, net, format, **options):
        return read(self.write(net, format, **options))


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
