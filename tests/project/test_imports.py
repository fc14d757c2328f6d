"""Which way imports point, and what a command may load."""

import ast

import pytest

LEVELS = {"cli": 4, "analysis": 3, "campaign": 2, "models": 1, "physics": 0, "numerics": 0}
GATES = {
    "mpi4py": "campaign/_mpi.py",
    "h5py": "campaign/_hdf5.py",
    "petsc4py": "numerics/_petsc.py",
    "CoolProp": "physics/_coolprop.py",
    "pint": "physics/_units.py",
}
HEAVY = {"petsc4py", "CoolProp", "matplotlib", "mpi4py", "h5py", "scipy"}
# Runs the command, then prints the packages that it loaded.
WATCH = """
import atexit, runpy, sys
atexit.register(lambda: print("\\n", *{name.partition(".")[0] for name in sys.modules}))
runpy.run_module("hpcdrop", run_name="__main__")
"""


@pytest.fixture(scope="module")
def imports(repository):
    """Each file of the package with each module that it imports, wherever in the file."""
    found = []
    for path in (repository / "hpcdrop").rglob("*.py"):
        file = path.relative_to(repository / "hpcdrop").as_posix()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found += [(file, alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                found += [(file, f"{node.module}.{alias.name}") for alias in node.names]
    return found


def test_imports_point_down(imports):
    edges = {
        (file, file.split("/")[0], module.split(".")[1])
        for file, module in imports
        if module.startswith("hpcdrop.")
    }
    crossing = [e for e in edges if e[1] != e[2] and e[1] in LEVELS and e[2] in LEVELS]
    assert crossing
    assert [edge for edge in crossing if LEVELS[edge[1]] <= LEVELS[edge[2]]] == []


def test_campaigns_know_no_model_by_name(imports):
    models = tuple(f"hpcdrop.models.{name}." for name in ("flow", "layer", "life"))
    assert [
        f for f, module in imports if f.startswith("campaign/") and module.startswith(models)
    ] == []


@pytest.mark.parametrize("library", GATES)
def test_a_library_enters_in_one_place(imports, library):
    assert {file for file, module in imports if module.split(".")[0] == library} == {GATES[library]}


@pytest.fixture
def loaded_by(python):
    def run(*arguments, status):
        done = python("-c", WATCH, *arguments)
        assert done.returncode == status, done.stderr
        loaded = set(done.stdout.splitlines()[-1].split())
        assert "hpcdrop" in loaded
        return loaded

    return run


@pytest.mark.parametrize(
    "name", ["", "run", "table", "status", "plot", "fit", "export", "validate", "job", "doctor"]
)
def test_help_loads_nothing_heavy(loaded_by, name):
    assert loaded_by(*name.split(), "--help", status=0) & (HEAVY | {"pint"}) == set()


@pytest.mark.parametrize(
    "text",
    [
        'model = "flow"\n[case]\nRee = 1',
        'model = "life"\n[case]\nliquid = "watr"\ndiameter = 1e-3\nT_gas = 300',
        'model = "life"\n[case]\nliquid = "water"\ndiameter = 1e-3\nT_gas = 25',
    ],
)
def test_refusing_a_case_file_loads_nothing_heavy(loaded_by, tmp_path, text):
    (tmp_path / "bad.toml").write_text(text)
    assert loaded_by("run", "bad.toml", status=2) & HEAVY == set()


@pytest.mark.parametrize("model, key", [("flow", "Re = '1d0'"), ("layer", "Re_spin = 1e4")])
def test_a_dimensionless_run_loads_neither_coolprop_nor_pint(loaded_by, tmp_path, model, key):
    (tmp_path / "a.toml").write_text(f'model = "{model}"\n[case]\ntol = "1 %"\n{key}')
    assert loaded_by("run", "a.toml", status=0) & {"CoolProp", "pint"} == set()
