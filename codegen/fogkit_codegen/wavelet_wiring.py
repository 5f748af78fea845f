"""The wiring of a model that has wavelet features alone, as the default one has."""

from itertools import pairwise

from fogkit_codegen.state import INT16, Member
from fogkit_codegen.wiring import Wiring
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.recordings.recording import AXES


class WaveletWiring(Wiring):
    pipeline = "wavelets"

    def __init__(self, detector: Detector) -> None:
        super().__init__(detector)
        self.wavelets = self._wire_wavelets(AXES, "state->shared.delayed")
        self._state.keep(INT16, "waiting", 4, "FOG_AXES")
        self._state.keep(self.filled, "taken")
        gaps = [2 * (later - earlier) for earlier, later in pairwise(self.wavelets.places)]
        self.axis_gaps = sum(gap << 4 * at for at, gap in enumerate(gaps))
        self.result_gap = max(1, 2 * self.wavelets.sums - len(detector.features) - len(CLASSES))
        """The 16-bit words ahead of the self-test's result, for its scores to end with the earlier sums."""

    @property
    def members(self) -> list[Member]:
        return self._state.counters_first()
