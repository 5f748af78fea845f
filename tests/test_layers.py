import re
from pathlib import Path

import pytest

LAYERS = ["trainer", "codegen", "firmware", "hostsim", "fogkit"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_package_imports_only_from_those_before_it(layer):
    later = "|".join(LAYERS[LAYERS.index(layer) + 1 :])
    files = (Path(__file__).parents[1] / layer).rglob("*.py")
    assert [
        file for file in files if re.search(rf"^\s*(from|import) ({later})\b", file.read_text(), re.M)
    ] == []
