import zlib
from pathlib import Path

from codegen.generate import generate
from codegen.self_test import made_up_signal
from hostsim.host import on_host
from trainer.model.file import load


def test_a_version_1_model_with_every_kind_keeps_its_hash_and_its_integers():
    model = load(Path(__file__).with_name("model-v1.json"))
    assert model.hash == "dddf7d95c655f795"
    with on_host(model, generate(model)) as host:
        trace = host.run(made_up_signal(640, 6, 32))
    outputs = [trace.features.astype("<i2"), trace.scores.astype("<u2"), trace.cue]
    assert zlib.crc32(b"".join(part.tobytes() for part in outputs)) == 0x5D4FF557
