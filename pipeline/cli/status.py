from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.base.errors import ConfigurationError, UnavailableError
from pipeline.cli import site_board
from pipeline.cli.operating import with_store
from pipeline.cli.output import JsonFlag, Results, print_json, tell, wants_json, warn

if TYPE_CHECKING:
    from pipeline.alerts.model import AlertSummary
    from pipeline.service.assembly import Assembly


def status(
    area: Annotated[str | None, typer.Argument(show_default="all of Japan", help="A code or a name.")] = None,
    drills: Annotated[bool, typer.Option("--drills", help="Show the drills in force, not the real alerts.")] = False,
    as_json: JsonFlag = False,
    sites: Annotated[bool, typer.Option("--sites", help="Show only your sites, all of them, worst first.")] = False,
    tag: Annotated[list[str] | None, typer.Option(help="Like --sites, for one tag. It may be repeated.")] = None,
) -> None:
    """Show what is in force, which of your sites it concerns, and the pipeline's health."""
    from pipeline.rendering.payload import payloads_by_family

    async def look(parts: "Assembly") -> None:
        ref = await _area(parts, area)
        board = await site_board.read(parts, ref, drills)
        if sites or tag:
            site_board.show_all(parts, board, tag or [], as_json)
            return
        report, alerts = await _report(parts), await _in_force(parts, ref, drills)
        report["problems"] += board.problems()
        concerned = [each for each in board.sites if each.conditions.worst or each.silences or each.answer]
        if wants_json(as_json):
            weather, geohazards = payloads_by_family(alerts)
            listed = {"in_force": weather, "geohazards": geohazards, "sites": [each.record() for each in concerned]}
            print_json(report | listed)
        else:
            site_board.show_first(parts, concerned)
            _show(parts, report, alerts)

    with_store(look)


async def _area(parts: "Assembly", area: str | None) -> str | None:
    from pipeline.areas.lookup import AreaError, Gazetteer
    from pipeline.store.subscribers import lost_areas

    if area and area not in parts.catalogue:
        async with parts.database.read() as db:
            area = (await lost_areas.read(db)).current(area)
    try:
        return Gazetteer(parts.catalogue).resolve(area).ref if area else None
    except AreaError as error:
        raise ConfigurationError(str(error)) from None


async def _in_force(parts: "Assembly", ref: str | None, drills: bool) -> list["AlertSummary"]:
    from pipeline.alerts.model import gravest_first
    from pipeline.store.alerts import state

    catalogue = parts.catalogue
    async with parts.database.read() as db:
        found = await state.summaries_in_force(db, drills, parts.clock(), catalogue.towns(ref) if ref else None)
    return sorted((a for a in found if ref is None or catalogue.overlaps(a.reach, [ref])), key=gravest_first)


async def _report(parts: "Assembly") -> dict[str, Any]:
    from pipeline.base.clock import iso_time
    from pipeline.base.roles import Role
    from pipeline.matching.destination import CHANNELS
    from pipeline.store.operations.health import read_health

    async with parts.database.read() as db:
        health = await read_health(db, parts.clock())
    problems, lag = list(health.problems()), None
    try:
        lag = await parts.bus.lag()
    except UnavailableError as error:
        problems.append(str(error))
    return {
        "store": parts.database.label,
        "workers": {role.value: health.roles[role] for role in Role},
        "last_bulletin": iso_time(health.bulletin_at),
        "last_summary": iso_time(health.summary_at),
        "feeds_read": {name: iso_time(position.answered_at) for name, position in health.all_feeds.items()},
        "feeds_missing": [name for name, position in health.all_feeds.items() if position.missing],
        "downloaded_today_mb": round(health.downloaded / 1e6, 1),
        "bulletins_waiting": lag,
        "dead_letters": health.dead_letters,
        "outbox": {
            channel: waiting.messages if (waiting := health.backlog.get(channel)) else 0 for channel in CHANNELS
        },
        "destinations": {channel: health.destinations.get((channel, False), 0) for channel in CHANNELS},
        "disabled": {channel: health.destinations.get((channel, True), 0) for channel in CHANNELS},
        "awaiting_catch_up": health.behind,
        "first_awaiting_catch_up": list(health.behind_subscriptions),
        "quiet_hours": {"held": health.held.messages, "first_release": iso_time(health.held.first_release)},
        "problems": problems,
    }


def _show(parts: "Assembly", report: dict[str, Any], alerts: list["AlertSummary"]) -> None:
    def plain(value: object) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name.replace('_', ' ')} {plain(each)}" for name, each in value.items())
        if isinstance(value, list):
            return ", ".join(value) or "-"
        return "-" if value is None else str(value)

    wording, by_name = parts.renderer.wording("ja"), dict[str, list["AlertSummary"]]()
    for alert in alerts:
        by_name.setdefault(wording.dated_name([alert]), []).append(alert)
    with Results(False, "In force", "Severity", "Areas", "Where") as results:
        for name, alike in by_name.items():
            where = wording.places(alike, briefly=True) if len(alike) <= 60 else wording.few_places(alike)
            results.add({}, name, alike[0].severity, len(alike), where)
    if not alerts:
        tell("Keiho knows of nothing in force.")
    with Results(False, "Pipeline", "") as results:
        for name, value in report.items():
            if name != "problems":
                results.add({}, name.replace("_", " "), plain(value))
    for problem in report["problems"]:
        warn(problem)
