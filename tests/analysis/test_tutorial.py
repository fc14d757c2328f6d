"""The tutorial is followed from top to bottom, as a reader would."""

import doctest
import os
import re
import shlex
import subprocess
import sys

import numpy as np

SAVED_AS = {"toml": "drop.toml", "c": "main.c"}


def test_the_tutorial_runs_and_ends_with_the_numbers_that_it_shows(
    repository, tmp_path, monkeypatch, needs
):
    needs("cc")
    monkeypatch.chdir(tmp_path)
    page = (repository / "docs/tutorial.md").read_text()
    prelude = f'hpcdrop() {{ {shlex.quote(sys.executable)} -m hpcdrop "$@"; }}; '
    names, last = {}, None
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        if language in SAVED_AS:
            (tmp_path / SAVED_AS[language]).write_text(block)
        elif language == "python":
            session = doctest.DocTestParser().get_doctest(block, names, "tutorial", None, 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names = session.globs
        else:
            for line, shown in re.findall(r"^\$ (.*)\n([^$]*)", block, re.MULTILINE):
                # os.environ lacks what MPI_Init may have added to this process.
                options = {"env": dict(os.environ), "text": True, "capture_output": True}
                done = subprocess.run(["sh", "-c", prelude + line], timeout=180, **options)
                assert done.returncode == 0, f"{line}\n{done.stderr}"
                for written in re.findall(r"\w+\.(?:png|vtu|h5|c)\b", shown):
                    assert (tmp_path / written).stat().st_size > 0
                last = [np.array(text.split(), dtype=str) for text in (done.stdout, shown)]

    printed, shown = (words.astype(float) for words in last)
    np.testing.assert_allclose(printed, shown, rtol=2e-3)
    np.testing.assert_allclose(printed[:2], [names["drop"].Cd, names["drop"].Nu], rtol=3e-3)
