"""How quickly the labelling page opens, pans and seeks.

See docs/evidence/checks.md. It needs Linux and Chromium.

The recordings are simulated, and the video is noise. It takes 4 GB of the temporary folder.
"""

import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import av
import numpy as np

from benchmarks.rigs.browser import launched
from fogkit_trainer.reading.tables import device
from fogkit_trainer.recordings.simulated import simulate

HOUR_S = 3600
RATE_HZ = 64
FRAMES_PER_S = 30
PAN_FRAMES = 180
# Pans by 12 pixels in each frame of the screen, and gives the milliseconds between the frames.
PAN = """async (count) => {
    const times = [];
    while (times.length <= count) {
        document.getElementById("timeline").dispatchEvent(new WheelEvent("wheel", { deltaX: 12 }));
        times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, at) => time - times[at]);
}"""


def write_recording(path: Path, hours: int) -> None:
    """As the sensor's download has it, with a button mark in each freeze."""
    walk, rows = simulate(0, HOUR_S), slice(HOUR_S * RATE_HZ)
    assert walk.frozen is not None
    with path.open("w") as file:
        for hour in range(hours):
            time_s, samples = hour * HOUR_S + walk.time_s[rows], np.rint(walk.samples[rows])
            text = device.to_text(time_s, samples, walk.frozen[rows], device="0", axes="x,y,z")
            file.write(text.split("\n", 2)[2] if hour else text)


def write_video(path: Path) -> None:
    """One second of H.264, over and over for an hour. As in a phone's file, the index is at the end."""
    noise, second = (
        np.random.default_rng(0).integers(0, 256, (FRAMES_PER_S, 180, 320), np.uint8),
        path.with_stem("1"),
    )
    with av.open(str(second), "w") as file:
        options = {"preset": "ultrafast", "b": "8M", "maxrate": "8M", "bufsize": "1M"}
        stream: Any = file.add_stream("libx264", FRAMES_PER_S, options, width=1280, height=720)
        for picture in noise:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        file.mux(stream.encode())
    with av.open(str(second)) as source, av.open(str(path), "w") as file:
        stream = file.add_stream_from_template(source.streams.video[0])
        packets = [(bytes(one), one.is_keyframe) for one in source.demux() if one.size]
        for number in range(HOUR_S * FRAMES_PER_S):
            content, is_keyframe = packets[number % FRAMES_PER_S]
            packet = av.Packet(content)
            packet.stream, packet.time_base = stream, Fraction(1, FRAMES_PER_S)
            packet.pts, packet.dts, packet.is_keyframe = number, number, is_keyframe
            file.mux(packet)


class Opened:
    def __init__(self, page: Any, pid: int, seconds: float, browser_cpu_s: float) -> None:
        self.page, self.seconds, self._proc = page, seconds, Path(f"/proc/{pid}")
        ticks = (self._proc / "stat").read_text().rpartition(")")[2].split()[11:13]
        self.cpu_s = f"{sum(map(int, ticks)) / 100:.1f} + {browser_cpu_s:.1f}"

    def _count(self, file: str, name: str) -> int:
        return int(re.findall(rf"{name}:\s+(\d+)", (self._proc / file).read_text())[0])

    @property
    def peak_mb(self) -> float:
        return self._count("status", "VmHWM") / 1024

    @property
    def read_mb(self) -> float:
        return self._count("io", "rchar") / 2**20

    def pan(self) -> str:
        """The median and the 95th percentile between frames, and the page's own work for each."""
        session = self.page.context.new_cdp_session(self.page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        between_ms = self.page.evaluate(PAN, PAN_FRAMES)
        metrics = {one["name"]: one["value"] for one in session.send("Performance.getMetrics")["metrics"]}
        session.detach()
        median, slow = np.percentile(between_ms, [50, 95])
        return f"{median:.0f} / {slow:.0f} / {1000 * metrics['TaskDuration'] / PAN_FRAMES:.1f}"


def cpu_by_process(browser: Any) -> dict[int, float]:
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return {one["id"]: one["cpuTime"] for one in processes}


@contextmanager
def opened(browser: Any, *arguments: str | Path) -> Iterator[Opened]:
    """Timed from the start of the command until the signals are drawn, in a browser that is running."""
    page = browser.new_page(viewport={"width": 1366, "height": 657})
    page.wait_for_timeout(3000)  # The browser is still starting.
    before, start = cpu_by_process(browser), time.perf_counter()
    command = [sys.executable, "-m", "fogkit", "annotate", *arguments, "--no-browser", "--json", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout
            page.goto(json.loads(process.stdout.readline())["url"])
            page.wait_for_function("() => document.querySelector('.signal')")
            seconds, after = time.perf_counter() - start, cpu_by_process(browser)
            yield Opened(page, process.pid, seconds, sum(after[id] - before.get(id, 0) for id in after))
        finally:
            page.close()
            process.terminate()


def timed(page: Any, keys: str, done: str) -> float:
    """Milliseconds from the last key until `done` holds."""
    for key in keys.split():
        start = time.perf_counter()
        page.keyboard.press(key)
    page.wait_for_function(f"() => {done}")
    return 1000 * (time.perf_counter() - start)


def recordings(browser: Any, folder: Path) -> None:
    print("| Hours | Opens, s | CPU, s | MB | Panning 40 s, ms | Panning half, ms | Saving, ms |")
    print("|---" * 7 + "|")
    for hours in (1, 24):
        write_recording(path := folder / f"{hours}.csv", hours)
        with opened(browser, path) as own:
            near, page = own.pan(), own.page
            saved = "document.getElementById('saved').value === 'Saved'"
            saving_ms = np.median([timed(page, "f Shift+ArrowRight f", saved) for _ in range(5)])
            timed(page, "0 Home +", "true")
            cells = (hours, f"{own.seconds:.1f}", own.cpu_s, f"{own.peak_mb:.0f}", near, own.pan())
            print("| " + " | ".join(map(str, cells)) + f" | {saving_ms:.0f} |", flush=True)


def streaming(browser: Any, folder: Path) -> None:
    write_video(video := folder / "visit.mp4")
    with opened(browser, folder / "1.csv", "--video", video, "--offset", "0") as own:
        shows = "document.querySelector('video').readyState > 1 && !document.querySelector('video').seeking"
        before_mb, first_ms, seeks_ms = own.read_mb, timed(own.page, "Home", shows), []
        for _ in range(10):
            seeks_ms.append(timed(own.page, "n n n n n", shows))
        reached_s = own.page.evaluate("document.querySelector('video').currentTime")
        print(
            f"\nCPU: {own.cpu_s} s."
            f"\nWith {video.stat().st_size / 2**30:.1f} GB of video, an hour opens in {own.seconds:.1f} s, "
            f"and a frame shows {first_ms:.0f} ms later.\nTen jumps, as far as {reached_s:.0f} s, take "
            f"{np.median(seeks_ms):.0f} ms each (median).\nThe server reads {own.read_mb - before_mb:.0f} MB "
            f"meanwhile, and its peak is {own.peak_mb:.0f} MB."
        )


def main() -> None:
    with TemporaryDirectory() as folder, launched() as browser:
        recordings(browser, Path(folder))
        streaming(browser, Path(folder))


if __name__ == "__main__":
    main()
