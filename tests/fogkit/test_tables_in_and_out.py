import json
import pickle
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fogkit
from fogkit import FogkitError
from fogkit_trainer.recordings.simulated import simulate
from tests.needs import need_file

SMALL = {
    "trees": 2,
    "features": ["acc_magnitude.activity", "acc_vertical.freeze_index"],
    "without": ["augmentation", "stops"],
}
AXES = ["acc_x", "acc_y", "acc_z"]
START = pd.Timestamp("2024-03-01 10:00")
WALK = simulate(1, 60)
SIGNAL = pd.DataFrame(WALK.samples[:, :3].round(), columns=AXES)
MARKED = SIGNAL.assign(freeze=WALK.frozen)
FREEZES = pd.DataFrame(WALK.episodes)
ELAPSED = pd.to_timedelta(WALK.time_s, "s")
AT_64 = {"rate_hz": 64}


@pytest.fixture(scope="module")
def model(model_path):
    return fogkit.Model.load(model_path)


def daphnet(path):
    return pd.read_csv(path, sep=" ", header=None)


FORMS = {
    "time column": (MARKED.assign(time_s=WALK.time_s), {}),
    "date-time column": (MARKED.assign(when=START + ELAPSED), {}),
    "index of seconds": (MARKED.set_index(WALK.time_s), {}),
    "index of durations": (MARKED.set_index(ELAPSED), {}),
    "index of date-times": (MARKED.set_index((START + ELAPSED).tz_localize("Europe/Berlin")), {}),
    "index with a subject": (pd.concat({"p1": MARKED.set_index(WALK.time_s)}, names=["subject", "t"]), {}),
    "no clock": (MARKED, {"rate_hz": np.int64(64)}),
    "nullable": (MARKED.convert_dtypes(), AT_64),
    "arrow": (MARKED.convert_dtypes(dtype_backend="pyarrow"), AT_64),
    "texts": (MARKED.astype(str), AT_64),
    "sparse": (MARKED.astype({"freeze": pd.SparseDtype(bool)}), AT_64),
    "categories of codes": (SIGNAL.assign(freeze=pd.Categorical(WALK.frozen * 1)), AT_64),
    "categories of words": (SIGNAL.assign(label=pd.Categorical(np.where(WALK.frozen, "FOG", "walk"))), AT_64),
    "other columns": (MARKED.assign(notes=[[1]] * len(SIGNAL), z=1j), AT_64),
    "an empty in_experiment": (MARKED.assign(in_experiment=None), AT_64),
    "two sensors": (
        pd.concat({"left_sensor": SIGNAL, "right_sensor": -SIGNAL}, axis=1),
        AT_64 | {"sensor": "left", "annotations": FREEZES},
    ),
    "named by the user": (
        MARKED.set_axis(list("abcd"), axis=1),
        AT_64 | {"columns": {"forward": "a", "vertical": "b", "lateral": "c", "label": "d"}},
    ),
    "array": (np.c_[SIGNAL, WALK.frozen], AT_64),
    "array with a clock": (np.c_[WALK.time_s, SIGNAL, WALK.frozen], {}),
    "array with a row for each channel": (SIGNAL.to_numpy().T, AT_64 | {"annotations": FREEZES}),
    "big-endian array": (SIGNAL.to_numpy().astype(">i2"), AT_64 | {"annotations": FREEZES.to_numpy()}),
    "structured array": (MARKED.to_records(index=False), AT_64),
    "pairs": (SIGNAL, AT_64 | {"annotations": FREEZES.to_numpy().tolist()}),
    "episodes": (SIGNAL, AT_64 | {"annotations": WALK.episodes}),
    "durations": (SIGNAL, AT_64 | {"annotations": FREEZES.apply(pd.to_timedelta, unit="s")}),
    "date-times": (
        SIGNAL.set_index(START + ELAPSED),
        {"annotations": FREEZES.apply(pd.to_timedelta, unit="s").set_axis(["start", "end"], axis=1) + START},
    ),
}


@pytest.mark.parametrize(("table", "options"), FORMS.values(), ids=FORMS)
def test_every_form_of_table_gives_the_same_samples_and_freezes(table, options):
    (recording,) = fogkit.read(table, **options)
    frame = recording.to_frame()
    assert np.array_equal(frame.iloc[:, 1:], MARKED.astype(float)) and WALK.frozen.any()
    assert np.allclose(frame.time_s - frame.time_s[0], WALK.time_s, atol=1e-6)
    assert np.allclose(recording.freezes - frame.time_s[0], FREEZES, atol=1e-6)


def test_rows_that_were_filtered_out_are_a_gap():
    (found,) = fogkit.inspect(MARKED[(WALK.time_s < 10) | (WALK.time_s > 20)], **AT_64).recordings
    assert found.stretches == 2 and found.freezes == tuple(WALK.episodes)


def test_a_frame_is_mended_as_its_file_is_and_is_itself_left_alone(tmp_path):
    frame = (MARKED[AXES] / 1000).assign(time_ms=WALK.time_s * 1000, freeze=WALK.frozen * 1)
    frame.iloc[100, 0], frame.iloc[1000:1200, :3] = np.nan, 0
    frame = pd.concat([frame[:500], frame[499:700], frame[702:]], ignore_index=True)
    frame.to_csv(tmp_path / "walk.csv", index=False)
    array, before = frame.to_numpy()[:, [3, 0, 1, 2]], pickle.dumps(frame)
    held = array.copy()
    stored, given = fogkit.inspect([tmp_path / "walk.csv", frame]).recordings
    fogkit.read(array)
    assert replace(given, name=stored.name, format="text") == stored
    assert {"repeated rows", "dropped samples", "empty cells"} <= given.repairs.keys() and given.faults
    assert pickle.dumps(frame) == before and np.array_equal(array, held, equal_nan=True)


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        *(
            (one, {}, "a pandas DataFrame, a NumPy array with rate_hz")
            for one in (None, 3, b"x", SIGNAL.acc_x)
        ),
        (SIGNAL.to_numpy().tolist(), AT_64, "this float in a list"),
        (dict(SIGNAL.items()), AT_64, "this dict"),
        (SIGNAL.to_numpy(), {}, "no time column.* rate_hz="),
        (WALK.time_s, AT_64, "a column for each axis"),
        (pd.DataFrame(), {}, r"shape \(0, 0\)"),
        ((SIGNAL, FREEZES), AT_64, "DataFrame 2 .* goes in annotations"),
        (SIGNAL.sample(frac=1, random_state=0), AT_64, "in no order"),
        (SIGNAL.astype(object).replace(SIGNAL.acc_x[5], "oops"), AT_64, "'oops' is not a number"),
        (SIGNAL.replace(SIGNAL.acc_x[0], np.inf), AT_64, "row 1: 'inf' is not a number"),
        (SIGNAL, AT_64 | {"annotations": WALK.frozen}, "goes in a column"),
        (SIGNAL, AT_64 | {"annotations": FREEZES + 500}, "none of its 1 freezes"),
        (SIGNAL, AT_64 | {"annotations": [(4, 3)]}, "ends before it starts"),
        ([SIGNAL, -SIGNAL], AT_64 | {"annotations": FREEZES}, "one table, and there are 2"),
        (MARKED.assign(in_experiment=7), AT_64, "'in_experiment' holds '7'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_anything_else_is_refused_with_what_is_accepted(given, options, words):
    with pytest.raises(FogkitError, match=words):
        fogkit.train(given, **options)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: fogkit.predict(SIGNAL, model), "A model cannot be this DataFrame"),
        (lambda model: fogkit.predict(model, [SIGNAL, SIGNAL], **AT_64), "One recording is needed"),
        (lambda model: fogkit.export(model, None), "output cannot be this NoneType"),
        (lambda model: fogkit.train(SIGNAL, WALK.frozen), "output cannot be this ndarray"),
        (lambda model: fogkit.train(SIGNAL, cohort=model), "cohort cannot be this Model"),
        (lambda model: fogkit.annotate(SIGNAL), "recording cannot be this DataFrame"),
        (lambda model: fogkit.outcomes([SIGNAL], "out"), "paths cannot be this DataFrame"),
        (lambda model: fogkit.cohort([SIGNAL]), "a dictionary with each patient's"),
        (lambda model: fogkit.cohort({"../up": SIGNAL}), "can be a folder's"),
        (lambda model: fogkit.cohort({"P1": SIGNAL, "p1": SIGNAL}), "no other has"),
    ],
)
def test_the_wrong_kind_of_argument_is_named(call, words, model):
    with pytest.raises(FogkitError, match=words):
        call(model)


def test_names_give_the_visit_and_pick_the_rows_of_a_table_of_freezes(walks):
    table = pd.concat([FREEZES.assign(file="visit 1"), (FREEZES + 1).assign(file="visit 2")])
    first, second = fogkit.read({"visit 1": SIGNAL, "visit 2": -SIGNAL}, annotations=table, **AT_64)
    assert (first.visit, second.visit) == ("1", "2") and second.freezes.equals(first.freezes + 1)
    assert fogkit.read({"visit 3": walks[0]})[0].visit == "3"
    plain = fogkit.Recording(SIGNAL, name="hall", visit="04", **AT_64)
    assert (plain.name, plain.visit, plain.rate_hz, plain.freezes) == ("hall", "4", 64, None)
    assert fogkit.Recording(plain, annotations=FREEZES).freezes.equals(FREEZES) and plain.freezes is None


def test_a_recording_comes_back_whole_from_its_frame(tmp_path):
    marked = SIGNAL.assign(label=np.where(WALK.time_s < 5, 0, 1 + WALK.frozen))
    stored = Path(__file__).parents[1] / "formats" / "recording-v2.csv"
    for recording in (fogkit.Recording(marked, visit=2, **AT_64), fogkit.Recording(stored)):
        frame = recording.to_frame()
        frame.to_csv(tmp_path / "again.csv", index=False)
        again, from_file = (one._recording for one in fogkit.read([frame, tmp_path / "again.csv"]))
        for name in ("time_s", "samples", "frozen", "in_experiment"):
            assert np.array_equal(getattr(again, name), getattr(recording._recording, name))
            assert np.array_equal(getattr(from_file, name), getattr(again, name))
        for name in ("name", "visit", "patient", "simulated", "sensor_axes"):
            assert getattr(again, name) == getattr(recording._recording, name)
    assert (again.patient, again.simulated) == ("AB-01", True)


def test_a_frame_takes_no_options_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "fogkit.toml").write_text("rate = 100")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FogkitError, match="no time column"):
        fogkit.read(SIGNAL)


def test_paths_frames_and_recordings_give_one_model_and_write_nothing(no_alert, walks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calm = SIGNAL[:1400].assign(time_s=WALK.time_s[:1400])
    in_memory = fogkit.train([daphnet(walks[0]), fogkit.read(walks[1])], freeze_free=calm, **SMALL)
    assert not list(tmp_path.iterdir())
    calm.to_csv("calm.csv", index=False)
    stored = fogkit.train(walks, "model.json", freeze_free="calm.csv", **SMALL)
    assert in_memory == stored == fogkit.Model.load("model.json")
    assert fogkit.train([walks[0], daphnet(walks[1])], freeze_free=[calm], **SMALL) == stored
    assert json.loads(Path("model.json").read_text())["provenance"]["options"]["freeze_free_recordings"] == 1
    pickle.loads(pickle.dumps(replace(stored, alert=None))).save("again.json")
    assert Path("again.json").read_bytes() == Path("model.json").read_bytes()
    with pytest.raises(FogkitError, match="did not write it"):
        stored.save("calm.csv")


@pytest.mark.parametrize(
    ("name", "load"),
    [("daphnet/S02R01.txt", daphnet), ("turning/SUB14_1.txt.gz", lambda path: pd.read_csv(path, sep="\t"))],
)
def test_a_real_recording_gives_the_same_model_and_cues_from_pandas(name, load, no_alert):
    path = need_file(name)
    forms = [path, load(path), fogkit.read(path)[0].to_frame()]
    first, *others = (fogkit.train(one, **SMALL) for one in forms)
    assert [one.hash for one in others] == [first.hash] * 2
    cues = [fogkit.predict(first, one).cues for one in forms]
    assert cues[0] and cues == [cues[0]] * 3


def test_every_step_takes_a_model_and_a_recording_from_memory(no_figures, no_alert, walks, tmp_path):
    model = fogkit.train(walks[0], model_path := tmp_path / "model.json", **SMALL)
    recording = fogkit.Recording(MARKED, name="<b>$x$", **AT_64)
    exported, stored = fogkit.export(model, tmp_path / "a"), fogkit.export(model_path, tmp_path / "b")
    assert [Path(one).read_text() for one in exported.files] == [
        Path(one).read_text() for one in stored.files
    ]
    results = [
        fogkit.verify(model, recording),
        fogkit.profile(model, MARKED, **AT_64),
        fogkit.explain(model, [recording], 25),
        fogkit.compare(model, model_path, recording),
        fogkit.report(model, recording, tmp_path / "report.html"),
    ]
    verified, profiled, explained, compared, reported = results
    assert verified.windows == profiled.windows > 100 and not (verified.mismatches or profiled.mismatches)
    assert explained.frozen and reported.model.hash == model.hash
    assert [one.file for one in compared.models] == [f"Model {model.hash}", str(model_path)]
    for result in (*results, model, exported, recording):
        assert "<table>" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "&lt;b&gt;<span>$</span>x" in recording._repr_html_()


def test_a_study_is_measured_with_a_model_from_memory(model, model_path, walks, tmp_path):
    found = [fogkit.outcomes(walks[1], tmp_path, model=one, jobs=1).episodes for one in (model, model_path)]
    assert found[0] == found[1] and found[0]["detected"]


def test_a_recording_draws_itself():
    figure = fogkit.Recording(MARKED[:2500], **AT_64).plot()
    assert [panel.get_ylabel().split()[0] for panel in figure.axes] == ["forward", "vertical", "lateral"]
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("level", [3, 5])
def test_the_scores_are_the_models_and_agree_with_the_cues(level, cli, model, model_path, walks, tmp_path):
    said = cli(
        "predict", model_path, walks[1], "--scores", tmp_path / "s.csv", "--sensitivity", level, "--json"
    )
    result, stored = fogkit.predict(model, walks[1], sensitivity=level), pd.read_csv(tmp_path / "s.csv")
    frame, detector = result.to_frame(), model._model.detector
    assert json.loads(said.stdout) == {"cues": [asdict(cue) for cue in result.cues]}
    assert list(stored) == [*frame, "version"] and {*stored.version} == {1}
    assert np.allclose(stored[list(frame)], frame.astype(float), atol=1e-6, rtol=0)
    (segment,) = detector.segments(fogkit.Recording(walks[1])._recording)
    expected = detector.reference(segment.samples).scores / detector.score_total
    assert np.array_equal(frame[["walking", "pre_freeze", "freeze"]], expected)
    starts = frame[frame.cue & ~frame.cue.shift(fill_value=False)]
    assert starts.time_s.tolist() == [cue.start_s for cue in result.cues] != []
    assert (starts.score >= starts.threshold).all()


def test_scores_replace_only_what_fogkit_wrote(cli, model_path, walks, tmp_path):
    mine, cues = tmp_path / "mine.csv", tmp_path / "cues.csv"
    mine.write_text("time_s,cue\n")
    assert (
        "did not write"
        in cli("predict", model_path, walks[1], "--cues", cues, "--scores", mine, status=1).stderr
    )
    assert (
        "of its own"
        in cli("predict", model_path, walks[1], "--cues", cues, "--scores", cues, status=1).stderr
    )
    assert mine.read_text() == "time_s,cue\n" and not cues.exists()


def test_the_released_scores_are_still_what_is_written(tmp_path):
    formats = Path(__file__).parents[1] / "formats"
    for _ in range(2):
        fogkit.predict(formats / "model-v3.json", formats / "recording-v1.csv", scores=tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text() == (formats / "scores-v1.csv").read_text()


def test_an_evaluation_is_a_table(walks):
    result = fogkit.evaluate(daphnet(walks[0]), **SMALL)
    frame = result.to_frame()
    assert frame.caught.to_dict() == {
        "model": result.caught,
        "chance": result.chance.caught,
        "baseline": result.baseline.caught,
    }
    assert tuple(frame.loc["model", ["caught_low", "caught_high"]]) == result.intervals["caught"]
    assert "&lt;i&gt;" in replace(result, alert="<i>")._repr_html_()


def test_a_cohort_in_memory_is_a_table_and_is_resumed_only_if_unchanged(walks, tmp_path, caplog):
    caplog.set_level("INFO", "fogkit")
    patients = {"P2": fogkit.Recording(MARKED, **AT_64), "P1": daphnet(walks[0])}
    result = fogkit.cohort(patients, tmp_path, jobs=1, **SMALL)
    frame = result.to_frame()
    assert list(frame) == list(pd.read_csv(result.table)) and frame.patient.tolist() == ["P1", "P2"]
    assert frame.hash[0] == fogkit.Model.load(tmp_path / "P1" / "model.json").hash
    assert "too few freezes" in frame.problem[1] and "too few freezes" in result._repr_html_()
    assert fogkit.cohort(patients, tmp_path, jobs=1, **SMALL) == result and "1 of 2 are done" in caplog.text
    patients["P1"] = fogkit.Recording(patients["P1"], annotations=[(110, 115)])
    assert fogkit.cohort(patients, tmp_path, jobs=1, **SMALL).patients[0].episodes == 1


def test_a_cohort_model_is_made_from_memory_and_given_on(no_alert, walks, tmp_path):
    cohort = fogkit.cohort_model(dict(enumerate(map(daphnet, walks))), tmp_path / "c.json", jobs=1, **SMALL)
    assert cohort.members == ("0", "1")
    assert fogkit.train(MARKED, cohort=cohort, trees=2, **AT_64).features == cohort.features


def test_importing_fogkit_loads_no_large_library():
    code = "import sys, fogkit; dir(fogkit); print({'numpy', 'pandas', 'scipy', 'sklearn'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert all(getattr(fogkit, name).__doc__ for name in fogkit.__all__) and not hasattr(fogkit, "Detector")
