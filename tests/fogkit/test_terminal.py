"""A build takes one screen of a terminal, whatever it has to warn of."""

import html
import json
import logging
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import fogkit
from fogkit.cli import main
from fogkit.cli.command import Command
from fogkit.cli.text.brief import brief
from fogkit.reporting.key_figures import KeyFigure
from fogkit.signatures import spelled_out
from fogkit_trainer.progress import Progress

log = logging.getLogger("fogkit")
SATURATED = "visit{0}/walk{0}.csv: the sensor is saturated in {0}% of the samples. Record with a wider range."


@pytest.fixture(scope="module")
def built(tmp_path_factory, walks):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fogkit.reporting.page.class_parts", lambda review: [])
        return fogkit.build(walks, tmp_path_factory.mktemp("terminal") / "a patient's", trees=4)


@pytest.fixture
def said(built, cli, monkeypatch):
    """What the command prints of a build that is already made, and that gives these warnings."""

    def run(*flags, warnings=(), fails=False):
        @spelled_out
        def build():
            """Stands in."""
            with Progress("Building", 2, detail="reading") as progress:
                for warning in warnings:
                    log.info("Reading a file")
                    log.warning(warning)
                progress.advance(detail="training")
                if fails:
                    raise fogkit.FogkitError("No freeze.")
            return built

        monkeypatch.setitem(main.commands, "build", Command(build, "", brief=True))
        return cli("build", *flags, status=int(fails))

    return run


def height(text, width=80):
    return sum(max(1, -(-len(line) // width)) for line in text.splitlines())


def test_it_gives_the_reports_verdict_the_figures_the_proof_the_cost_the_files_and_what_next(said, built):
    result, found = said(), built.evaluation
    first, *_, last = result.stdout.splitlines()
    page = re.sub(r"<[^>]*>", "", Path(built.files[-1]).read_text("utf-8"))
    assert first.startswith("Not yet. ") and first in " ".join(html.unescape(page).split())
    caught = f"{found.caught:.0%} \\({round(found.caught * found.episodes)} of {found.episodes}\\)"
    assert re.search(f"Freezes caught +{caught} .* {found.chance.caught:.0%}\n", result.stdout)
    assert re.search("False cues an hour .*\n +Caution: .* to judge false cues", result.stdout)
    assert f"0 mismatches in {built.verification.windows:,} windows" in result.stdout
    assert f"{built.profiles['cortex-m4'].flash_bytes:,} bytes of flash" in result.stdout
    assert all(Path(file).name in result.stdout for file in built.files)
    assert shlex.split(last) == ["fogkit", "build", "REC...", "-o", str(Path(built.files[0]).parent)]
    assert result.stderr == "Building: reading, training\n" and not said("-q").stderr
    assert height(result.output) <= 30 and "@1s" not in result.stdout


@pytest.mark.parametrize(("target", "board"), [("cortex-m4", "microbit-v2"), ("cortex-m0", "microbit-v1")])
def test_a_model_that_is_worth_a_trial_goes_to_the_board_that_it_was_planned_for(built, target, board):
    files = tuple(f"-a b/{Path(file).name}" for file in built.files)
    good = replace(built, files=files, gist=replace(built.gist, worth_a_trial=True, target=target))
    assert str(brief(good, [], 80)[-1]) == f"  fogkit flash './-a b/model.json' --board {board}"


def test_details_give_the_rest_and_the_json_gains_nothing(said, built):
    result = said("--details", warnings=["Look."])
    assert result.stdout.startswith(built.gist.verdict) and "Reading a file\nWarning: Look." in result.stderr
    assert all(
        one in result.stdout for one in (*built.model.features, "Tuned freeze index", "share of forest")
    )
    assert [*json.loads(said("--json").stdout)] == [
        "model",
        "evaluation",
        "verification",
        "profiles",
        "files",
    ]


def test_a_warning_that_many_files_give_stands_once_and_hides_no_other(said):
    result = said(warnings=[*map(SATURATED.format, range(40)), "The axes differ."])
    assert f"Warning: {SATURATED.format(0)} (And 39 more like it.)" in result.stderr
    assert "Warning: The axes differ." in result.stderr and "--details gives them all" in result.stdout
    assert height(result.output) <= 30


@pytest.mark.parametrize("flags", [["--json"], ["--details"]])
def test_a_program_or_a_reader_who_asks_gets_every_warning(said, flags):
    assert said(*flags, warnings=list(map(SATURATED.format, range(40)))).stderr.count("Warning: ") == 40


def test_a_build_that_fails_prints_every_warning_before_its_error(said):
    lines = said(warnings=list(map(SATURATED.format, range(40))), fails=True).stderr.splitlines()
    assert lines[1:] == [*(f"Warning: {SATURATED.format(at)}" for at in range(40)), "Error: No freeze."]


@pytest.mark.parametrize("width", [72, 80, 132])
@pytest.mark.parametrize("count", [0, 1, 3, 26])
def test_it_fits_with_any_number_of_cautions_and_warnings_and_says_what_it_cut(built, count, width):
    many = [
        f"The {letter * 9} is wrong in a way that takes long to tell. Mend it." for letter in "abcdefghij" * 3
    ]
    figures = tuple(KeyFigure(**vars(one) | {"cautions": many[:count]}) for one in built.gist.figures)
    gist = replace(built.gist, figures=figures, other_cautions=many[:count], worth_a_trial=False)
    files = tuple(f"out/{name}" for name in ("model.json", "c/fog_model.h", "c/fog_model.c", "report.html"))
    lines = brief(replace(built, gist=gist, files=files), [f"Warning: {one}" for one in many[:count]], width)
    text, wrapped = "\n".join(map(str, lines)), "\n".join(row for line in lines for row in line.rows(width))
    assert height(text, width) <= height(wrapped, width) <= 29
    assert all(one in text for one in (gist.verdict, "Warned before", "report.html", "build REC... -o out"))
    assert (text.count("Mend it.") < 6 * count) == ("shortened or left out" in text)
    assert not count or ("Warning: The aaa" in text and "Caution: The aaa" in text)


def test_train_names_each_feature_once(cli, no_alert, walks, tmp_path):
    text = cli("train", walks[0], "-o", tmp_path / "model.json", "--trees", 2).stdout
    assert text.count("acc_magnitude.activity@1s") == text.count(":smoothed") == 1
