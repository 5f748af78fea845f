import re
from dataclasses import replace

import numpy as np
import pytest

from fogkit_codegen.generate import generate
from fogkit_hostsim.verification import verify
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.model.forest import Leaf, Split, class_scores
from fogkit_trainer.model.policy import Policy
from tests.builders import model, recording

TREE = Split(0, 500.5, Leaf((1, 0, 0)), Leaf((0, 0, 1)))
MODEL = model([Feature("max", "acc_forward", 64)], trees=[TREE], policy=Policy(200, 1, 1))
# 0 mg, but 501 mg from second 10 to 12 and 1000 mg from second 15 to 16.
LEVELS = np.repeat([0, 501, 0, 1000, 0], np.array([10, 2, 3, 1, 4]) * 64)
SEGMENTS = MODEL.detector.segments(recording(np.tile(LEVELS[:, None], 3), name="steps.txt"))


def corrupted(pattern, replacement):
    sources = generate(MODEL)
    source, count = re.subn(pattern, replacement, sources.source)
    assert count == 1
    return verify(MODEL, replace(sources, source=source), SEGMENTS)


def test_sound_c_passes_on_every_window(either_compiler):
    result = verify(MODEL, generate(MODEL), SEGMENTS)
    assert (result.windows, result.mismatches, result.self_test) == (39, 0, True)
    assert result.compiler.startswith("zig") == (either_compiler == "zig")


@pytest.mark.parametrize(
    ("pattern", "replacement", "stage", "time_s"),
    [
        (r"(FOG_LOWPASS_A2) \d+", r"\1 8000", "filter", 10.5),
        (r"return maximum;", "return maximum + (maximum > 900);", "features", 15.5),
        (r", 500, ", ", 501, ", "forest", 11.5),
        (r"FOG_CUE_HOLD 1u", "FOG_CUE_HOLD 0u", "cue", 13),
        (r"\+\+state->steps", "(state->steps = 2)", "windowing", 1),
    ],
    ids=["coefficient", "kernel", "threshold", "policy", "warm-up"],
)
def test_corrupted_c_is_caught_at_its_stage_and_first_window(pattern, replacement, stage, time_s):
    result = corrupted(pattern, replacement)
    first = result.first_mismatch
    assert (first.stage, first.window, first.time_s) == (stage, 2 * time_s - 2, time_s - 1 / 64)
    with pytest.raises(FogkitError, match=f"steps.txt, window {first.window} .*stage {stage}"):
        result.check()


def test_the_self_test_notices_a_threshold_that_no_window_comes_near():
    result = corrupted(", 500, ", ", 499, ")
    assert (result.mismatches, result.self_test) == (0, False)
    with pytest.raises(FogkitError, match="self-test fails"):
        result.check()


def test_the_self_test_notices_a_coefficient():
    assert not corrupted(r"(FOG_LOWPASS_A2) \d+", r"\1 8000").self_test


def test_a_rounding_mistake_shared_by_c_and_python_is_caught_by_scikit_learn(monkeypatch):
    monkeypatch.setattr(Split, "limit", property(lambda split: int(np.ceil(split.threshold))))
    rounded_up = (replace(TREE, threshold=501.0),)
    monkeypatch.setattr(
        "fogkit_trainer.model.detector.class_scores", lambda _, table: class_scores(rounded_up, table)
    )
    assert "scikit-learn" in verify(MODEL, generate(MODEL), SEGMENTS).first_mismatch.detail


def test_the_c_of_another_model_is_refused():
    with pytest.raises(FogkitError, match=f"not of model {MODEL.hash}"):
        verify(MODEL, generate(model([Feature("min", "acc_forward", 64)])), SEGMENTS)


def test_c_that_does_not_compile_gets_the_compilers_first_error():
    with pytest.raises(FogkitError, match=r"could not compile.*fog_model\.c:\d+"):
        corrupted("return maximum;", "return maximum")
