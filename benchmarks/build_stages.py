"""Where the processor time of `build` goes on Daphnet's S02. benchmarks.host runs this in a new process."""

import logging
import os
from importlib import import_module
from tempfile import TemporaryDirectory

# `build` loads each of these at its first use, which would hide their time in that stage's.
LIBRARIES = {
    "fogkit, NumPy and Arrow": ["fogkit.steps.build"],
    "SciPy and scikit-learn": ["scipy.signal", "sklearn.ensemble", "sklearn.inspection"],
    "Matplotlib and SHAP": ["matplotlib.figure", "matplotlib.backends.backend_svg", "shap"],
}


class Stages(logging.Handler):
    """Processor seconds by stage, with those of the compilers that it starts."""

    def __init__(self) -> None:
        super().__init__()
        self.seconds: dict[str, float] = {}
        self._stage = ""

    def ends(self, stage: str) -> None:
        self.seconds[stage] = sum(os.times()[:4]) - sum(self.seconds.values())

    def emit(self, record: logging.LogRecord) -> None:
        if (work := getattr(record, "progress", None)) and work.title == "Building":
            if self._stage:
                self.ends(self._stage)
            self._stage = work.detail


def main() -> None:
    stages, log = Stages(), logging.getLogger("fogkit")
    for title, names in LIBRARIES.items():
        for name in names:
            import_module(name)
        stages.ends(f"loading {title}")

    import fogkit
    from benchmarks.data import recordings_of, require, table

    require(("S02",))
    log.setLevel(logging.DEBUG)
    log.addHandler(stages)
    with TemporaryDirectory() as folder:
        fogkit.build(recordings_of("S02"), folder)
    rows = [*stages.seconds.items(), ("in all", sum(stages.seconds.values()))]
    table(["`build` on S02", "Processor time, s"], [[stage, f"{seconds:.1f}"] for stage, seconds in rows])


if __name__ == "__main__":
    main()
