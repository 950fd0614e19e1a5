"""A US options exchange to test against. The public Python API is `gemvenue.testing` and `gemvenue.clients`."""

__version__ = "0.1.0"
__all__ = ["__version__"]
