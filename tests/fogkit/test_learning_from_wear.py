"""Training on a visit and a sensor's clips, through the commands."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fogkit
from benchmarks.simulated_wearer import Habits, as_corrected, as_pressed, wear
from fogkit.link.clip_files import save_clips
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.calibration import calibrate
from fogkit_trainer.evaluation.held_out import held_out
from fogkit_trainer.evaluation.judging import Judged
from fogkit_trainer.model.file import load
from fogkit_trainer.model.forest import FREEZE, WALKING
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.reading.tables import device
from fogkit_trainer.recordings.simulated import simulate
from fogkit_trainer.training.clips import with_clips
from fogkit_trainer.training.cohort import contribution, learn
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.examples import gather
from fogkit_trainer.training.fit import fit
from fogkit_trainer.training.options import make_options
from tests.builders import recording, without_freezes
from tests.clips import clip, read_clips

pytestmark = pytest.mark.usefixtures("no_figures")

FEATURES = "acc_vertical.freeze_index@1s,acc_magnitude.std@1s,acc_magnitude.std@1s:smoothed"
SMALL = {"trees": 4, "features": FEATURES.split(",")}
FLAGS = ("--trees", 4, "--features", FEATURES)
LOG = Path(__file__).parents[1] / "formats" / "log-v2.csv"


@pytest.fixture(scope="module")
def saved(tmp_path_factory, model_path):
    folder = tmp_path_factory.mktemp("wear") / "week"
    worn = wear(load(model_path).detector, [simulate(21, 300)], Habits(), 0)
    clips = [*(one for one, _ in worn), clip("movement", 900), clip("cue", 950, cues=[(16, 20)])]
    save_clips(folder, [replace(one, axes="x,y,z") for one in clips])
    shutil.copy(LOG, folder / "log-20250311T100000Z-0123456789.csv")
    return folder


@pytest.fixture
def week(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "week")


@pytest.fixture(scope="module")
def visit(walks):
    return make_dataset([read_file(walks[0])], make_options(**SMALL))


def relabel(week, old, new):
    table = week / "clips.csv"
    table.write_text(table.read_text().replace(f",{old},{old},", f",{old},{new},"))


def count(week, label):
    return [one.label for one in read_clips(week)].count(label)


def test_a_build_learns_from_clips_says_so_and_counts_no_figure_on_them(cli, walks, week, tmp_path, caplog):
    relabel(week, "unsure", "no freeze")
    built = json.loads(cli("build", walks[0], week, "-o", tmp_path / "out", "--json", *FLAGS).stdout)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    counts, model = built["model"]["clips"], load(tmp_path / "out" / "model.json")
    assert (counts["freeze"], counts["no_freeze"]) == (count(week, "freeze"), count(week, "no freeze"))
    assert counts["corrected"] == sum(one.edited for one in read_clips(week)) > 0
    assert counts == built["evaluation"]["clips"] == model.provenance.options["clips"]
    assert len(model.provenance.inputs) == 1 + len(read_clips(week))
    alone = fogkit.evaluate(walks[0], **SMALL)
    for key in ("episodes", "duration_s", "calm_s", "windows", "folds", "percent_frozen"):
        assert built["evaluation"][key] == getattr(alone, key)
    assert built["evaluation"]["auc_freeze"] != alone.auc_freeze and alone.clips is None
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert f"{counts['freeze']} labelled freeze" in page and "presses unless corrected" in page

    again = fogkit.report(tmp_path / "out" / "model.json", [walks[0], week], tmp_path / "again.html")
    assert again.evaluation.auc_freeze == built["evaluation"]["auc_freeze"]
    fogkit.report(tmp_path / "out" / "model.json", walks[0], tmp_path / "again.html")
    assert "Give the clips as in training" in caplog.text


def test_however_the_clips_are_named_the_model_is_the_same(no_alert, walks, week, tmp_path):
    relabel(week, "no freeze", "drop")
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "week")
    ways = [[week], [week / "clips"], [archive], sorted(week.iterdir()), [*(week / "clips").iterdir(), week]]
    made = {fogkit.train([walks[0], *paths], tmp_path / "m", **SMALL) for paths in ways}
    assert len(made) == 1 and made.pop().clips.dropped == count(week, "drop") > 0


def test_clips_that_are_all_dropped_give_the_model_of_the_visit(cli, no_alert, walks, week, tmp_path):
    alone = fogkit.train(walks[0], tmp_path / "alone", **SMALL)
    assert "clips" not in (tmp_path / "alone").read_text()
    assert fogkit.train([walks[0], week], tmp_path / "m", **SMALL).hash != alone.hash
    for label in ("freeze", "no freeze"):
        relabel(week, label, "drop")
    said = cli("train", walks[0], week, "-o", tmp_path / "m", *FLAGS).stdout
    assert alone.hash in said and "Nothing was learnt from the sensor's clips" in said


def test_of_two_downloads_of_a_clip_the_corrected_one_counts(no_alert, walks, saved, week, tmp_path):
    relabel(week, "no freeze", "drop")
    both = fogkit.train([walks[0], saved, week], tmp_path / "m", **SMALL)
    assert (both.clips.freeze, both.clips.no_freeze) == (count(week, "freeze"), 0)
    other = shutil.copytree(saved, tmp_path / "other")
    relabel(other, "no freeze", "unsure")
    with pytest.raises(FogkitError, match="corrected in two ways"):
        fogkit.train([walks[0], other, week], tmp_path / "m", **SMALL)


@pytest.mark.parametrize("command", ["train", "build", "evaluate", "sweep", "report"])
def test_clips_alone_are_refused_with_a_remedy(cli, model_path, saved, tmp_path, command):
    before = [model_path] if command == "report" else []
    after = [] if command in ("evaluate", "sweep") else ["-o", tmp_path / "out.html"]
    for path in (saved, saved / "clips", saved / "clips.csv", next((saved / "clips").iterdir())):
        assert "annotated recordings as well" in cli(command, *before, path, *after, status=1).output


def test_a_cohort_model_leaves_a_patients_clips_out_and_says_so(walks, week, tmp_path, caplog):
    shutil.copy(walks[0], week.rename(tmp_path / "P01"))
    made = fogkit.cohort_model(tmp_path, tmp_path / ".cohort.json", jobs=1, **SMALL)
    assert (made.patients, made.episodes) == (1, len(read_file(walks[0]).episodes))
    assert "Clips left out" in caplog.text


def test_inspect_predict_and_verify_take_a_clip(model_path, saved):
    marked = next(one for one in read_clips(saved) if one.freezes and one.clip.cued.any())
    (found,) = fogkit.inspect(marked.path).recordings
    assert (found.format, found.samples, found.episodes) == (
        "clip",
        len(marked.clip.time_s),
        len(marked.freezes),
    )
    cues = fogkit.predict(model_path, marked.path).cues
    assert cues and marked.clip.time_s[0] < cues[0].start_s < marked.clip.time_s[-1]
    verified = fogkit.verify(model_path, marked.path)
    assert verified.windows and not verified.mismatches


def test_a_clip_of_a_recordings_own_time_is_not_learnt_from(tmp_path):
    walk = simulate(11, 240)
    samples, rows = np.rint(walk.samples[:, :3]).astype(np.int16), slice(3000, 3000 + 20 * 64)
    text = device.to_text(walk.time_s, samples, walk.frozen, device="00", axes="x,y,z")
    (tmp_path / "recording.csv").write_text(text)
    within = replace(clip("movement"), time_s=walk.time_s[rows], samples=samples[rows])
    dataset = make_dataset([read_file(tmp_path / "recording.csv")], make_options(**SMALL))
    counts = with_clips(dataset, [as_pressed(within), as_pressed(clip("movement", 50))]).clip_counts
    assert (counts.no_freeze, counts.unusable) == (1, 1)


def test_a_clips_start_and_the_time_that_presses_leave_in_doubt_are_not_learnt_from(visit):
    worn = clip("mark", seconds=40, marks=[(16, 22)], cues=[(30, 34)])

    def learnt(labelled):
        clips = with_clips(visit, [labelled]).clips
        since_s = np.round(clips.dataset.time_s - 100, 1)
        return dict(zip(since_s[clips.trusted].tolist(), clips.dataset.labels[clips.trusted], strict=True))

    times_s = (4, 6, 13, 15, 20, 22, 25, 29, 33, 36)
    pressed = learnt(as_pressed(worn))
    expected = [None, WALKING, None, FREEZE, FREEZE, None, WALKING, None, None, WALKING]
    assert [pressed.get(at_s) for at_s in times_s] == expected
    corrected = learnt(as_corrected(worn, worn.marked))
    assert [at_s for at_s in times_s if at_s not in corrected] == [4]


def test_clips_leave_the_threshold_and_the_gate_to_the_visit(walks, saved):
    dataset = make_dataset([read_file(walks[0])], make_options(trees=4))
    rows = np.arange(len(dataset.labels))
    alone = fit(dataset, rows, dataset.options)
    both = fit(with_clips(dataset, read_clips(saved)), rows, dataset.options, alone.features)
    assert both.policy == alone.policy and both.policy.gate and both.trees != alone.trees


def test_many_clips_together_weigh_half_of_the_visit(visit):
    many = with_clips(visit, [as_pressed(clip("mark", 100 * at, marks=[(10, 14)])) for at in range(30)])
    rows = np.arange(len(visit.labels))
    evenly = replace(visit.options, balance="none", without=("onset-weight",))
    weights = gather(many, rows, visit.features, evenly).weights
    assert len(weights) > 2 * len(rows) and weights[len(rows) :].sum() == pytest.approx(len(rows) / 2)


def test_silenced_cues_teach_the_model_that_a_shaking_like_the_freezes_is_none(visit):
    def shaking(at_s):
        made = clip("silenced", at_s, cues=[(8, 16)])
        wave = 150 * np.sin(np.outer(made.time_s, [41, 43, 47]))
        return replace(made, samples=(wave + np.array([0, 1000, 0])).astype(np.int16))

    rows, later = np.arange(len(visit.labels)), with_clips(visit, [as_pressed(shaking(7))]).clips.dataset
    taught = with_clips(visit, [as_pressed(shaking(at_s)) for at_s in (100, 200, 300)])
    before, after = (fit(one, rows, visit.options) for one in (visit, taught))
    cued = [
        Judged.by(later, [(one, np.arange(len(later.labels)))], 7).sounding.mean() for one in (before, after)
    ]
    assert cued[0] > 0.5 and cued[1] < 0.1
    assert replace(after, second_forest=None) == before


def test_marks_give_trees_of_their_own_to_a_patient_with_no_freeze_at_the_visit(saved, caplog):
    options = make_options(**SMALL)
    cohort = learn([contribution([simulate(1, 200)], options)], options, "lab")
    dataset = make_dataset([without_freezes(simulate(4, 120))], options, cohort=cohort)
    clips, rows = read_clips(saved), np.arange(len(dataset.labels))
    taught = with_clips(dataset, clips)
    trees = fit(taught, rows, calibrate(taught, rows)).trees
    assert trees[:2] == cohort.detector.trees[:2] and trees != cohort.detector.trees
    result = held_out(taught).result
    assert (result.episodes, result.caught, result.windows) == (0, None, len(rows)) and result.clips.freeze
    unmarked = with_clips(dataset, [one for one in clips if not one.freezes])
    assert unmarked.clip_counts.used > 0 and fit(unmarked, rows, options).trees == cohort.detector.trees
    older = replace(dataset, cohort=replace(cohort, freezes=()))
    assert with_clips(older, [one for one in clips if not one.freezes]).clip_counts.used == 0
    assert "Make it again" in caplog.text


def test_clips_that_are_turned_short_or_without_the_gyroscope_are_named(visit, caplog):
    upright = clip("movement")
    upside_down, short = replace(upright, samples=-upright.samples), clip("movement", 300, seconds=4)
    counts = with_clips(visit, [as_pressed(upside_down), as_pressed(short)]).clip_counts
    assert (counts.no_freeze, counts.unusable) == (1, 1) and "sat otherwise in wear" in caplog.text
    walk = simulate(11, 240)
    six = recording(np.tile(walk.samples[:, :3], 2), frozen=walk.frozen)
    with pytest.raises(FogkitError, match="Add --no-gyroscope"):
        with_clips(make_dataset([six], make_options(trees=4)), [as_pressed(upright)])
