"""What a test may need and a machine may lack. Each says so by skipping, which fails in CI."""

import shutil

import pytest

from benchmarks.data import DATA, recordings_of


def need_tools(*names):
    if missing := [name for name in names if not shutil.which(name)]:
        pytest.skip(f"needs {', '.join(missing)}; .ci/run lists the Debian packages")


def need_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"needs real data: {name} is not in FOGKIT_DATA (see docs/internals/development.md)")
    return DATA / name


def need_patient(patient):
    if not recordings_of(patient):
        pytest.skip(f"needs real data: {patient} is not in FOGKIT_DATA (see docs/internals/development.md)")
    return recordings_of(patient)
