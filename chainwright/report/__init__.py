"""The self-contained HTML report. The web page draws results with the same scripts, from `static`."""

from chainwright.report.render import STATIC, render_report

__all__ = ["STATIC", "render_report"]
