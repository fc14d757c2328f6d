"""Exported laws are compiled, called, and compared with the functions that made their data."""

import subprocess
import sys

import numpy as np
import pytest

from hpcdrop.analysis.laws._report import remarks
from hpcdrop.analysis.laws._request import fit_laws
from hpcdrop.analysis.laws._source import Function, function_names, source_code

# Re, B, spacing: inside, at two corners, and outside in each way.
INSIDE = [(17.0, 0.4, 2.2), (0.1, 0.0, 1.5), (200.0, 3.0, np.inf)]
OUTSIDE = [(201.0, 0.4, 2.2), (17.0, -0.01, 2.2), (17.0, 0.4, 1.4), (np.nan, 0.4, 2.2)]
# Its coefficient b and input B are one name to Fortran; 1/3 is 0 in C; log(Re) may be negative.
TYPED = "Cd = a * Re^-b * (1 + B)^(1/3) - c / spacing + log(Re)^2"


def drag(Re, B, spacing):
    return 24 * Re**-0.8 * (1 + B) ** (1 / 3) + 0.3 / spacing + np.log(Re) ** 2


def heat(Re, B, spacing):
    return (2 + 0.5 * Re**0.5) / (1 + B) ** 0.7 * (1 - 0.3 / spacing)


@pytest.fixture(scope="module")
def functions(made_up):
    spacings = [1.5, 2, 3, 6, np.inf]
    scan = made_up(Re=np.geomspace(0.1, 200, 9), B=[0, 0.5, 1.5, 3], spacing=spacings)
    columns = scan["Re"], scan["B"], scan["spacing"]
    scan["Cd"], scan["Nu"] = drag(*columns), heat(*columns)
    fits = fit_laws(scan, [TYPED, "smooth"], ["Nu"])
    awkward = ["a folder\\", '*/ """ µ\nnext line']
    return [Function(fit.quantity, fit.law, remarks(scan, fit) + awkward) for fit in fits]


def python_program(folder):
    (folder / "main.py").write_text(
        "import sys, my_law\n"
        "for line in sys.stdin:\n"
        "    for function in my_law.Cd, my_law.Nu:\n"
        "        try: print(function(*map(float, line.split())))\n"
        "        except ValueError: print('nan')\n"
    )
    return [sys.executable, "-S", "main.py"]  # with no site packages


def c_program(folder):
    (folder / "main.c").write_text(
        "#include <stdio.h>\n"
        "double my_law_Cd(double, double, double), my_law_Nu(double, double, double);\n"
        "int main(void) { double a, b, c;\n"
        '  while (scanf("%lf %lf %lf", &a, &b, &c) == 3)\n'
        '    printf("%.17g %.17g\\n", my_law_Cd(a, b, c), my_law_Nu(a, b, c)); }\n'
    )
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, "my_law.c", "main.c", "-lm"], cwd=folder, check=True)
    return ["./a.out"]


def fortran_program(folder):
    (folder / "main.f90").write_text(
        "use my_law_module\n"
        f"double precision :: x(3, {len(INSIDE + OUTSIDE)})\n"
        "read (*, *) x\n"
        "do i = 1, size(x, 2)\n"
        "  print *, my_law_Cd(x(1, i), x(2, i), x(3, i)), my_law_Nu(x(1, i), x(2, i), x(3, i))\n"
        "end do\n"
        "end\n"
    )
    flags = ["-std=f2003", "-Wall", "-Wextra", "-Werror", "-fcheck=all"]
    subprocess.run(["gfortran", *flags, "my_law.f90", "main.f90"], cwd=folder, check=True)
    return ["./a.out"]


@pytest.mark.parametrize(
    ("language", "suffix", "compilers", "build"),
    [
        ("python", ".py", [], python_program),
        ("c", ".c", ["cc"], c_program),
        ("fortran", ".f90", ["gfortran"], fortran_program),
    ],
    ids=["python", "c", "fortran"],
)
def test_an_exported_law_gives_its_values_and_knows_its_range(
    functions, language, suffix, compilers, build, tmp_path, needs
):
    needs(*compilers)
    (tmp_path / f"my_law{suffix}").write_text(
        source_code(language, "my-law", "Made up.", functions)
    )
    points = "".join(" ".join(map(str, point)) + "\n" for point in INSIDE + OUTSIDE)
    done = subprocess.run(
        build(tmp_path), cwd=tmp_path, input=points, text=True, capture_output=True, check=True
    )
    Cd, Nu = np.array(done.stdout.split(), dtype=float).reshape(-1, 2).T
    inside = dict(zip(("Re", "B", "spacing"), np.array(INSIDE).T, strict=True))
    np.testing.assert_allclose(Cd[:3], drag(**inside), rtol=1e-8)
    np.testing.assert_allclose(Nu[:3], heat(**inside), rtol=2e-4)
    np.testing.assert_allclose(Nu[:3], functions[1].law.function(inside), rtol=1e-13)
    assert np.isnan(Cd[3:]).all() and np.isnan(Nu[3:]).all()


def test_functions_that_would_share_a_name_are_numbered():
    laws = [("Nu", ""), ("Cd", ""), ("Nu", ""), ("K", "n-heptane")]
    assert function_names(laws) == ["Nu_1", "Cd", "Nu_2", "K_n_heptane"]
