import pytest

from routeproof.reports.text import shown_gap


@pytest.mark.parametrize(
    ("gap", "text"), [(0, "0.00%"), (1e-9, "under 0.01%"), (0.012101, "1.22%"), (0.0121, "1.21%"), (0.07, "7.00%")]
)
def test_a_gap_is_never_shown_smaller_than_it_is(gap, text):
    assert shown_gap(gap) == text
