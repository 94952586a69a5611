"""Tenders that wait for an answer: their quotes, their place in the attention list, and those that need no person."""

import asyncio
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from haulplan.model import InvalidProblem, Load, Location
from haulplan.wording import amount, duration
from haulplan_app.connections.edi import answering
from haulplan_app.connections.edi.schemas import STORED_TENDER, TenderOut, TenderQuote
from haulplan_app.connections.edi.tables import Shipment, TenderRow
from haulplan_app.connections.setup.schemas import EdiSettings
from haulplan_app.dispatching.advice.desk import ask
from haulplan_app.dispatching.board.attention import Flag
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.store import settings_of
from haulplan_app.planning.plans import store
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import LoadRow

QUOTE_LIFE = timedelta(minutes=1)  # a busy fleet has a new plan every second, and a quote takes work
QUOTES_A_TURN, ACCEPTED_A_TURN = 20, 200


def _waiting(session: Session, fleet_id: int) -> list[TenderRow]:
    return list(
        session.scalars(select(TenderRow).filter_by(fleet_id=fleet_id, status="waiting").order_by(TenderRow.id))
    )


def see_to(fleet_id: int, settings: EdiSettings) -> None:
    """Renew the oldest quotes, and accept what the shipper or the fleet's manager says needs no answer by hand."""
    with transaction() as session:
        if not (rows := [row for row in _waiting(session, fleet_id) if row.body["load"] and not row.obstacle]):
            return
        now, plan = settings_of(session, fleet_id).now(), store.latest_row(session, fleet_id)
        booked = select(func.max(LoadRow.edited)).join(Shipment, Shipment.load_id == LoadRow.id)
        last_booked = session.scalar(booked.where(LoadRow.fleet_id == fleet_id, Shipment.fleet_id == fleet_id)) or 0
    if agreed := [row for row in rows if not row.body["wants_answer"] and _needs_no_person(row, settings)]:
        for row in agreed[:ACCEPTED_A_TURN]:
            _accept(row)
        return None
    # Until the plan holds the last load accepted, a quote might count on the same truck again.
    if plan is None or plan.revision < last_booked:
        return None
    wall = datetime.now(UTC)
    shown = [(row, TenderOut.of(row)) for row in rows if row.load_id is None or row.body["purpose"] == "new"]
    shown.sort(key=lambda pair: pair[1].quote.at if pair[1].quote else datetime.min.replace(tzinfo=UTC))
    for row, tender in shown[:QUOTES_A_TURN]:
        is_old = tender.quote and tender.quote.plan_id != plan.id and wall - tender.quote.at > QUOTE_LIFE
        if tender.quote is None or is_old or _is_wanted(row, tender, settings, now):
            tender.quote = _quote(row, plan.id)
            _update(row, quote=tender.quote.model_dump(mode="json"))
            if _is_wanted(row, tender, settings, now):
                return _accept(row)
    return None


def _needs_no_person(row: TenderRow, settings: EdiSettings) -> bool:
    """Test data does, and so does a tender that is made out to another carrier."""
    return row.body["scac"] in ("", settings.scac) and not TenderOut.of(row).is_test


def _is_wanted(row: TenderRow, tender: TenderOut, settings: EdiSettings, now: datetime) -> bool:
    least, margin = settings.accept_margin, tender.quote.margin if tender.quote and tender.quote.possible else None
    is_open = tender.load_id is None and _needs_no_person(row, settings) and now <= (tender.respond_by or now)
    return is_open and least is not None and margin is not None and margin >= least


def _update(row: TenderRow, **values: object) -> None:
    with transaction() as session:
        session.execute(update(TenderRow).filter_by(id=row.id, status="waiting").values(**values))


def _accept(row: TenderRow) -> None:
    try:
        with write(Caller(row.fleet_id)) as change:
            answering.accept(change, row.id)
    except ApiError as refusal:
        _update(row, obstacle=refusal.detail)


def _quote(row: TenderRow, plan_id: int) -> TenderQuote:
    tender, at = STORED_TENDER.validate_python(row.body), datetime.now(UTC)
    load = Load.model_validate((tender.load or {}) | {"id": f"tender {row.id}"})
    with transaction() as session:
        known = Ledger(session, row.fleet_id).locations.among(each["id"] for each in tender.locations)
    places = [Location.model_validate(each) for each in tender.locations if each["id"] not in known]
    try:
        quote, plan_id = asyncio.run(ask(row.fleet_id, lambda advisor: advisor.quote(load, places)))
    except (ApiError, InvalidProblem) as refusal:
        message = f"It cannot be quoted: {refusal}"
        return TenderQuote(at=at, plan_id=plan_id, possible=False, cost=None, margin=None, message=message)
    said = {name: getattr(quote, name) for name in ("possible", "cost", "margin", "message")}
    return TenderQuote(at=at, plan_id=plan_id, **said)


def waiting_tenders(fleet_id: int, now: datetime) -> Iterator[Flag]:
    with transaction() as session:
        tenders = [TenderOut.of(row) for row in _waiting(session, fleet_id)]
        loads = Ledger(session, fleet_id).loads.among(each.load_id for each in tenders if each.load_id)
    for tender in tenders:
        load = loads.get(tender.load_id or "")
        agreed = load.body if load and load.status not in answering.CALLED_OFF else None
        message = " ".join(filter(None, [_offer(tender, agreed), _verdict(tender, agreed), _deadline(tender, now)]))
        yield Flag(kind="tender", tender=tender.id, load=load and load.id, at=tender.respond_by, message=message)


def _offer(tender: TenderOut, agreed: dict[str, object] | None) -> str:
    who, what = tender.customer or "A shipper", tender.shipment or "a load"
    test = "Test data: " * tender.is_test
    if tender.purpose == "cancel":
        return f"{test}{who} cancels {what}."
    if agreed is not None and tender.load:
        new = Load.model_validate(tender.load).document()
        changed = [name for name in answering.TENDERED_FIELDS if new.get(name) != agreed.get(name)]
        return f"{test}{who} changes {what}: {', '.join(changed) or 'nothing that is planned by'}."
    revenue = (tender.load or {}).get("revenue")
    return f"{test}{who} tenders {', '.join(filter(None, [what, tender.lane, revenue and f'for {amount(revenue)}']))}."


def _verdict(tender: TenderOut, agreed: dict[str, object] | None) -> str | None:
    if tender.missing:
        return " ".join(f"{each.rstrip('.')}." for each in tender.missing[:5])
    if agreed is not None:
        return None
    return tender.quote.message if tender.quote else "It has no quote yet."


def _deadline(tender: TenderOut, now: datetime) -> str | None:
    if tender.respond_by is None:
        return None
    left = (tender.respond_by - now).total_seconds()
    return f"Answer within {duration(left)}." if left >= 0 else f"An answer was due {duration(-left)} ago."
