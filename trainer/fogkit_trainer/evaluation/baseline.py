"""The detector to beat: Bächlin et al.'s freeze index with a power threshold, tuned for this patient."""

import itertools

import numpy as np

from fogkit_trainer.arrays import Floats, Mask
from fogkit_trainer.evaluation.folds import Fold
from fogkit_trainer.evaluation.scope import Scope, best_point
from fogkit_trainer.features.extract import float_features
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.signals.channels import float_channels
from fogkit_trainer.training.dataset import Dataset

_WINDOWS_S = (2, 4)
_INDICES = (0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 9, 14)
# The deviation of the vertical acceleration within 0.5 to 8 Hz, below which the wearer is standing.
_MOVING_MG = (15, 30, 60, 100, 160, 250, 400)
_UNTUNED = (4, 1.5, 60)


class FreezeIndexDetector:
    """It gets the model's steps, and a hold that makes its cues about as long as the model's."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._bands = {seconds: self._powers(seconds) for seconds in _WINDOWS_S}

    def _powers(self, seconds: int) -> Floats:
        """Freeze and locomotor power for each window; 0 until the stream is that long."""
        dataset, rate_hz = self._dataset, self._dataset.options.model_rate_hz
        features = [
            Feature(kind, "acc_vertical", seconds * rate_hz) for kind in ("freeze_power", "locomotor_power")
        ]
        powers = np.zeros((len(dataset.labels), 2))
        for segment, rows in dataset.by_segment():
            full = rows[dataset.ends[rows] >= seconds * rate_hz]
            channels = float_channels(segment.samples, ["acc_vertical"], rate_hz)
            powers[full] = float_features(channels, features, dataset.ends[full], rate_hz)
        return powers

    def _alarming(self, seconds: int, index: float, moving_mg: float) -> Mask:
        freeze, locomotor = self._bands[seconds].T
        return (freeze > index * locomotor) & (freeze + locomotor > moving_mg**2)

    def untuned_cue(self) -> Mask:
        """For recordings with too few freezes to tune it on some and score it on others."""
        return Scope(self._dataset).held(self._alarming(*_UNTUNED))

    def tuned_cue(self, fold: Fold) -> Mask:
        """On the test rows, with the window and both thresholds that are best on the training rows."""
        dataset = self._dataset
        # Its windows are longer than the model's, so it keeps further from the test rows.
        steps = round(max(_WINDOWS_S) / dataset.options.step_s)
        clear = fold.kept_clear(steps).train
        rows = clear if len(clear) else fold.train
        # Many settings alarm in the same training windows. The first of them stands for all.
        distinct: dict[bytes, Mask] = {}
        for point in itertools.product(_WINDOWS_S, _INDICES, _MOVING_MG):
            alarming = self._alarming(*point)
            distinct.setdefault(alarming[rows].tobytes(), alarming)
        scope, choices = Scope(dataset, rows), list(distinct.values())
        best = best_point(
            [scope.score(scope.held(one)) for one in choices], dataset.options.max_false_per_hour
        )
        return Scope(dataset, fold.test).held(choices[best])
