import re
import runpy
from pathlib import Path

import pytest

import fogkit

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def example(name, *arguments):
        monkeypatch.setattr("sys.argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return example


def test_the_examples_build_a_model_and_run_it_on_a_later_visit(run, no_figures, walks, tmp_path):
    assert re.match(r"Sensitivity \d+%", run("one_patient.py", walks[0], tmp_path))
    assert run("later_visit.py", tmp_path / "model.json", walks[1]).count("Cue from") == 3


def test_the_example_goes_from_a_dataframe_through_a_grid_search_to_c(run, walks, tmp_path):
    fogkit.Recording(walks[0]).to_frame().to_csv(tmp_path / "walk.csv", index=False)
    said = run("grid_search.py", tmp_path / "walk.csv", tmp_path / "out")
    model = fogkit.Model.load(tmp_path / "out" / "model.json")
    assert "test_caught" in said and "Best: {'min_leaf': " in said and "agrees" in said
    assert any(model.hash in file.read_text() for file in (tmp_path / "out" / "c").iterdir())
