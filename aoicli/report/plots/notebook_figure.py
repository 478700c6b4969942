from matplotlib.figure import Figure

from aoicli.report.plots.canvas import render

_PIXELS_AN_INCH = 100


class NotebookFigure(Figure):
    """A notebook draws a plain figure only once pyplot has been used. This one draws itself."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png"), {"width": round(self.get_figwidth() * _PIXELS_AN_INCH)}
