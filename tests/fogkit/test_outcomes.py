"""From a study's folder to its tables. All data here is made up, but for the last test's."""

import csv
import hashlib
import json
from itertools import product

import numpy as np
import openpyxl
import pytest
import scipy.stats

import fogkit
from benchmarks.outcomes import against_plain_count, intervals
from fogkit_trainer.reading.tables import device
from fogkit_trainer.recordings.simulated import simulate
from tests.browser import chromium, opened, reading_faults
from tests.builders import write_daphnet
from tests.fogkit.weeks import Wear
from tests.needs import need_file

RATE_HZ = 32
DESIGN = [["File", "Cueing", "Medication state"], ["P01/a.csv", "off", "OFF"], ["P01/b.csv", "on", "OFF"]]


def signal(name, seconds):
    seed = int(hashlib.sha256(name.encode()).hexdigest()[:8], 16)
    return np.random.default_rng(seed).normal((0, 1000, 0), 60, (seconds * RATE_HZ, 3)).round()


def labels(seconds, freezes):
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    return time_s, sum(((time_s >= a) & (time_s < b) for a, b in freezes), np.zeros(len(time_s)))


def annotated(study, name, *freezes, seconds=20):
    path, (time_s, frozen) = study / name, labels(seconds, freezes)
    path.parent.mkdir(parents=True, exist_ok=True)
    header = "time_s,acc_forward_mg,acc_vertical_mg,acc_lateral_mg,freeze"
    np.savetxt(path, np.c_[time_s, signal(name, seconds), frozen], "%.9g", ",", header=header, comments="")


def logged(study, name, wear):
    (study / name).parent.mkdir(parents=True, exist_ok=True)
    (study / name).write_text(str(wear))


def write_design(path, rows, separator=",", encoding="utf-8"):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


@pytest.fixture
def study(tmp_path):
    return tmp_path / "study"


@pytest.fixture
def measure(study):
    def run(design=None, **options):
        if isinstance(design, list):
            design = write_design(study / "design.csv", design)
        return fogkit.outcomes(study, study.parent / "out", design=design, **{"jobs": 1} | options)

    return run


@pytest.fixture
def table(study):
    def read(name, *columns, **where):
        with (study.parent / "out" / f"{name}.csv").open(encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if where.items() <= row.items()]
        return [tuple(row[column] for column in columns) for row in rows] if columns else rows

    return read


@pytest.fixture
def pair(study):
    annotated(study, "P01/a.csv", (2, 6), (10, 11))
    annotated(study, "P01/b.csv")


def test_annotated_outcomes_need_no_model_and_no_freezes(pair, study, table, cli):
    result = json.loads(cli("outcomes", study, "-o", study.parent / "out", "--jobs", 1, "--json").stdout)
    assert (result["patients"], result["episodes"], result["comparisons"]) == (1, {"annotated": 2}, [])
    assert table("periods", "patient", "file", "source", "duration_s", "episodes", "percent_frozen") == [
        ("P01", "P01/a.csv", "annotated", "20.0", "2", "25.0"),
        ("P01", "P01/b.csv", "annotated", "20.0", "0", "0.0"),
    ]
    assert table("episodes", "period", "start_s", "end_s") == [("1", "2.0", "6.0"), ("1", "10.0", "11.0")]
    assert table("patients", "periods", "percent_frozen", "episodes_per_hour") == [("2", "12.5", "180.0")]


def test_the_dictionary_has_every_column_of_every_table(pair, study, measure, table):
    result = measure(DESIGN)
    for path in result.tables[:-1]:
        with open(path) as file:  # noqa: PTH123
            listed = table("dictionary", table=path.rpartition("/")[2])
            assert [row["column"] for row in listed] == next(csv.reader(file))
            assert all(row["meaning"] for row in listed)


def test_the_difference_is_paired_over_patients_as_scipy_has_it(study, measure):
    seconds = {"P01": (8, 5), "P02": (4, 3), "P03": (12, 6), "P04": (2, 3)}
    for patient, (off, on) in seconds.items():
        annotated(study, f"{patient}/silent.csv", (1, 1 + off))
        annotated(study, f"{patient}/cued.csv", (1, 1 + on))
    annotated(study, "P05/cued.csv", (1, 15))
    groups = [[patient, "", "", "ab"[at // 2]] for at, patient in enumerate(seconds)]
    rows = [["patient", "file", "cueing", "group"], ["", "silent", "no"], ["", "cued", "yes"], *groups]
    found = {(x.condition, x.within): x for x in measure(rows).comparisons if x.measure == "percent_frozen"}
    off, on = 5 * np.array(list(seconds.values())).T
    welch = scipy.stats.ttest_ind(*((off + on) / 2).reshape(2, 2)[::-1], equal_var=False)
    for one, expected in ((found["cueing", ""], scipy.stats.ttest_rel(on, off)), (found["group", ""], welch)):
        assert (one.low, one.high, one.p) == pytest.approx((*expected.confidence_interval(), expected.pvalue))
        assert (one.patients, one.paired) == (4, one.condition == "cueing")
    assert found["cueing", "group=a"].difference == pytest.approx(-10)


def test_more_cued_time_on_medication_is_no_effect_of_the_cue(study, measure):
    rows = [["file", "cueing", "medication"]]
    for patient, cueing, medication in product(("P01", "P02"), ("off", "on"), ("off", "on")):
        name, seconds = f"{patient}/{cueing}-{medication}.csv", 40 if cueing == medication else 10
        annotated(study, name, (0, seconds * (0.1 if medication == "on" else 0.5)), seconds=seconds)
        rows.append([name, cueing, medication])
    cueing = measure(rows).comparisons[0]
    assert (cueing.condition, cueing.matched_on, cueing.low) == ("cueing", "medication", None)
    assert cueing.difference == pytest.approx(0, abs=1e-9)


def test_the_interval_covers_no_effect_about_95_times_in_100():
    # Three standard errors of a share of 300 either way.
    assert 0.912 <= intervals(300, 10, 1)["covered"] <= 0.988


def test_a_planted_effect_is_recovered():
    found = intervals(60, 30, 0.7)
    assert found["mean"] == pytest.approx(found["truth"], rel=0.1) and found["shown"] > 0.5


def as_workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Thanks to all"])
    sheet = book.create_sheet("Plan")
    for row in [["Cueing study, 2026"], [], *rows]:
        sheet.append(row)
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


@pytest.mark.parametrize(
    "save",
    [
        as_workbook,
        lambda path, rows: write_design(path, [["sep=;"], *rows, ["", "", ""]], ";", "cp1252"),
        lambda path, rows: write_design(path, rows, "\t", "utf-16"),
        lambda path, rows: write_design(path, [[*row, ""] for row in rows], ",", "utf-8-sig"),
    ],
)
def test_the_design_is_read_as_excel_saves_it(pair, study, measure, table, save):
    rows = [
        [" File name", "Médication", "Visit", "Source"],
        ["C:\\Users\\me\\study\\P01\\A.CSV", "Off ", 1, "1+1"],
        ["p01\\b", "off", 2.0, "vidéo, 2"],
    ]
    result = measure(save(study / "design.csv", rows))
    assert table("periods", "médication", "visit", "design_source", "source") == [
        ("Off", "1", "1+1", "annotated"),
        ("Off", "2", "vidéo, 2", "annotated"),
    ]
    assert not (result.files_without_row or result.rows_without_file)


def test_a_file_with_no_row_and_a_row_with_no_file_are_named(pair, study, cli):
    design = write_design(study / "design.csv", [*DESIGN[:2], ["P01/c.csv", "on", "ON"]])
    shown = cli("outcomes", study, "-o", study / "out", "--design", design, "--jobs", 1)
    page = (study / "out" / "outcomes.html").read_text()
    for text in (shown.stderr, page):
        assert "P01/b.csv" in text and "line 3: P01/c.csv" in text
    # An earlier run's tables are no part of the study.
    again = cli("outcomes", study, "-o", study / "out2", "--design", design, "--jobs", 1)
    assert again.stderr == shown.stderr


def test_a_files_row_counts_before_its_folders_and_an_empty_cell_is_named(pair, study, measure, table):
    result = measure([["file", "cueing", "task"], ["P01/", "off"], ["P01/b.csv", "on", "turn"]])
    assert table("periods", "cueing", "task") == [("off", ""), ("on", "turn")]
    annotated(study, "P01/c.csv")
    result = measure([*DESIGN, ["P01/c.csv", "#REF!", "OFF"]])
    assert any("no cueing for 'P01/c.csv'" in line for line in result.cautions)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([*DESIGN, ["P01/a.csv", "on", "OFF"]], "lines 2 and 4: cueing is both"),
        ([["trial", "cueing"], ["a", "on"]], "no column named file"),
        ([["file", "cueing", "Cueing "], ["a", "on", "off"]], "both give the cueing"),
        ([["file", "cueing"], ["a", "on", "off"]], "line 2: 'off' is in column 3"),
        (DESIGN[:1], "no rows"),
    ],
)
def test_a_design_that_is_unclear_is_refused(pair, study, measure, rows, said):
    with pytest.raises(fogkit.FogkitError, match=said):
        measure(rows)
    assert not (study.parent / "out").exists()


def test_folders_may_be_conditions_and_the_design_may_name_the_patients(study, measure, table):
    for name in ("cued/P01.csv", "cued/P02.csv", "uncued/P01.csv", "uncued/P02.csv"):
        annotated(study, name, (1, 3))
    assert measure([["folder", "cueing"], ["cued", "on"], ["uncued", "off"]]).comparisons[0].patients == 2
    annotated(study, "cued/extra.csv")
    with pytest.raises(fogkit.FogkitError, match="a patient column"):
        measure()
    measure([["file", "patient"], ["extra", "p1"]])
    assert len(table("periods", patient="p1")) == 3


def test_the_patient_column_tells_files_of_one_name_apart(study, measure, table):
    for name in ("P01/a.csv", "P02/a.csv"):
        annotated(study, name)
    result = measure([["ID", "file", "cueing"], ["P01", "a", "on"], ["P02", "a", "off"], ["P03", "a", "on"]])
    assert table("periods", "patient", "cueing") == [("P01", "on"), ("P02", "off")]
    assert result.rows_without_file == ("line 4: P03, a",)


def test_a_damaged_file_is_named_and_the_rest_is_measured(pair, study, measure):
    (study / "P01/log-20260101T000000Z-0123456789.csv").write_text("")
    result = measure()
    assert result.periods == 2 and "0123456789.csv is empty" in result.left_out[0]


def test_wear_has_a_row_for_each_day_condition_and_source(study, measure, table):
    wear = Wear(version=3).set(patient="AB7").start("2026-03-02T21:02:00").worn(2, cues=4, marks=1)
    logged(study, "AB7/log.csv", wear.set(silent=True).worn(2, cues=8).still(3).add("cue", 20000, 20004))
    result = measure()
    assert table("periods", "source", "day", "cueing", "duration_s", "episodes", "frozen_s") == [
        ("detected", "2026-03-02", "on", "7200.0", "4", "16.0"),
        ("detected", "2026-03-02", "off", "3480.0", "4", "16.0"),
        ("detected", "2026-03-03", "off", "3720.0", "4", "16.0"),
        ("detected", "2026-03-03", "off", "", "1", "4.0"),
        ("marked", "2026-03-02", "on", "7200.0", "1", "4.0"),
        ("marked", "2026-03-02", "off", "3480.0", "0", "0.0"),
        ("marked", "2026-03-03", "off", "3720.0", "0", "0.0"),
    ]
    assert result.episodes == {"detected": 13, "marked": 1}
    assert result.comparisons[0].difference == pytest.approx(100 * (16 - 32) / 7200)


def test_a_download_that_the_next_repeats_counts_once_and_keeps_its_conditions(study, measure, table):
    wear = Wear().start("2026-03-02T08:00:00").worn(1, cues=2)
    logged(study, "P01/week1/log.csv", wear)
    logged(study, "P01/week2/log.csv", wear.worn(2, cues=6))
    measure([["folder", "medication"], ["week1", "off"], ["week2", "on"]])
    assert table("periods", "medication", "duration_s", "episodes", source="detected") == [
        ("off", "3600.0", "2"),
        ("on", "7200.0", "6"),
    ]


def test_a_fault_is_no_time_observed_and_a_cut_cue_is_incomplete(study, measure, table):
    wear = Wear().start().worn(1).add("fault", 600, detail="absent").add("recovery", 1500)
    logged(study, "P01/log.csv", wear.add("cue", 100, 120, "too long"))
    measure()
    assert table("periods", "day", "duration_s", "incomplete") == [
        ("session 1, day 1", "2700.0", "1"),
        ("session 1, day 1", "3600.0", "0"),
    ]


def test_a_schedule_overrules_the_design_and_its_episodes_have_their_full_length(study, measure, table):
    wear = Wear(version=3).start("2026-03-02T08:00:00").worn(1).set(block=1, silent=True).worn(1)
    wear.set(block=2, silent=False).worn(1).add("dose", 7000)
    logged(study, "P01/log.csv", wear.add("cue", 7300, 7302, "silenced", episode_end_s=7336))
    result = measure([["file", "cueing"], ["P01", "on"]])
    assert table("periods", "cueing", "percent_frozen", source="detected") == [("on", "0.5"), ("off", "0.0")]
    assert table("episodes", "complete", "block", "since_dose_s") == [("TRUE", "2", "300.0")]
    assert all(
        said in " ".join(result.cautions) for said in ("outside its schedule", "no mark at all from P01")
    )


def test_loose_logs_go_by_their_codes_and_marks_are_set_against_cues(study, measure):
    for marks, code in enumerate(("AB", "CD", "EF"), 1):
        wear = Wear(code, version=3).set(patient=code).start().worn(1, marks=marks)
        logged(study, f"log-{code}.csv", wear.add("cue", 18, 22, "over").add("cue", 500, 504, "over"))
    (one,) = measure().agreement
    assert (one.first, one.second, one.patients, one.duration_s) == ("marked", "detected", 3, 3 * 3600)
    assert (one.first_met, one.second_met) == pytest.approx(((1 + 1 / 2 + 1 / 3) / 3, 1 / 2))


def test_button_presses_in_a_recording_are_marks_until_they_are_corrected(study, measure):
    def recorded(*freezes):
        time_s, frozen = labels(20, freezes)
        return device.to_text(100 + time_s, signal("", 20), frozen, device="d1", axes="x,y,z")

    pressed = recorded((5, 8))
    name = f"P01/recording-01-{hashlib.sha256(pressed.encode()).hexdigest()[:10]}.csv"
    logged(study, name, pressed)
    wear = Wear().start().worn(1).add("recording", 100, 120).add("mark", 105, 108)
    logged(study, "P01/log.csv", wear.add("cue", 115, 117, "over").add("cue", 900, 902, "over"))
    assert "annotated" not in measure().episodes
    logged(study, name, recorded((4, 9)))
    found = {(one.first, one.second): one for one in measure().agreement}
    assert (found["annotated", "marked"].first_met, found["annotated", "detected"].first_met) == (1, 0)
    assert found["annotated", "detected"].difference == pytest.approx(10 - 25)


def test_a_model_detects_what_predict_does_and_is_not_scored_where_it_learnt(
    study, measure, table, walks, model_path
):
    (study / "P01").mkdir(parents=True)
    (study / "P01/seen.txt").write_bytes(walks[0].read_bytes())
    new = write_daphnet(study / "P01/new.txt", simulate(13, 120))
    models = study.parent / "models"
    (models / "P01").mkdir(parents=True)
    (models / "P01/model.json").write_bytes(model_path.read_bytes())
    result = measure(model=models)
    starts = table("episodes", "start_s", source="detected", file="P01/new.txt")
    cues = fogkit.predict(model_path, new).cues
    assert cues and [float(x) for (x,) in starts] == pytest.approx([cue.start_s for cue in cues], abs=1e-3)
    assert table("periods", "seen_in_training", source="detected") == [("FALSE",), ("TRUE",)]
    assert result.agreement[0].duration_s == pytest.approx(len(simulate(13, 120).time_s) / 64, abs=0.1)
    assert measure(model=model_path).agreement == result.agreement
    annotated(study, "P02/a.csv")
    assert any("no model for 'P02'" in line for line in measure(model=models).cautions)


def test_the_page_shows_the_conditions_side_by_side_and_users_text_as_text(pair, study, measure, table):
    result = measure([["file", "cueing"], ["a", "<b>$x^$"], ["b", "=cmd"]])
    assert table("periods", "cueing")[1] == ("'=cmd",)
    with chromium() as browser, opened(browser, study.parent / "out/outcomes.html") as page:
        text = page.inner_text("body")
        assert reading_faults(browser, study.parent / "out/outcomes.html") == []
    assert "cueing <b>$x^$\tcueing =cmd\nP01\t25.0 % (2 in 0.3 min)\t0.00 % (0 in 0.3 min)" in text
    assert "weaker evidence than video" in text and result.comparisons[0].low is None


def test_a_cluster_gives_the_same_tables_and_its_workers_warnings(pair, study, measure, table, caplog):
    from distributed import LocalCluster

    (study / "P01/notes.txt").write_text("He came by bus.")
    alone = measure(), table("episodes")
    caplog.clear()
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert (measure(scheduler=cluster.scheduler_address), table("episodes")) == alone
    assert caplog.text.count("notes.txt is left out") == 1


def test_annotated_outcomes_equal_a_plain_count_of_a_real_patients_rows(tmp_path):
    found = against_plain_count(need_file("ankle-visits/A05"), tmp_path)
    assert found["episodes"] > 0 and found["files_missed"] == found["counts_differing"] == 0
    assert found["largest_error"] < 1e-4
