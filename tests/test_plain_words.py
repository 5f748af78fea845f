"""People read the field's terms. Released keys that are not such terms appear only as code."""

import re
from pathlib import Path

import fogkit

ROOT = Path(__file__).parents[1]
OURS = re.compile(
    r"(?<![a-z])(merit|needless|calm|levers?(?![a-z])|vigilan|usual|dearer|doubling)", re.IGNORECASE
)


def test_the_manual_has_no_word_of_our_own():
    pages = {page: page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}
    assert len(pages) > 1
    prose = {page.name: re.sub(r"`\w+`", "", text) for page, text in pages.items()}
    assert {name: found for name, text in prose.items() if (found := OURS.findall(text))} == {}


def test_a_build_says_no_word_of_our_own(cli, walks, tmp_path):
    options = ("--trees", 4, "--without", "vigilance,augmentation", "--details")
    said = cli("build", walks[0], "-o", tmp_path, *options).output
    page = (tmp_path / "report.html").read_text("utf-8")
    visible = re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)
    assert "Overall score" in said and "after-freeze" in visible
    assert OURS.findall(said + visible + cli("build", "--help").output) == []


def test_the_c_has_no_word_of_our_own(tmp_path):
    models = [ROOT / "tests" / "formats" / f"model-v{version}.json" for version in (1, 2)]
    files = [file for model in models for file in fogkit.export(model, tmp_path / model.stem).files]
    code = "".join(Path(file).read_text("utf-8") for file in files)
    assert "FOG_AFTER_FREEZE_TRIGGER" in code and OURS.findall(code) == []


def test_the_plain_and_the_released_name_give_one_model(no_alert, walks, tmp_path):
    for name in ("after-freeze", "vigilance"):
        fogkit.train(walks[0], tmp_path / name, trees=2, top_k=2, without=[name])
    assert (tmp_path / "after-freeze").read_bytes() == (tmp_path / "vigilance").read_bytes()
