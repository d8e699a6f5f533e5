import pytest

import tl1
from tl1.ui.shell.viewer.brush import checked_strokes


def test_strokes_from_the_browser_are_checked():
    assert checked_strokes([[5, [[1e99, -1e99]]], [0, []]], 100) == ((5, ((200, -100),)), (0, ()))
    with pytest.raises(tl1.InputError, match="Paint it again"):
        checked_strokes([["wide", [[1, 1]]]], 100)
    with pytest.raises(tl1.InputError, match="50,000 points"):
        checked_strokes([[5, [[1, 1]] * 60_000]], 100)
