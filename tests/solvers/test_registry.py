import pytest

from solvers import registry


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("best", {}, "unknown solver 'best'; choose from horizon"),
        ("horizon", {"heat": 1}, "no option 'heat'; its options: end_value"),
        ("horizon", {"end_value": "high"}, "solver horizon: end_value: .* number"),
        ("horizon", {"end_value": -1}, "end_value must lie between"),
    ],
)
def test_a_wrong_name_or_option_says_what_is_offered(name, options, message):
    with pytest.raises(ValueError, match=message):
        registry.find(name, options)
