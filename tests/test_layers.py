import ast
import graphlib
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from fogkit_trainer.reading.loggers.catalogue import LOGGERS

ROOT = Path(__file__).parents[1]
LAYERS = ["trainer", "codegen", "firmware", "hostsim", "studies"]
READING = "fogkit_trainer.reading"


def within(package, names):
    return [f"{package}.{name}" for name in names.split()]


# In each order, a module imports only from its own step and from those before it.
ORDERS = {
    "packages": [
        *([f"fogkit_{name}"] for name in LAYERS),
        *([name] for name in within("fogkit", "link syncing reporting labelling steps notebook cli")),
        ["benchmarks"],
        ["tests"],
    ],
    "reading": [
        ["fogkit_trainer.recordings"],
        within(READING, "freeze_tables names notes numerals options set_aside sources spreadsheets"),
        *([name] for name in within(READING, "tables annotations clips loggers datasets")),
        # Whatever else lies directly in the folder is the reader's entry.
        [READING],
    ],
}


@cache
def modules():
    folders = [ROOT / name / f"fogkit_{name}" for name in LAYERS]
    folders += [ROOT / name for name in ("fogkit", "benchmarks", "tests")]
    return {
        ".".join(file.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__"): file
        for folder in folders
        for file in folder.rglob("*.py")
    }


def imported(text, package):
    """The project's modules that it names, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else None
            origin = ".".join(filter(None, (above, node.module)))
            named = (f"{origin}.{alias.name}" for alias in node.names)
            names |= {name if name in modules() else origin for name in named}
    return names & modules().keys()


@cache
def needs():
    return {
        name: imported(file.read_text("utf-8"), name if file.stem == "__init__" else name.rpartition(".")[0])
        for name, file in modules().items()
    }


def step_of(module, order):
    fitting = [
        (len(name), at)
        for at, names in enumerate(order)
        for name in names
        if f"{module}.".startswith(f"{name}.")
    ]
    return max(fitting)[1] if fitting else None


@pytest.mark.parametrize(
    "line",
    [
        f"from {READING} import reader",
        f"from {READING} import (\n    notes,\n    reader as entry,\n)",
        f"def late():\n    from {READING}.reader import read_file",
        f"import os, {READING}.reader",
        "from .. import reader",
    ],
)
def test_every_way_to_import_a_module_is_seen(line):
    assert f"{READING}.reader" in imported(line, f"{READING}.tables")


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_imports_run_one_way(order):
    steps = {name: at for name in modules() if (at := step_of(name, order)) is not None}
    assert {*steps.values()} == {*range(len(order))}
    upward = [(name, other) for name in steps for other in needs()[name] if steps.get(other, 0) > steps[name]]
    assert upward == []


def test_no_two_modules_need_each_other():
    assert {*graphlib.TopologicalSorter(needs()).static_order()} == {*modules()}


def test_every_loggers_module_is_in_the_table():
    folder = modules()[f"{READING}.loggers"].parent
    written = [file.stem for file in folder.glob("[a-z]*.py") if file.stem != "catalogue"]
    assert sorted(one.read.__module__.rpartition(".")[2] for one in LOGGERS) == sorted(written)


def test_a_users_own_scripts_shadow_nothing(tmp_path):
    for name in LAYERS:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('mine')")
    assert (
        subprocess.run([sys.executable, "-c", "import fogkit.cli.text.build"], cwd=tmp_path).returncode == 0
    )
