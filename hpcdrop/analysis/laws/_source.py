"""Laws written out as self-contained Python, C or Fortran."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hpcdrop.analysis.laws._expression import Notation, render
from hpcdrop.analysis.laws._law import Formula, Law, accepted
from hpcdrop.analysis.laws._polynomial import Polynomial

SUFFIXES = {".py": "python", ".c": "c", ".f90": "fortran"}


class Function(NamedTuple):
    name: str
    law: Law
    remarks: Sequence[str]


def source_code(language: str, stem: str, header: str, functions: Sequence[Function]) -> str:
    """One source file. In C and Fortran, whose names are global, `stem` leads each name."""
    writer = {"python": _python, "c": _c, "fortran": _fortran}[language]
    return "\n".join(writer(_prefix(stem), header, functions)) + "\n"


def full_name(language: str, stem: str, name: str) -> str:
    return name if language == "python" else f"{_prefix(stem)}_{name}"


def function_names(laws: Sequence[tuple[str, str]]) -> list[str]:
    """A name for each (quantity, group). A number tells apart those that would clash."""
    names = [_identifier(f"{quantity} {group}")[:28] for quantity, group in laws]
    lowered = [name.lower() for name in names]  # as Fortran sees them
    return [
        f"{name}_{lowered[: i + 1].count(name.lower())}"
        if lowered.count(name.lower()) > 1
        else name
        for i, name in enumerate(names)
    ]


def _identifier(text: str) -> str:
    return re.sub(r"[^0-9A-Za-z]+", "_", text).strip("_")


def _prefix(stem: str) -> str:
    prefix = _identifier(stem)[:20]  # Fortran's names end at 63 characters
    return prefix if prefix[:1].isalpha() else f"law{prefix}"


def _comment(mark: str, paragraphs: Iterable[str]) -> list[str]:
    # A backslash at the end of a line would carry a C comment on to the next.
    plain = (text.encode("ascii", "replace").decode().replace("\\", "/") for text in paragraphs)
    return [line for text in plain for line in _wrap(text, f"{mark} ", f"{mark}   ")]


def _wrap(text: str, first: str, rest: str | None = None) -> list[str]:
    rest = first if rest is None else rest
    return textwrap.wrap(
        text, 96, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _conditions(law: Law, notation: Notation) -> list[str]:
    """Comparisons that all hold inside the range. NaN fails them."""
    tests = []
    for name, limits in law.ranges.items():
        low, high = (float(f"{end:.12g}") for end in accepted(limits))
        tests.append(f"{name} >= {notation.number(low)}")
        if math.isfinite(high):
            tests.append(f"{name} <= {notation.number(high)}")
    return tests


def _braced(rows: Iterable[Iterable[int]], brackets: str) -> str:
    return " ".join(f"{brackets[0]}{','.join(map(str, row))}{brackets[1]}," for row in rows)


_PYTHON = Notation(repr, "**", "math.")


def _python(prefix: str, header: str, functions: Sequence[Function]) -> list[str]:
    lines = _comment("#", [header, "Outside its range a function raises ValueError."])
    lines += ["", "import math"]
    for name, law, remarks in functions:
        arguments = ", ".join(law.ranges)
        limits = ", ".join(f"{key} {low:g} to {high:g}" for key, (low, high) in law.ranges.items())
        given = ", ".join(f"{{{key}=}}" for key in law.ranges)
        lines += ["", "", f"def {name}_in_range({arguments}):", "    return ("]
        lines += [*_wrap(" and ".join(_conditions(law, _PYTHON)), " " * 8), "    )", "", ""]
        lines += [*_comment("#", remarks), f"def {name}({arguments}):"]
        lines += [f"    if not {name}_in_range({arguments}):"]
        lines += [f'        raise ValueError(f"{name} holds for {limits}, not at {given}")']
        if isinstance(law.function, Formula):
            text = render(law.function.with_numbers(), _PYTHON)
            lines += ["    return (", *_wrap(text, " " * 8), "    )"]
        else:
            lines += _python_series(law.function)
    return lines


def _python_series(series: Polynomial) -> list[str]:
    return [
        "    coefficients = (",
        *_wrap(" ".join(f"{value!r}," for value in series.coefficients.tolist()), " " * 8),
        "    )",
        "    degrees = (",
        *_wrap(_braced(series.degrees.tolist(), "[]"), " " * 8),
        "    )",
        "    chebyshev = [",
        *(f"        [1.0, {render(axis.expression, _PYTHON)}]," for axis in series.axes),
        "    ]",
        "    for row in chebyshev:",
        f"        while len(row) <= {series.degrees.max()}:",
        "            row.append(2 * row[1] * row[-1] - row[-2])",
        "    total = sum(",
        "        coefficient * math.prod(row[k] for row, k in zip(chebyshev, term))",
        "        for coefficient, term in zip(coefficients, degrees)",
        "    )",
        f"    return {'math.exp(total)' if series.logarithmic else 'total'}",
    ]


_C = Notation(repr, None)


def _c(prefix: str, header: str, functions: Sequence[Function]) -> list[str]:
    lines = _comment("//", [header, "C99; link with -lm. Outside its range a function gives NaN."])
    lines += ["", "#include <math.h>"]
    for short_name, law, remarks in functions:
        name = f"{prefix}_{short_name}"
        arguments = ", ".join(f"double {key}" for key in law.ranges)
        test = " && ".join(_conditions(law, _C))
        lines += ["", f"int {name}_in_range({arguments})", "{"]
        lines += [*_wrap(f"return {test};", " " * 4, " " * 8), "}", ""]
        lines += [*_comment("//", remarks), f"double {name}({arguments})", "{"]
        lines += [f"    if (!{name}_in_range({', '.join(law.ranges)})) return NAN;"]
        if isinstance(law.function, Formula):
            lines += _wrap(f"return {render(law.function.with_numbers(), _C)};", " " * 4, " " * 8)
        else:
            lines += _c_series(law.function)
        lines += ["}"]
    return lines


def _c_series(series: Polynomial) -> list[str]:
    (terms, axes), degree = series.degrees.shape, max(series.degrees.max(), 1)
    return [
        f"    static const double coefficients[{terms}] = {{",
        *_wrap(", ".join(map(repr, series.coefficients.tolist())), " " * 8),
        "    };",
        f"    static const unsigned char degrees[{terms}][{axes}] = {{",
        *_wrap(_braced(series.degrees.tolist(), "{}"), " " * 8),
        "    };",
        f"    double chebyshev[{axes}][{degree + 1}] = {{",
        *(f"        {{1.0, {render(axis.expression, _C)}}}," for axis in series.axes),
        "    };",
        "    double total = 0.0;",
        f"    for (int j = 0; j < {axes}; j++)",
        f"        for (int k = 2; k <= {degree}; k++)",
        "            chebyshev[j][k] = 2*chebyshev[j][1]*chebyshev[j][k-1] - chebyshev[j][k-2];",
        f"    for (int i = 0; i < {terms}; i++) {{",
        "        double term = coefficients[i];",
        f"        for (int j = 0; j < {axes}; j++) term *= chebyshev[j][degrees[i][j]];",
        "        total += term;",
        "    }",
        f"    return {'exp(total)' if series.logarithmic else 'total'};",
    ]


def _double(value: float) -> str:
    text = repr(value)
    return text.replace("e", "d") if "e" in text else f"{text}d0"


_FORTRAN = Notation(_double, "**")


def _statement(text: str, indent: int = 4) -> list[str]:
    *leading, last = _wrap(text, " " * indent, " " * 8)
    return [f"{line} &" for line in leading] + [last]


def _fortran(prefix: str, header: str, functions: Sequence[Function]) -> list[str]:
    lines = _comment("!", [header, "Fortran 2003. Outside its range a function gives NaN."])
    lines += ["", f"module {prefix}_module"]
    lines += ["  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan"]
    lines += ["  implicit none", "contains"]
    for short_name, law, remarks in functions:
        name, arguments = f"{prefix}_{short_name}", ", ".join(law.ranges)
        declared = _statement(f"double precision, intent(in) :: {arguments}")
        lines += [
            "",
            *_statement(f"elemental function {name}_in_range({arguments}) result(inside)", 2),
        ]
        lines += [*declared, "    logical :: inside"]
        lines += _statement(f"inside = {' .and. '.join(_conditions(law, _FORTRAN))}")
        lines += ["  end function", "", *_comment("  !", remarks)]
        lines += _statement(f"elemental function {name}({arguments}) result(total)", 2)
        lines += [*declared, "    double precision :: total"]
        if isinstance(law.function, Formula):
            variables: list[str] = []
            body = _statement(f"total = {render(law.function.with_numbers(), _FORTRAN)}")
        else:
            variables, body = _fortran_series(law.function)
        lines += [*variables, *_statement(f"if (.not. {name}_in_range({arguments})) then")]
        lines += ["      total = ieee_value(1d0, ieee_quiet_nan)", "      return", "    end if"]
        lines += [*body, "  end function"]
    return [*lines, "end module"]


def _fortran_series(series: Polynomial) -> tuple[list[str], list[str]]:
    """Its declarations and its statements."""
    (terms, axes), degree = series.degrees.shape, max(series.degrees.max(), 1)
    coefficients = ", ".join(map(_double, series.coefficients.tolist()))
    degrees = ", ".join(map(str, series.degrees.ravel().tolist()))
    shape = f"{axes}, {terms}"
    variables = [
        *_statement(f"double precision, parameter :: coefficients({terms}) = [{coefficients}]"),
        *_statement(f"integer, parameter :: degrees({shape}) = reshape([{degrees}], [{shape}])"),
        f"    double precision :: chebyshev(0:{degree}, {axes}), term",
        "    integer :: i, j",
    ]
    body = ["    chebyshev(0, :) = 1"]
    for index, axis in enumerate(series.axes, start=1):
        body += _statement(f"chebyshev(1, {index}) = {render(axis.expression, _FORTRAN)}")
    return variables, [
        *body,
        "    do i = 2, ubound(chebyshev, 1)",
        "      chebyshev(i, :) = 2 * chebyshev(1, :) * chebyshev(i - 1, :) - chebyshev(i - 2, :)",
        "    end do",
        "    total = 0",
        f"    do i = 1, {terms}",
        "      term = coefficients(i)",
        f"      do j = 1, {axes}",
        "        term = term * chebyshev(degrees(j, i), j)",
        "      end do",
        "      total = total + term",
        "    end do",
        *(["    total = exp(total)"] if series.logarithmic else []),
    ]
