"""The part of `keiho status` that shows the operator's sites."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pipeline.base.errors import ConfigurationError
from pipeline.cli.output import Results, tell, warn

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly
    from pipeline.web.site_status import Board, SiteStatus

_FIRST = 20


async def read(parts: "Assembly", ref: str | None, drills: bool) -> "Board":
    from pipeline.web.current_status import CurrentStatus
    from pipeline.web.site_status import read_board

    snapshot = await CurrentStatus(parts.database, parts.catalogue, parts.clock, drills).snapshot()
    board = await read_board(parts.database, snapshot, parts.catalogue, parts.clock(), drills)
    return board._replace(
        sites=[each for each in board.sites if not ref or parts.catalogue.overlaps(each.areas, [ref])]
    )


def show_all(parts: "Assembly", board: "Board", tags: Sequence[str], as_json: bool) -> None:
    if unknown := [tag for tag in tags if not board.tagged([tag])]:
        raise ConfigurationError(f"--tag: no site has the tag {unknown[0]!r}")
    freshness = board.freshness()
    _table(parts, board.tagged(tags), as_json, freshness)
    tell(f"As of {freshness['at']}. Last confirmed against JMA: {freshness['confirmed_at'] or 'never'}.")
    if freshness["stale"]:
        warn("what is in force is not confirmed, so a site may have an alert that is not shown")
    if board.left_out:
        warn(f"{board.left_out:,} subscriptions are past the limit of the list, and are not shown")


def show_first(parts: "Assembly", sites: Sequence["SiteStatus"]) -> None:
    _table(parts, sites[:_FIRST], False, {})
    if len(sites) > _FIRST:
        tell(f"{len(sites) - _FIRST:,} more sites are concerned. See `keiho status --sites`.")


def _table(parts: "Assembly", sites: Sequence["SiteStatus"], as_json: bool, common: dict[str, Any]) -> None:
    with Results(as_json, "Site", "Where", "In force", "Answer", "Silenced") as results:
        for site in sites:
            names = dict.fromkeys(alert.name for alert in site.conditions.alerts)
            where = "、".join(parts.catalogue.label(ref, False) for ref in site.areas[:3]) + "…" * (len(site.areas) > 3)
            in_force = "、".join(names) or site.conditions.tone
            results.add(site.record() | common, site.name, where, in_force, site.answer, ", ".join(site.silences))
