"""The format of a link, and the one table that brings older links up to date.

A link holds only what was chosen, so changing a default changes the format: raise `VERSION`, and
add the old default here. tests/ui/test_links.py fails until that is done.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tl1.sparse import SOLVERS
from tl1.sparse.inputs import MODEL_KEYWORDS
from tl1.ui.shell.sparse_values import ASSUMED, model_for, suggested

Query = dict[str, str]

VERSION = "2"

# What version 1 meant by a setting that it left out, where that is no longer the default.
_V1_DEFAULTS: dict[str, Query] = {
    "lessons": {"lesson": "corners"},
    "penalties": {"step": "0.5", "tl1.a": "1"},
    "geometry": {"A": "2 3", "y": "3", "view": "space"},
    "compare": {"view": "race", "method4.solver": "irls", "method6.solver": "auto"}
    | {"method5.mcp.alpha": "5", "method5.mcp.beta": "0.1"},
    "inpaint": {"use": "experiment", "size": "384"},
}
# Likewise, for the parameters of a penalty that it named.
_V1_PARAMETERS: dict[str, Query] = {
    "mcp": {"alpha": "5", "beta": "0.1"},
    "scad": {"alpha": "5", "beta": "0.1"},
    "pie": {"beta": "10"},
    "erf": {"sigma": "0.5"},
    "formula": {"s": "1"},
}
# Spellings that have gone.
_V1_SPELLINGS: dict[tuple[str, str, str], Query] = {
    ("inpaint", "show", "close"): {"show": "after", "wipe": "0.5", "zoom": "1.67"}
    | {"across": "0.5", "down": "0.312"},
}
_SPARSE_METHODS = {"recover": ["method."], "compare": [f"method{n}." for n in range(1, 8)]}


def as_query(values: Mapping[str, Any]) -> Query:
    return {"v": VERSION} | {name: _spelt(value) for name, value in values.items()}


def _spelt(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return ",".join(value) if isinstance(value, list) else str(value)


def is_from_the_future(link: Query) -> bool:
    return link.get("v", VERSION) not in ("1", VERSION)


def settings_in(route: str, link: Query) -> Query:
    """As this version spells them. A link with no version is taken to be of this one."""
    settings = {name: text for name, text in link.items() if name != "v"}
    return _from_v1(route, settings) if link.get("v") == "1" else settings


def _from_v1(route: str, old: Query) -> Query:
    new = _V1_DEFAULTS.get(route, {}) | old
    for name, text in old.items():
        new |= _V1_SPELLINGS.get((route, name, text), {})
        if name.endswith(("penalty", "penalties", "rivals")):
            prefix = "rivals." if name == "rivals" else name[: name.rfind(".") + 1]
            for penalty in text.split(","):
                if (route, prefix, penalty) != ("compare", "method7.", "pie"):
                    own = _V1_PARAMETERS.get(penalty, {})
                    new = {f"{prefix}{penalty}.{key}": value for key, value in own.items()} | new
    if route == "mri" and "method.tl1.a" in old:
        new.setdefault("method.penalty", "tl1")
    if route == "compare":  # these two opened on other solvers, so DCA came with its own penalty
        for prefix in ("method4.", "method6."):
            if new[f"{prefix}solver"] == "dca":
                new.setdefault(f"{prefix}penalty", "tl1")
    for prefix in _SPARSE_METHODS.get(route, ()):
        if new.get("view") == "path" and new.get(f"{prefix}penalty") == "auto":
            del new[f"{prefix}penalty"]  # a path has no solver to choose one
        with suppress(KeyError, ValueError):  # the page reports a bad value
            _settle_model(new, prefix)
    return new


def _settle_model(link: Query, prefix: str) -> None:
    """Version 1 could not say that the model and what it assumes were left to suit the problem.

    So they are taken to have been left wherever they do suit it.
    """
    own_data = link.get("data") == "files"
    solver = link.get(f"{prefix}solver", "auto" if own_data else "dca")
    noise, k = float(link.get("noise", 0)), int(link.get("k", 22))
    implied = [model for model, keyword in MODEL_KEYWORDS.items() if prefix + keyword.name in link]
    model = link.setdefault(f"{prefix}model", next(iter(implied), SOLVERS[solver].models[0]))
    if {model, *implied} == {model_for(solver, noise)}:
        del link[f"{prefix}model"]
    for keyword, assuming in ASSUMED.items():
        suits = float(link.get(prefix + keyword, "nan")) == suggested(k, noise)[assuming]
        if suits and not (own_data or link.get("spikes")):
            del link[prefix + keyword]
