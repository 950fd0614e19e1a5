from tests.binary.rig import rig

__all__ = ["rig"]
