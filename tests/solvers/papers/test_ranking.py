import numpy as np
import pytest

from solvers.papers.ranking import mappac


def test_preference_matches_a_case_worked_by_hand():
    # The first method wins criterion 0 only: pairs (0,1) 0.5/0.8, (0,2) 0.5/0.7, (1,2) 0.
    ranking = mappac([[9, 1, 1], [3, 2, 5]], [True, True, True], [5, 3, 2])
    assert ranking.preference[0, 1] == pytest.approx((0.5 / 0.8 * 0.8 + 0.5 / 0.7 * 0.7) / 2)
    assert ranking.rank.tolist() == [1, 1]


def test_weights_decide_a_trade_off():
    cost_and_fill = [[100, 0.90], [120, 0.99]]
    assert mappac(cost_and_fill, [False, True], [3, 1]).rank.tolist() == [1, 2]
    assert mappac(cost_and_fill, [False, True], [1, 3]).rank.tolist() == [2, 1]
    assert mappac(cost_and_fill, [False, True], [0, 1]).rank.tolist() == [2, 1]


@pytest.mark.parametrize("seed", range(20))
def test_a_dominated_method_ranks_behind_and_units_do_not_matter(seed):
    table = np.random.default_rng(seed).random((6, 4))
    table[1] = table[0] - 0.1
    ranking = mappac(table, [True] * 4)
    assert ranking.rank[0] < ranking.rank[1]
    assert np.allclose(ranking.preference + ranking.preference.T, 1)
    assert np.allclose(mappac(table * [1, -1000, 5, 1] + 7, [True, False, True, True]).score, ranking.score)


def test_one_method_and_equal_methods():
    assert mappac([[1, 2]], [True, False]).rank.tolist() == [1]
    assert mappac([[1, 2], [1, 2], [0, 2]], [True, False]).rank.tolist() == [1, 1, 3]


@pytest.mark.parametrize(
    ("table", "maximise", "weights"),
    [([], [], None), ([[np.nan]], [True], None), ([[1, 2]], [True], None), ([[1]], [True], [-1]), ([[1]], [True], [0])],
)
def test_bad_input_is_refused(table, maximise, weights):
    with pytest.raises(ValueError, match=r"criteri|weights"):
        mappac(table, maximise, weights)
