"""Everything that was released still works.

Each file in ``fixtures/release`` lists what a release added that a program could rely on: names, arguments, flags,
routes, rule codes, table keys, report fields and verdicts. A later release may add to these, but may not lose any.
"""

import pytest

from tests.support.public_surface import FOLDER, recorded, surface


@pytest.mark.parametrize("commit", ["7c38670", "d5a8cd3"])
def test_all_that_was_released_is_still_there(commit):
    released = recorded(FOLDER / f"{commit}.txt")
    files = [line.split()[0].removeprefix("fixtures/") for line in released if line.startswith("fixtures/")]
    present = surface(files)
    assert len(released) > 500
    assert [line for line in released if line not in present] == []
