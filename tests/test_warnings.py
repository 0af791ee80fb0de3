"""The manual's list of warning codes is the source's."""

import re
from pathlib import Path

from tools.release.interface import _warning_codes

PAGE = Path(__file__).parents[1] / "docs" / "warnings.md"


def test_every_code_has_one_meaning_and_no_other_is_listed():
    listed = re.findall(r"^\| `([a-z\d-]+)` \| \S", PAGE.read_text(), re.MULTILINE)
    assert set(listed) == set(_warning_codes()), "Bring docs/warnings.md up to date."
    assert len(listed) == len(set(listed))
