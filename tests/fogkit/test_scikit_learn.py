import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone, is_classifier
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_checks

import fogkit
from fogkit import EpisodeSplit, FogkitError, FreezeDetector, episode_score, episode_scores
from fogkit.options import TrainingOptions

FEATURES = ["acc_magnitude.activity@1s", "acc_vertical.freeze_index@1s", "acc_vertical.std@1s"]
SMALL = {"trees": 2, "without": ["augmentation", "stops"]}


@pytest.fixture(scope="module")
def recordings(walks):
    return fogkit.read(walks)


@pytest.fixture(scope="module")
def table(recordings):
    return fogkit.windows(recordings, features=FEATURES)


@pytest.fixture(scope="module")
def first(table):
    return table.loc[["walk11.txt"]]


@pytest.fixture(scope="module")
def fitted(table):
    return FreezeDetector(**SMALL).fit(table[FEATURES], table.label)


def test_a_window_has_its_time_its_label_and_its_features_in_physical_units():
    time_s = np.arange(1280) / 64
    sway = 200 * np.sin(2 * np.pi * 2 * time_s)
    samples = np.c_[sway, 1000 + sway[::-1] / 2, np.cos(time_s * 9) * 50]
    recording = fogkit.Recording(samples, name="visit 2", rate_hz=64, annotations=[(10, 12)])
    table, chip = (fogkit.windows(recording, integers=integers) for integers in (False, True))
    ends_s = table.index.get_level_values("time_s")
    assert np.array_equal(ends_s, time_s[63::32]) and table.index[0][:2] == ("visit 2", "2")
    expected = np.select(
        [ends_s > 12, ends_s >= 10, ends_s >= 8], ["walking", "freeze", "pre_freeze"], "walking"
    )
    assert table.label.tolist() == expected.tolist()
    name = "acc_forward.std@1s"
    assert (
        table[name].median() == pytest.approx(200 / 2**0.5, rel=0.03) and table.attrs["units"][name] == "mg"
    )
    assert {*chip.dtypes.iloc[1:]} == {np.dtype("int16")} and all("@" in one for one in table.columns[1:])


def test_the_integers_are_those_that_a_model_computes(model_path, recordings):
    model = fogkit.Model.load(model_path)
    detector = model._model.detector
    (segment,) = detector.segments(recordings[1]._recording)
    table = fogkit.windows(recordings[1], features=model.features, integers=True)
    assert np.array_equal(table.drop(columns="label"), detector.reference(segment.samples).features)


def test_a_table_can_be_stored_and_says_when_that_cut_its_link(table, tmp_path):
    table.to_parquet(tmp_path / "table.parquet")
    assert EpisodeSplit().get_n_splits(pickle.loads(pickle.dumps(table))) == 2
    with pytest.raises(FogkitError, match="lost the link"):
        EpisodeSplit().get_n_splits(pd.read_parquet(tmp_path / "table.parquet"))


@pytest.mark.parametrize(("ending", "least_s"), [("", 4), (":relative", 24)])
def test_no_training_window_is_near_a_test_window_in_any_order_of_rows(ending, least_s, recordings):
    table = fogkit.windows(recordings[0], features=[FEATURES[0] + ending]).sample(frac=1, random_state=0)
    time_s, folds = table.index.get_level_values("time_s").to_numpy(), list(EpisodeSplit(3).split(table))
    assert len(folds) == 3 and sorted(np.concatenate([test for _, test in folds])) == [*range(len(table))]
    for train, test in folds:
        assert least_s <= np.abs(time_s[train, None] - time_s[test]).min() <= least_s + 0.5


def test_visits_or_the_users_groups_are_held_out_whole(recordings):
    halves = [part for one in recordings for part in np.array_split(one.to_frame().to_numpy(), 2)]
    named = dict(zip(["visit1 a", "visit2 a", "visit2 b", "visit1 b"], halves, strict=True))
    table = fogkit.windows(named, features=FEATURES[:1])
    for level, groups in (("visit", None), ("recording", table.index.get_level_values("recording"))):
        values = table.index.get_level_values(level)
        tested = [{*values[test]} for _, test in EpisodeSplit().split(table, groups=groups)]
        assert tested == [{one} for one in values.unique()]


class Oracle(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return X.answer.to_numpy()


@pytest.mark.parametrize("codes", [None, {"freeze": 0, "pre_freeze": 1, "walking": 2}, "flags"])
def test_the_score_is_by_episode_whatever_the_classes_are_called(codes, table, recordings):
    y = table.label != "walking" if codes == "flags" else table.label.map(codes or str)
    X = table[FEATURES].assign(answer=y)
    scores = episode_scores(Oracle().fit(X, y), X, y)
    assert scores["episodes"] == sum(len(one.freezes) for one in recordings)
    assert (scores["caught"], scores["in_time"], scores["false_cues"]) == (1, 1, 0)
    assert episode_score(DummyClassifier().fit(X, y), X, y) == 0
    # One stray window, far from any freeze, is one false cue.
    X.iloc[3, -1] = y[table.label == "freeze"].iloc[0]
    assert episode_scores(Oracle().fit(X, y), X, y)["false_cues"] == 1


def test_a_pipeline_is_searched_within_folds_on_the_users_own_features(table):
    X = table[FEATURES].assign(mine=lambda own: own[FEATURES[1]] / own[FEATURES[0]])
    pipeline = make_pipeline(StandardScaler(), DecisionTreeClassifier(max_depth=3, random_state=0))
    grid = {"decisiontreeclassifier__min_samples_leaf": [10_000, 5]}
    search = GridSearchCV(pipeline, grid, cv=EpisodeSplit(2), scoring=episode_score, error_score="raise")
    found = cross_validate(
        search, X, table.label, cv=EpisodeSplit(), scoring=episode_scores, return_estimator=True
    )
    assert [[*one.best_params_.values()] for one in found["estimator"]] == [[5], [5]]
    assert (found["test_caught"] > 0.5).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda X: X.to_numpy(), "with its index"),
        (lambda X: X.reset_index(), "lost the index"),
        (lambda X: X.reset_index("visit"), "the column 'visit'"),
        (lambda X: X.assign(time_s=1.0), "the column 'time_s'"),
        (lambda X: X.assign(label=1), "the column 'label'"),
        (lambda X: X.assign(label=pd.Categorical(["walking"] * len(X))), "the column 'label'"),
        (lambda X: pd.concat([X, pd.DataFrame({"mine": 1}, X.index)], axis=1), "lost the link"),
        (lambda X: X.rename(lambda time_s: time_s + 1, level="time_s"), "another table"),
    ],
)
def test_a_table_that_would_leak_or_mislead_is_refused(change, words, table):
    X = change(table[FEATURES])
    with pytest.raises(FogkitError, match=words):
        list(EpisodeSplit().split(X))
    with pytest.raises(FogkitError, match=words):
        episode_score(DummyClassifier().fit(X, table.label), X, table.label)


def test_shuffled_folds_get_no_score(table, fitted):
    for rows in next(KFold(shuffle=True, random_state=0).split(table)):
        for estimator in (DummyClassifier().fit(table, table.label), fitted):
            with pytest.raises(FogkitError, match="scattered in time"):
                episode_score(estimator, table.iloc[rows])


def test_the_detector_warns_of_folds_that_touch(first, caplog):
    for folds, warned in ((EpisodeSplit(2), False), (KFold(2), True)):
        cross_validate(FreezeDetector(**SMALL), first, cv=folds, return_train_score=True)
        assert ("share samples" in caplog.text) == warned


def test_windows_are_not_taken_for_samples(table):
    with pytest.raises(FogkitError, match="is a table of windows"):
        fogkit.train(table)
    with pytest.raises(FogkitError, match="with its index"):
        FreezeDetector().fit(np.tile(table[FEATURES], 6), table.label)


def test_windows_with_no_annotation_have_no_label_and_are_only_predicted(recordings, fitted):
    plain = recordings[0].to_frame().drop(columns="freeze")
    table = fogkit.windows([plain, recordings[1]], features=FEATURES)
    assert table.label.isna().sum() == len(fitted.predict(plain)) and len(fitted.predict(table)) == len(table)
    with pytest.raises(FogkitError, match="not annotated"):
        clone(fitted).fit(table)
    assert clone(fitted).fit(table.dropna(subset="label")).model_.features == tuple(FEATURES)


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_mixin_order",
        "check_valid_tag_types",
        "check_estimators_unfitted",
    ],
)
def test_the_detector_passes_scikit_learns_checks_that_fit_no_random_numbers(check):
    getattr(estimator_checks, check)("FreezeDetector", FreezeDetector())


def test_the_detector_has_every_option_of_training():
    given_by_y = {"annotations", "tier", "annotation_rows", "offset_s", "subject"}
    assert FreezeDetector().get_params().keys() == TrainingOptions.__annotations__.keys() - given_by_y
    assert is_classifier(FreezeDetector()) and "min_leaf: The fewest windows" in FreezeDetector.__doc__


def test_an_unfitted_detector_says_so(fitted, table, tmp_path):
    for use in (lambda one: one.predict(table), lambda one: one.save(tmp_path / "model.json")):
        with pytest.raises(NotFittedError):
            use(clone(fitted))
    with pytest.raises(FogkitError, match="not been fitted"):
        fogkit.export(clone(fitted), tmp_path)
    with pytest.raises(FogkitError, match="No other classifier"):
        fogkit.export(DummyClassifier(), tmp_path)


def test_the_detector_is_the_model_that_train_gives(no_alert, fitted, walks, recordings, tmp_path):
    fogkit.train(walks, tmp_path / "trained.json", features=FEATURES, **SMALL)
    pickle.loads(pickle.dumps(fitted)).save(tmp_path / "fitted.json")
    assert (tmp_path / "fitted.json").read_bytes() == (tmp_path / "trained.json").read_bytes()
    frames, detector = [one.to_frame() for one in recordings], FreezeDetector(features=FEATURES, **SMALL)
    plain = [frame.drop(columns="freeze") for frame in frames]
    for X, y in ((walks, None), (plain, [frames[0].freeze, recordings[1].freezes])):
        assert detector.fit(X, y).model_.hash == fitted.model_.hash
    with pytest.raises(FogkitError, match="Give one for each"):
        detector.fit(plain[0], frames[0].freeze[1:])


def test_its_probabilities_are_the_cs_whichever_rows_are_asked_for(fitted, first, walks):
    expected = fogkit.predict(fitted, walks[0]).to_frame()[fitted.classes_].to_numpy()
    assert fitted.classes_.tolist() == ["freeze", "pre_freeze", "walking"]
    assert np.array_equal(fitted.predict_proba(walks[0]), expected)
    assert np.array_equal(fitted.predict_proba(first[::-7]), expected[::-7])
    assert np.array_equal(fitted.predict(first), fitted.classes_[expected.argmax(axis=1)])
    assert fitted.score(first) == pytest.approx(fitted.score(walks[0]), abs=0.01)


def test_it_takes_two_classes_for_scikit_learns_own_scores(table):
    y = table.label == "freeze"
    shares = cross_val_predict(FreezeDetector(**SMALL), table, y, cv=EpisodeSplit(), method="predict_proba")
    assert shares.shape == (len(table), 2) and shares[y, 1].mean() > 2 * shares[~y, 1].mean()


@pytest.mark.parametrize("count", [1, 2], ids=["stretches", "recordings"])
def test_cross_validation_counts_what_evaluate_does(count, walks):
    own = walks[:count]
    result = fogkit.evaluate(own, features=FEATURES, **SMALL)
    X, detector = fogkit.windows(own, features=FEATURES), make_pipeline(FreezeDetector(**SMALL))
    found = pd.DataFrame(cross_validate(detector, X, cv=EpisodeSplit(), scoring=episode_scores))
    assert (len(found), found.test_episodes.sum()) == (result.folds, result.episodes)
    assert (found.test_caught * found.test_episodes).sum() == pytest.approx(result.caught * result.episodes)
    assert found.test_false_cues.sum() == result.false_cues


def test_a_search_in_other_processes_tries_shorter_windows_and_is_exported(recordings, tmp_path):
    table = fogkit.windows(recordings, features=["acc_vertical.std@2s"])
    grid = {
        "features": [["acc_vertical.std@1s"], ["acc_vertical.freeze_index@2s"]],
        "min_leaf": np.array([9]),
    }
    search = GridSearchCV(FreezeDetector(**SMALL), grid, cv=EpisodeSplit(), error_score="raise")
    alone = search.fit(table).cv_results_["mean_test_score"]
    with joblib.parallel_config("multiprocessing"):
        assert np.array_equal(search.set_params(n_jobs=2).fit(table).cv_results_["mean_test_score"], alone)
    assert fogkit.export(search, tmp_path).hash == search.best_estimator_.model_.hash and alone[0] != alone[1]


def test_a_fold_learns_nothing_from_the_other_rows(first, recordings):
    other = recordings[1].to_frame()
    other = fogkit.windows(
        [recordings[0], other.assign(freeze=other.freeze.to_numpy()[::-1])], features=FEATURES
    )
    one, again = (FreezeDetector(**SMALL).fit(X).model_ for X in (first, other.loc[["walk11.txt"]]))
    assert one.hash == again.hash and [x.name for x in one._model.provenance.inputs] == ["walk11.txt"]


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ({"windows_s": [2], "top_k": 1}, None, "longer window"),
        ({"step_s": 0.25}, None, "another rate or step"),
        ({"pre_freeze_s": 5}, None, "longer pre_freeze_s"),
        ({"trees": 0}, None, "--trees cannot be 0"),
        ({}, lambda X: (X.assign(mine=1), None), "columns that were added"),
        ({}, lambda X: (X[FEATURES] * 2, None), "columns that were added"),
        ({}, lambda X: (X, X.label[::-1]), "y is not the labels"),
        ({}, lambda X: (X[X.label == "walking"], None), "hold no freeze"),
    ],
)
def test_what_the_detector_cannot_honour_is_refused(options, change, words, table):
    with pytest.raises(FogkitError, match=words):
        FreezeDetector(**SMALL | options).fit(*(change(table) if change else [table]))
