"""The formats' names and extensions. The command line reads these without loading NumPy."""

import os
from pathlib import PurePath

from hitsearch.errors import InputError
from hitsearch.files import StrPath

EXTENSIONS = {
    "counted": (".txt",),
    "edgelist": (".edges", ".edgelist", ".el"),
    "adjacency": (".adj", ".adjlist", ".al"),
    "matrix": (".matrix", ".mat"),
    "csv": (".csv",),
    "tsv": (".tsv", ".tab"),
    "nwb": (".nwb",),
    "pajek": (".net", ".paj"),
    "gml": (".gml",),
    "graphml": (".graphml", ".xml"),
    "mtx": (".mtx",),
}
FORMATS = tuple(EXTENSIONS)
HOLD_NODE_ATTRIBUTES = ("nwb", "gml", "graphml")
COMPRESSED = (".gz", ".bz2", ".xz")


def format_of(path: StrPath) -> str | None:
    """Name the format that a path's extension stands for.

    >>> format_of("Web.NET.gz"), format_of("web")
    ('pajek', None)
    """
    name = PurePath(os.fspath(path).lower())
    suffix = PurePath(name.stem).suffix if name.suffix in COMPRESSED else name.suffix
    return next((format for format, known in EXTENSIONS.items() if suffix in known), None)


def output_format_of(path: StrPath, chosen: str | None) -> str:
    format = chosen or format_of(path)
    if format is None or format not in FORMATS:
        examples = ", ".join(known[0] for known in EXTENSIONS.values())
        raise InputError(
            f"cannot tell which format to write to {path}; "
            f"name one, or end the file's name with one of {examples}"
        )
    return format
