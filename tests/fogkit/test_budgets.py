import json

import pytest

import fogkit
from fogkit.steps import sweep
from fogkit_trainer.model.file import load
from fogkit_trainer.training import cost

pytestmark = pytest.mark.usefixtures("no_alert")


@pytest.mark.parametrize(
    ("budget", "key", "most"),
    [
        ({"max_cycles": 3000}, "cycles_max", 3000),
        ({"max_cycles": 5000, "target": "cortex-m0"}, "cycles_max", 5000),
        ({"max_flash_bytes": 5000}, "flash_bytes", 5000),
        ({"max_ram_bytes": 900}, "ram_bytes", 900),
    ],
)
def test_a_tight_budget_is_kept_and_mostly_used(budget, key, most, walks, tmp_path):
    fogkit.train(walks[0], tmp_path / "m", **budget)
    result = fogkit.profile(tmp_path / "m", walks[0], target=budget.get("target", "cortex-m4"))
    assert 0.5 * most < getattr(result, key) <= most


def test_a_board_gives_its_budget_and_what_it_can_spare_buys_more_features(
    walks, model_path, tmp_path, monkeypatch
):
    monkeypatch.setenv("FOGKIT_COMPILER", "zig")  # On the M0 its code is the slower.
    trained = fogkit.train(walks[0], tmp_path / "m", board="microbit-v1")
    assert load(tmp_path / "m").provenance.options["max_cycles"] == 80_000
    assert fogkit.profile(tmp_path / "m", walks[0], target="cortex-m0").cycles_max <= 80_000
    assert len(trained.features) > len(load(model_path).detector.features)


def test_the_profile_and_not_the_estimate_has_the_last_word(walks, tmp_path, monkeypatch, caplog):
    prices = json.loads(cost.PRICES.read_text())["cortex-m4"]
    prices["cycles"] = {unit: 0.4 * price for unit, price in prices["cycles"].items()}
    monkeypatch.setattr(cost, "_prices", lambda _: prices)
    caplog.set_level("INFO", "fogkit")
    fogkit.train(walks[0], tmp_path / "m", max_cycles=3000)
    assert "planning for less" in caplog.text
    assert fogkit.profile(tmp_path / "m", walks[0]).cycles_max <= 3000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_ram_bytes": 50}, "No model fits this budget"),
        (
            {"max_cycles": 3000, "features": ["acc_magnitude.iqr@5s"]},
            r"takes [\d,]+ cycles \(the budget is 3,000\)",
        ),
    ],
)
def test_a_budget_that_cannot_be_kept_gives_no_model(options, message, walks, tmp_path):
    with pytest.raises(fogkit.FogkitError, match=message):
        fogkit.train(walks[0], tmp_path / "m", **options)
    assert not (tmp_path / "m").exists()


def test_a_sweep_gives_quality_and_measured_cost_for_each_point(cli, walks, monkeypatch):
    monkeypatch.setattr("fogkit.steps.sweep._COUNTS", (1, 8))
    monkeypatch.setattr("fogkit.steps.sweep._SHARES_OF_CYCLES", (0.01, 0.3))
    results, run = [], sweep.run
    monkeypatch.setattr(sweep, "run", lambda *given: results.append(run(*given)) or results[0])
    assert "9,600" in cli("sweep", *walks).stdout
    (result,) = results
    frame = result.to_frame().query("by == 'features'")
    assert frame.caught.tolist() == [point.scores.caught for point in result.by_features]
    assert "<td" in result._repr_html_()
    assert [point.features for point in result.by_features] == [1, 8]
    assert result.by_features[0].cycles_max < result.by_features[1].cycles_max
    (point,) = result.by_cycles
    assert point.cycles_max <= point.asked == 9600 and point.auc_freeze > 0.9
