"""The HTTP service, the `alm` command and the file readers. It holds no finance formula."""

__version__ = "0.2.0"
