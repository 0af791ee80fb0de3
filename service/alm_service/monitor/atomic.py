"""Writing a file in one step. This imports little, so that it works when little else does."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

DRAFTS = ".alm-*.tmp"


def replace_file(path: Path, content: bytes) -> None:
    """A reader sees the whole of the old file or the whole of the new, with the old one's mode."""
    draft = path.with_name(DRAFTS.replace("*", secrets.token_hex(8)))
    try:
        with draft.open("xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
