"""A calculation report as one HTML file that needs nothing else."""

import base64
import io
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

from fdplate._design import doubts, envelopes
from fdplate._output import labels, printout, sketch, summary
from fdplate._output.contours import plot_answer, plot_envelope
from fdplate._output.diagrams import beam_diagram
from fdplate._output.sheets import Block
from fdplate._solution.answer import Answer
from fdplate._solution.beams import name_of
from fdplate._version import __version__

MAX_BEAM_DIAGRAMS = 12
_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1c1c1c; max-width: 62em; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.7em; margin-bottom: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.25em; border-bottom: 2px solid #1c1c1c; margin-top: 1.8em; break-after: avoid; }
h4 { margin: 1.3em 0 0.3em; break-after: avoid; }
p { margin: 0.35em 0; }
section { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; font-size: 0.93em; }
th, td { text-align: right; padding: 0.2em 0.55em; border-bottom: 1px solid #ddd; }
th { border-bottom-color: #1c1c1c; }
th:first-child, td:first-child, .model td { text-align: left; }
.model td:first-child { width: 9em; }
td span { white-space: nowrap; }
section, tr, img { break-inside: avoid; }
.model section { break-inside: auto; }
.pictures { display: grid; grid-template-columns: 1fr 1fr; gap: 1em; margin-top: 1em; align-items: center; }
img { max-width: 100%; display: block; margin: auto; }
.plan img { max-height: 26em; }
.warning { border-left: 4px solid #e08a00; background: #fdf3e1; padding: 0.4em 0.8em; }
@page { margin: 15mm; }
@media print { body { font-size: 9pt; margin: 0; max-width: none; } section { overflow: visible; } }
"""
_FORMULAS = "mx = -(Dx wxx + D1 wyy), my = -(Dy wyy + D1 wxx) and mxy = -2 Dxy wxy, per unit length."
_ERRORS = (
    "A value is followed by ± its estimated error where that affects the digits shown. The estimate compares two "
    "grids, and covers the numerical solution of thin-plate theory, not that theory itself."
)


def report(answer: Answer) -> str:
    model, results = answer.model, summary.reported(answer)
    title = escape(model.title or "Plate analysis")
    parts = [
        f"<h1>{title}</h1><p>Calculation report, fdplate {__version__}. "
        f"Linear thin-plate theory, by finite differences.</p>"
    ]
    parts += [
        f'<p class="warning">{escape(text)}</p>'
        for text in dict.fromkeys(w for each in results for w in doubts.of(each))
    ]
    plan = _picture(
        answer, lambda ax: sketch.legend(ax, sketch.draw(ax, answer.layout, loads=True)), "Plan of the model"
    )
    parts += [
        "<h2>Model</h2>",
        f'<div class="plan">{plan}</div>',
        f'<div class="model">{Block("", rows=_model_rows(answer)).html()}</div>',
    ]
    parts += ["<h2>Signs and errors</h2>", Block("", notes=[labels.SIGNS, _FORMULAS, _ERRORS]).html()]
    for each in results:
        parts.append(f"<h2>Results: {escape(each.name or 'all loads')}</h2>")
        parts += [block.html() for block in printout.sheet(each).blocks]
        parts.append(_pictures(each, _drawings(each)))
    if envelope := printout.envelope_sheet(answer):
        parts += [f"<h2>{escape(envelope.title)}</h2>", *(block.html() for block in envelope.blocks)]
        faces = [(f"m{axis}_{face}", bound) for face, bound in (("bottom", "max"), ("top", "min")) for axis in "xy"]
        loadings = envelopes.of(answer)
        drawings = {f"Envelope of {key}": partial(plot_envelope, loadings, key, bound) for key, bound in faces}
        parts.append(_pictures(answer, drawings if model.plate else {}))
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{title}</title><style>{_STYLE}</style>"
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(parts) + "\n</body></html>\n"


def _drawings(answer: Answer) -> dict[str, Callable[..., Any]]:
    model = answer.model
    if not model.plate:
        return {name: partial(plot_answer, answer, name) for name in ("w", "moment", "shear", "torque")}
    keys = ["w", "mx", "my", "mxy"] + ["nx", "ny"] * model._membrane + ["soil_pressure"] * bool(model.foundation)
    found: dict[str, Callable[..., Any]] = {
        labels.describe(model, key)[0]: partial(plot_answer, answer, key) for key in keys
    }
    beams = range(min(len(model.beams), MAX_BEAM_DIAGRAMS))
    return found | {f"Moment of {name_of(model, index)}": partial(beam_diagram, answer, index) for index in beams}


def _pictures(answer: Answer, drawings: Mapping[str, Callable[..., Any]]) -> str:
    images = [_picture(answer, draw, name) for name, draw in drawings.items()]
    return f'<div class="pictures">{"".join(images)}</div>'


def _picture(answer: Answer, drawing: Callable[..., Any], name: str) -> str:
    figure, buffer = sketch.panels(answer.layout, [drawing]), io.BytesIO()
    figure.set_size_inches(figure.get_size_inches() * 0.8)
    figure.savefig(buffer, format="png", dpi=150, bbox_inches="tight")
    return f'<img alt="{escape(name)}" src="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}">'


def _model_rows(answer: Answer) -> list[list[str]]:
    rows = []
    for key, value in answer.model.to_dict().items():
        if key == "combinations":
            rows += [
                [name, " + ".join(f"{f:g} × {case}" for case, f in factors.items())] for name, factors in value.items()
            ]
        elif isinstance(value, list):
            rows += [[f"{key}[{index}]", _words(item)] for index, item in enumerate(value)]
        elif isinstance(value, dict):
            rows.append([key, _words(value)])
    return rows


def _words(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        text = ", ".join(
            f"{key} = {_words(item, True)}" for key, item in sorted(value.items(), key=lambda pair: pair[0] != "type")
        )
        return f"({text})" if nested else text
    if isinstance(value, list):
        return f"[{', '.join(_words(item, True) for item in value[:12])}{', ...' if len(value) > 12 else ''}]"
    return f"{value:.10g}" if isinstance(value, float) else "a Python function" if callable(value) else str(value)
