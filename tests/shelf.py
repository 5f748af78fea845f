"""What a compiler has made, kept on the disk for all of the processes of one test run."""

import os
import pickle

import joblib


class Shelf:
    def __init__(self, folder):
        self._folder = folder
        folder.mkdir(exist_ok=True)

    def get(self, key, make):
        """Two processes may both make a thing, but neither reads a half-written one."""
        path = self._folder / joblib.hash(repr(key))
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(make()))
            draft.replace(path)
        return pickle.loads(path.read_bytes())
