"""Error bars hold on hard shapes, for every sampler, and none is 0 beside a wrong score."""

import pytest

from gtc_neo4j.games import GAMES
from tests.calibration import CASES, Cell, values_of

pytestmark = pytest.mark.slow


def test_no_sampling_game_is_left_out():
    tried = {(case.game, family) for case in CASES for family in case.families}
    wanted = {
        (name, family)
        for name, game in GAMES.items()
        if "samples" in game.options
        for family in game.support
    }
    assert wanted - tried == {("threshold", "semivalues")}  # which refuses to sample


@pytest.mark.parametrize(
    ("case", "value"),
    [pytest.param(c, value, id=f"{c.name}, {value}") for c in CASES for value in values_of(c)],
)
def test_nine_in_ten_are_held(case, value):
    cells = {shape: Cell(case, shape, value, 300).settle(5, 135) for shape in case.shapes}
    held = {shape: cell.held for shape, cell in cells.items() if cell.held is not None}
    assert held
    assert {shape: share for shape, share in held.items() if share < 0.9} == {}
    assert [shape for shape, cell in cells.items() if cell.falsely_certain] == []
