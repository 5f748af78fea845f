"""The wiring of a model that has any of the papers' features, which come after a low-pass filter."""

from dataclasses import dataclass

from fogkit_codegen.state import INT16, INT32, UINT16, Member
from fogkit_codegen.tables import Table
from fogkit_codegen.terms import SUMMARY_FORMS, cut_arguments, ring_view, scales, term_declarations
from fogkit_codegen.wiring import Wavelets, Wiring
from fogkit_trainer.features import spectrum
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.plan import QUARTILES
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.recordings.recording import AXES
from fogkit_trainer.signals.channels import axes_of


@dataclass(frozen=True)
class Twiddles:
    period: list[int]
    run_on: list[int]
    """What the dual instructions read beyond one period."""


def _last_slid(kept: range, n: int) -> int:
    """The whole spectrum comes from the products of its first quarter."""
    return kept[-1] if kept.start else n // 8


class PaperWiring(Wiring):
    pipeline = "papers"

    def __init__(self, detector: Detector) -> None:
        super().__init__(detector)
        channels = self._plan.channels
        self._state.keep(INT16, "block", len(channels), "FOG_STEP")
        self._block = {channel: f"state->block[{row}]" for row, channel in enumerate(channels)}
        self.inputs = [(row, AXES.index(name), name) for row, name in enumerate(channels) if name in AXES]
        self.wavelets: Wavelets | None = None
        if self._plan.wavelets:
            self.wavelets = self._wire_wavelets(channels, "state->delayed")
            self._state.keep(INT32, "delayed", self.wavelets.sums)
        stages = {
            "filter": self._filter(),
            "magnitude": self._magnitude(),
            "spectrum": self._spectrum(),
            "history": self._history(),
            "quartiles": self._quartiles(),
        }
        self.stages = {name: lines for name, lines in stages.items() if lines}
        self.windows |= self._windows()
        self.twiddles = self._twiddles()
        self.scales = scales(self._plan, detector.rate_hz)
        self.constants |= self.scales

    @property
    def members(self) -> list[Member]:
        return self._state.widest_first()

    def tables(self) -> list[Table]:
        tables = super().tables()
        for n, twiddles in self.twiddles.items():
            tables += [
                Table.of(f"fog_twiddles_{n}", 2, twiddles.period + twiddles.run_on, "FOG_DSP"),
                Table.of(f"fog_twiddles_{n}", 2, twiddles.period, "!FOG_DSP"),
            ]
        return tables

    def _filter(self) -> list[str]:
        return [
            f"fog_lowpass({block}, {self._state.keep(INT16, f'{axis}_lowpass', 6)}, state->steps == 0);"
            for axis, block in self._block.items()
            if axis in AXES and axis in self._plan.filtered
        ]

    def _magnitude(self) -> list[str]:
        return [
            f"fog_magnitude({block}, {', '.join(self._block[axis] for axis in axes_of(channel))});"
            for channel, block in self._block.items()
            if channel not in AXES
        ]

    def _spectrum(self) -> list[str]:
        lines = []
        for (channel, n), kept in self._plan.spectra.items():
            bins = self._state.keep(INT32, f"{channel}_{n}_bins", 2 * len(kept))
            phase = self._state.keep(UINT16, f"{channel}_{n}_phase")
            lines += [
                "{",
                f"    {ring_view(self._plan, channel, 'recent', self._detector.step)}",
                f"    fog_slide({bins}, /* first bin */ {kept[0]}, /* last */ {_last_slid(kept, n)},",
                f"        fog_twiddles_{n}, /* samples */ {n}, {phase},",
                f"        &recent, {self._block[channel]});",
                "}",
            ]
        return lines

    def _track(self, channel: str, what: str) -> str:
        name, blocks = f"{channel}_{what}", self._plan.histories[channel, what]
        if what in SUMMARY_FORMS:
            c_type, per_block, _, _ = SUMMARY_FORMS[what]
            history = f"{self._state.keep(c_type, name, per_block * blocks)}, /* blocks */ {blocks}"
        else:
            size = blocks * self._detector.step
            history = (
                f"{self._state.keep(INT16, name, size)}, /* samples */ {size}, "
                f"{self._state.keep(UINT16, f'{name}_newest')}"
            )
        return f"fog_track_{what}({history}, {self._block[channel]});"

    def _history(self) -> list[str]:
        return [self._track(channel, what) for channel, what in self._plan.histories if what != "sorted"]

    def _quartiles(self) -> list[str]:
        lines, step = [], self._detector.step
        for channel in (channel for channel, what in self._plan.histories if what == "sorted"):
            lines += [
                self._track(channel, "sorted"),
                "{",
                f"    {ring_view(self._plan, channel, 'sorted', step)}",
            ]
            for (owner, n), terms in self._plan.terms.items():
                for quartile in (term for term in terms if owner == channel and term in QUARTILES):
                    self._state.keep(INT16, f"{channel}_{n}_{quartile}", n // step + 1)
                    lines.append(f"    fog_move_cut({cut_arguments(channel, n, quartile, step)});")
            lines.append("}")
        return lines

    def _windows(self) -> dict[str, list[str]]:
        detector, windows = self._detector, {}
        for base in (base for base in self._bases if not base.is_wavelet):
            channel, n = base.channel, base.window
            title = f"{channel}, last {n / detector.rate_hz:g} s"
            if title not in windows:
                windows[title] = term_declarations(self._plan, channel, n, detector.step, detector.rate_hz)
            call = f"fog_feature_{base.kind}({', '.join(KINDS[base.kind].terms)})"
            windows[title] += self._store(base, call)
        return windows

    def _twiddles(self) -> dict[int, Twiddles]:
        """By the length of the window."""
        strides: dict[int, int] = {}
        for (_, n), kept in self._plan.spectra.items():
            strides[n] = max(strides.get(n, 0), _last_slid(kept, n))
        tables = {}
        for n, stride in sorted(strides.items()):
            period = [
                int(256 * sine + cosine + 128) for cosine, sine in zip(*spectrum.twiddles(n), strict=True)
            ]
            tables[n] = Twiddles(period, period[: 3 * stride])
        return tables
