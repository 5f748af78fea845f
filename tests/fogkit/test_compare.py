import numpy as np
import pytest

import fogkit
from fogkit.cli.text import as_text
from fogkit_trainer.evaluation import classifiers
from fogkit_trainer.evaluation.folds import make_folds
from fogkit_trainer.evaluation.intervals import mcnemar
from fogkit_trainer.evaluation.rivals import rival_cue
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.options import Options


def test_the_papers_classifiers_stand_beside_the_very_forest_that_evaluate_gives(walks, monkeypatch):
    def small(name, make=classifiers.make):
        return make(name, n_estimators=20) if name in ("RF", "AdaBoost", "XGBoost", "GBM") else make(name)

    monkeypatch.setattr(classifiers, "make", small)
    options = {
        "features": ["acc_forward.freeze_index", "acc_forward.std"],
        "step_s": 1,
    }
    result, plain = fogkit.evaluate(walks, compare=True, **options), fogkit.evaluate(walks, **options)
    chip, *rivals = result.compared
    assert (chip.merit, chip.auc_freeze, result.lead_s) == (plain.merit, plain.auc_freeze, plain.lead_s)
    assert [one.name for one in rivals] == ["RF", "KNN", "SVM", "AdaBoost", "XGBoost", "GBM", "MLP"]
    assert all(one.auc_freeze > 0.85 and one.episodes == plain.episodes for one in rivals)
    assert min(one.mcnemar_windows for one in rivals) < 1
    assert "XGBoost" in as_text(result) and result.to_frame().caught["XGBoost"] == rivals[4].caught


def test_a_rivals_threshold_is_chosen_without_the_test_rows(walks):
    dataset = make_dataset([read_file(walks[0])], Options(features=("acc_forward.std",)))
    fold, asked = make_folds(dataset)[1][0], []

    def oracle(part):
        asked.append(part)
        return 0.3 * (dataset.labels[part.test] > 0)

    cue = rival_cue(dataset, fold, oracle)
    assert cue[fold.test][dataset.labels[fold.test] > 0].all() and not cue[fold.train].any()
    *inner, last = asked
    assert (
        last is fold
        and inner
        and not any(np.isin(fold.test, np.r_[one.train, one.test]).any() for one in inner)
    )


def test_mcnemars_test_counts_only_where_the_two_differ():
    one, other = np.repeat([[1, 1, 0, 0], [1, 0, 1, 0]], [50, 7, 1, 9], axis=1).astype(bool)
    assert mcnemar(one, other) == pytest.approx(2 * (1 + 8) / 2**8)
    assert mcnemar(one, one) == 1
