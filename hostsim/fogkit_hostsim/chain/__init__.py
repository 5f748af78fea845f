"""The whole chain, from a simulated sensor's raw counts to the beat, against its reference."""
