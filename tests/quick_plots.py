"""Has the reports of `bench` and `study` render each kind of plot once, since that takes most of their time.

Our code still draws every plot. Only matplotlib's layout and output are left out, and only within a report.
"""

from contextlib import nullcontext
from unittest.mock import patch

from routeproof.experiments.reporting.plotting import Plot
from routeproof.experiments.reporting.report import Report

_content, _publish, _rendered = Plot.content, Report.publish, {}


def _content_of_its_kind(plot, extension):
    kind = getattr(plot.draw, "func", plot.draw).__code__, extension
    if kind in _rendered:
        with patch("matplotlib.figure.Figure.savefig"):
            _content(plot, extension)
    else:
        _rendered[kind] = _content(plot, extension)
    return _rendered[kind]


def _publish_quickly(report, *arguments):
    is_replaced = Plot.content is not _content  # by a test that needs no plots at all
    with nullcontext() if is_replaced else patch.object(Plot, "content", _content_of_its_kind):
        _publish(report, *arguments)


def install():
    Report.publish = _publish_quickly
