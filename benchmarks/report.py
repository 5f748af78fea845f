"""The time and size of S02's report, for docs/evidence/performance.md."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.data import recordings_of, require
from benchmarks.host import run


def main() -> None:
    require(("S02",))
    with TemporaryDirectory() as folder:
        model, page, recordings = (
            Path(folder, "model.json"),
            Path(folder, "report.html"),
            recordings_of("S02"),
        )
        run("train", *recordings, "-o", model)
        seconds, _ = run("report", model, *recordings, "-o", page)
        print(f"S02's report: {seconds:.0f} s, {page.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
