from pathlib import Path
from netsolve.io.inp.reader import read_inp
from netsolve.io.toml.reader import read_toml
from netsolve.io.text import decode, read_bytes
import gc
from netsolve.network import Network


def read(path: str | Path, *, encoding: str | None = None) -> Network:
    path = Path(path)
    notes: list[str] = []
    text = decode(read_bytes(path), path, encoding, notes)
    gc.disable()
    try:
        network = (read_toml if path.suffix.lower() == ".toml" else read_inp)(path, text)
    finally:
        gc.enable()
    network._notes[:0] = notes
    return network
