"""A corpus: a directory of problems with known statuses, listed in its index.tsv."""

import argparse
import csv
import re
from pathlib import Path
from typing import NamedTuple


class Entry(NamedTuple):
    name: str  # GROUP/NAME
    directory: Path
    n: int
    statuses: list[str]  # any of these is right


def directory(argument: str) -> Path:
    """The type of a --corpus option."""
    if not Path(argument, "index.tsv").is_file():
        raise argparse.ArgumentTypeError(f"no index.tsv in {argument}; see bench/README.md")
    return Path(argument)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--corpus", type=directory, required=True, help="a directory of problems, with index.tsv"
    )
    parser.add_argument("--only", default="", help="regular expression on GROUP/NAME")


def entries(corpus: Path, only: str) -> list[Entry]:
    """The problems whose names match a regular expression, in the order of the index."""
    with (corpus / "index.tsv").open() as index:
        return [
            Entry(row["name"], corpus / row["name"], int(row["n"]), row["expect"].split("|"))
            for row in csv.DictReader(index, delimiter="\t")
            if re.search(only, row["name"])
        ]
