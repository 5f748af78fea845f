import csv
import json

import pytest

import fogkit
from fogkit_studies import silva
from fogkit_studies.corpus import TURNING, Corpus
from fogkit_studies.study import published
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.recordings.simulated import simulate
from tests.browser import chromium, opened, reading_faults
from tests.builders import write_daphnet
from tests.needs import need_file

NAMES = ("elbatanouny", "kleanthous", "silva", "filtjens", "sukmana")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    write_daphnet(tmp_path / "data" / "S07R01.txt", simulate(1, 300))
    return tmp_path / "data"


def test_a_study_names_who_is_missing_resumes_and_starts_again_on_other_data(cli, folder, tmp_path):
    def run():
        return cli(
            "study", "elbatanouny", "--data", folder, "-o", tmp_path / "out", "--quick", "--jobs", 1, "--json"
        )

    def figures(result):
        return [
            row
            for row in json.loads(result.stdout)["results"]
            if "latency" not in row["metric"] and "formula" not in row["metric"]
        ]

    first = run()
    assert json.loads(first.stdout)["missing"] == ["S03", "S07R02", "S08", "SUB08_1", "SUB14_3", "SUB20_3"]
    done = sorted((tmp_path / "out" / "jobs").iterdir())
    done[0].unlink()
    kept = done[1].stat().st_mtime_ns
    second = run()
    assert f"Resuming: {len(done) - 1} of {len(done)}" in second.stderr and done[1].stat().st_mtime_ns == kept
    assert figures(second) == figures(first)
    write_daphnet(folder / "S07R01.txt", simulate(2, 300))
    third = run()
    assert "Resuming" not in third.stderr and figures(third) != figures(first)


@pytest.mark.parametrize("name", NAMES)
def test_a_folder_with_too_little_gets_one_message(cli, tmp_path, name):
    (tmp_path / "data").mkdir()
    write_daphnet(tmp_path / "data" / "S06R02.txt", simulate(1, 10))
    result = cli("study", name, "--data", tmp_path / "data", "-o", tmp_path / "out", "--quick", status=1)
    assert "holds too little for this study" in result.stderr and not (tmp_path / "out").exists()


def test_a_users_own_results_are_kept_and_a_missing_extra_is_named(folder, tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    with pytest.raises(fogkit.FogkitError, match="did not write it"):
        fogkit.study("elbatanouny", folder, tmp_path / "out", quick=True)
    assert (tmp_path / "out" / "results.csv").read_text() == "mine"
    monkeypatch.setattr("fogkit_trainer.extras.find_spec", lambda name: name != "torch")
    with pytest.raises(fogkit.FogkitError, match=r"needs torch.*\[deep\]"):
        fogkit.study("sukmana", folder, tmp_path / "other")


@pytest.mark.parametrize("name", NAMES)
def test_the_quick_run_on_real_data_gives_both_protocols_figures_and_a_page(name, tmp_path):
    result = fogkit.study(name, need_file("turning").parent, tmp_path, quick=True, jobs=1)
    with (tmp_path / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["subject", "model", "setting", "protocol", "metric", "value", "published"]
    assert {row["protocol"] for row in rows if row["value"]} == {"published", "held-out"}
    assert any(row["value"] and row["published"] for row in rows)
    assert len({tuple(row.values())[:5] for row in rows}) == len(rows) == len(result.results)
    with chromium() as browser, opened(browser, tmp_path / "report.html") as page:
        assert "A quick run" in page.inner_text("body")
        assert page.locator(".panels:has(svg)").count() == len(list(tmp_path.glob("figures/*.png"))) > 0
        assert reading_faults(browser, tmp_path / "report.html") == []


def test_silvas_class_counts_give_the_papers_fractions_exactly():
    corpus = Corpus(need_file("turning"), ReadingFlags())
    data = silva.windows(corpus.public(TURNING), dict.fromkeys(TURNING, 70), 5)
    frozen = data.frozen[data.kept]
    for (_, _, setting, metric), value in published("silva").items():
        if setting == "5 s" and metric in ("sensitivity", "specificity"):
            count = (frozen == (metric == "sensitivity")).sum()
            assert round(value * count) / count == pytest.approx(value, abs=5.1e-5)
