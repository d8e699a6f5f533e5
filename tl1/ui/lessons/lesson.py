"""What a lesson is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from tl1.parameters import Parameter


class Onward(NamedTuple):
    """The figure as it stands: the settings that show it on the full page, and its Python."""

    query: dict[str, Any]
    python: str


@dataclass(frozen=True)
class Lesson:
    name: str  # stable: links use it
    topic: str
    question: str
    answer: str
    try_this: str
    route: str
    controls: tuple[Parameter, ...]
    draw: Callable[..., Onward]  # takes the page, then the value of each control
