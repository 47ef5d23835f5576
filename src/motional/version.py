"""The package version, and the version of the layout of result files."""

__version__ = "1.2.0"
FORMAT_VERSION = 1
