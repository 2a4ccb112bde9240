"""The contract between a type of bulletin and the rest of Keiho."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pipeline.alerts.model import Details
from pipeline.alerts.reading import Reading
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.frozen import Frozen

Body = TypeVar("Body", bound=Frozen)


@dataclass(frozen=True)
class Product(Generic[Body]):
    name: str  # The payload's `product`, and the name of its templates.
    titles: tuple[str, ...]  # Its values of Control/Title.
    parse: Callable[[Node], Body]
    classify: Callable[[Envelope, Body, Catalogue], Reading]
    example: Details  # Templates are tried on it at start-up.
