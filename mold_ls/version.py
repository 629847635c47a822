"""The version of mold-ls."""

__version__ = "1.1.0"
