import gc
import logging
import os
from functools import wraps
from itertools import count

# Each core has a worker already, and the idle threads of NumPy and scikit-learn would spin against them.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import joblib
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from sklearn.ensemble._forest import BaseForest

import fogkit
from fogkit.cli import main
from fogkit_codegen.compilers import Compiler
from fogkit_trainer.recordings.simulated import simulate
from tests.builders import write_daphnet
from tests.needs import need_tools
from tests.shelf import Shelf

# The libraries make a large heap, which Python would search for cycles after every 700 new objects.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# A worker takes a whole file. If one of these came last, the other workers would stand idle.
LONGEST_FILES = """workflow real_patients flashing emulator commands labelling_page building board power
    readme_figures week pages new_patients equivalence report cohort budgets"""


def pytest_collection_modifyitems(items):
    places = {f"test_{name}": place for place, name in enumerate(LONGEST_FILES.split())}
    items.sort(
        key=lambda item: places.get(item.path.stem, len(places) + ("trainer" in item.path.parent.name))
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"In CI a skipped test is a failure. {report.longrepr}"
    return report


def pytest_collection_finish():
    """What is loaded by now stays, so Python need not search it for cycles again."""
    gc.freeze()


@pytest.fixture(scope="session")
def caches(tmp_path_factory):
    """`mktemp` for each test would list all of the folders that it has made before."""
    folder = tmp_path_factory.mktemp("caches")
    return (folder / str(number) for number in count())


@pytest.fixture(autouse=True)
def logging_is_on():
    """A benchmark that an earlier test ran may have switched it off."""
    logging.disable(logging.NOTSET)


@pytest.fixture(autouse=True)
def private_folders(caches, monkeypatch):
    (cache := next(caches)).mkdir()
    monkeypatch.setattr("fogkit.steps.ownership.user_cache_path", lambda name: cache)
    monkeypatch.setattr("fogkit.link.memory.user_state_path", lambda name: cache)


@pytest.fixture(scope="session")
def shelf(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    return Shelf((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "shelf")


@pytest.fixture(autouse=True)
def the_same_c_is_compiled_once(shelf, monkeypatch):
    run = Compiler.run

    def shared(self, arguments, folder):
        output = folder / arguments[-1]
        if output.name not in ("model.so", "model.elf"):
            return run(self, arguments, folder)
        key = (self, *arguments, *(path.read_bytes() for path in sorted(folder.glob("*.*"))))
        output.write_bytes(shelf.get(key, lambda: run(self, arguments, folder) or output.read_bytes()))

    monkeypatch.setattr(Compiler, "run", shared)


@pytest.fixture(scope="session", autouse=True)
def the_same_forest_is_grown_once():
    """With a seed, scikit-learn's forest follows from its parameters and its examples alone."""
    fit, grown = BaseForest.fit, {}

    @wraps(fit)
    def shared(self, X, y, sample_weight=None):
        if not (isinstance(self.random_state, int) and isinstance(X, np.ndarray)):
            return fit(self, X, y, sample_weight)
        key = joblib.hash((type(self), self.get_params(), X, y, sample_weight))
        grown[key] = grown.pop(key, None) or dict(vars(fit(self, X, y, sample_weight)))
        if len(grown) > 100:  # Each takes about a megabyte.
            del grown[next(iter(grown))]
        vars(self).update(grown[key])
        return self

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseForest, "fit", shared)
        yield


@pytest.fixture(params=["system", "zig"])
def either_compiler(request, monkeypatch, tmp_path):
    """The system's compilers, or a PATH with none on it."""
    monkeypatch.delenv("FOGKIT_COMPILER", raising=False)
    if request.param == "zig":
        monkeypatch.setenv("PATH", str(tmp_path))
    else:
        need_tools("cc", "arm-none-eabi-gcc")
    return request.param


@pytest.fixture(scope="session")
def walks(tmp_path_factory):
    """Two simulated recordings, in Daphnet's layout."""
    folder = tmp_path_factory.mktemp("walks")
    return [write_daphnet(folder / f"walk{seed}.txt", simulate(seed, 240)) for seed in (11, 12)]


@pytest.fixture(scope="session")
def model_path(tmp_path_factory, walks):
    """Trained on the first of `walks`."""
    path = tmp_path_factory.mktemp("model") / "model.json"
    fogkit.train(walks[0], path)
    return path


@pytest.fixture
def no_figures(monkeypatch):
    """Leaves out the report's slow part, the plots of why it cues."""
    monkeypatch.setattr("fogkit.reporting.page.class_parts", lambda review: [])


@pytest.fixture
def no_alert(monkeypatch):
    """Spares `train` the folds that it runs only to find whether the model is of any use."""
    monkeypatch.setattr("fogkit.steps.train.alert_for", lambda dataset: None)


@pytest.fixture
def cli():
    """Runs a command, checks its exit status, and lets any traceback through."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
