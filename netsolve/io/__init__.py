"""Reading and writing networks: TOML, EPANET's .inp, workbooks and CSV."""

from netsolve.io.formats import read

__all__ = ["read"]
