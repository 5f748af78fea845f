"""From a sensor's raw counts to the model's samples, and from its decisions to the beat."""
