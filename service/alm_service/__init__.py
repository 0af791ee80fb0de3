"""The HTTP service, the `alm` command and the file readers. It holds no finance formula."""

from alm_engine import __version__ as __version__
