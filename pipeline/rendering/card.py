"""A message for a chat service, and ever shorter forms of it for when it does not fit."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.rendering.links import Link
from pipeline.rendering.view import Label, View


class Card(NamedTuple):
    """A chat message, before it is put into one service's own format."""

    title: str
    text: str
    colour: str
    links: Sequence[Link] = ()  # Apart from the text, whose escaping would break them.


class Cut(NamedTuple):
    """How many details, changes and alerts in force a shortened message leaves out."""

    details: int = 0
    changes: int = 0
    in_force: int = 0


def shortenings(whole: View) -> Iterator[tuple[View, Cut | None]]:
    """Yields the whole view and then ever shorter ones, each with a count of what it leaves out.

    Tables and prose are dropped first, then figures, then the lists of towns, then the least severe changes. Last, the
    headline is cut. The first change of a geohazard keeps its figures, such as an arrival, until just before that.
    """

    def brief(label: Label) -> Label:
        return label._replace(places=label.few_places)

    def without_figures(view: View, kept: int) -> View:
        return view._replace(groups=[*view.groups[:kept], *(group._replace(blocks=[]) for group in view.groups[kept:])])

    def details(view: View) -> int:
        lines = sum(len(block.lines) for group in view.groups for block in group.blocks)
        return len(view.parts) + len(view.history) + lines

    def cut(view: View) -> tuple[View, Cut]:
        lost = len(whole.groups) - len(view.groups), len(whole.in_force) - len(view.in_force)
        return view, Cut(details(whole) - details(view), *lost)

    yield whole, None
    yield cut(view := whole._replace(parts=[part for part in whole.parts if part == whole.opening]))
    kept = int(whole.geohazard)
    yield cut(view := without_figures(view, kept))
    groups = [group._replace(label=brief(group.label), sites=group.few_sites) for group in view.groups]
    also = view.also_in_force and list(map(brief, view.also_in_force))
    yield cut(view := view._replace(groups=groups, in_force=list(map(brief, view.in_force)), also_in_force=also))
    for most in (24, 12, 6, 3, 1):
        view = view._replace(
            groups=view.groups[:most],
            in_force=view.in_force[:most],
            also_in_force=also if max(len(whole.groups), len(whole.in_force)) <= most else None,
            sources=view.sources[:most],
            history=view.history[-most:],
        )
        yield cut(view)
    if kept:
        yield cut(view := without_figures(view, 0))
    for most in (2000, 1000, 300):
        headline = view.sources[0].headline
        shorter = {"headline": headline[:most] + "…" * (len(headline) > most), "notices": ()}
        yield cut(view._replace(sources=[view.sources[0].model_copy(update=shorter)]))
