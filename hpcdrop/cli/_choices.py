"""Options by which plot, fit and export choose cases and columns."""

import argparse
from collections.abc import Sequence
from pathlib import Path


def add_where(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help='use only cases with, say, B=0.5, "Re>=10" or liquid=water. May be repeated',
    )


def add_quantities(parser: argparse.ArgumentParser, verb: str) -> None:
    parser.add_argument(
        "-y",
        "--quantity",
        action="append",
        metavar="A,B",
        help=f"the columns to {verb} (default: the model's main outputs, such as Cd, Nu and Sh)",
    )


def listed(options: Sequence[str] | None) -> list[str]:
    """The items of an option that may be repeated, and may hold commas."""
    return [item.strip() for option in options or () for item in option.split(",") if item.strip()]


def beside(results: Path, ending: str) -> Path:
    return results.with_name(results.name.removesuffix(".h5") + ending)
