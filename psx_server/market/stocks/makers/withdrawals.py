"""Rules 3219 and 3220: how a maker leaves a stock, for a while or for good, and comes back."""

from datetime import date, timedelta
from typing import Final

from psx_server.market.codes import Cause, Phase, Refused
from psx_server.market.stocks.makers.records import Deadline, Registration
from psx_server.market.stocks.makers.roll import Roll

# The longest excused withdrawal for each reason. The operator extends one by granting another.
BUSINESS_DAYS_EXCUSED: Final = {"equipment": 5, "personal": 5, "clearing": 5}
CALENDAR_DAYS_EXCUSED: Final = {"legal": 60, "investment": 60, "regulation_m": 60}
_HOUR: Final = 3_600_000_000_000


def withdraw(roll: Roll, maker: Registration) -> None:
    """The maker has taken its quote away. In a stock, that ends its registration."""
    stock = roll.market.directory.stocks.get(maker.symbol)
    exempt = maker.role != "maker" or maker.state != "active" or maker.stabilizing
    if stock is None or exempt:
        roll.pull_quotes(maker, Cause.USER)
    elif stock.listing.halted:
        withdraw_for(roll, maker, Cause.USER)
    else:
        terminate(roll, maker, "it withdrew its quote")


def terminate(roll: Roll, maker: Registration, reason: str) -> None:
    maker.withdrawn_at, maker.appeal_by = roll.context.now, None
    maker.barred_until = (roll.context.day.business_days + 1, roll.time_of_day())
    roll.set_state(maker, "withdrawn", reason)


def withdraw_for(roll: Roll, maker: Registration, cause: int) -> None:
    """A corporate action or a halt takes the quote. The maker stays if it quotes again in time."""
    roll.pull_quotes(maker, cause)
    if maker.role == "maker" and maker.state == "active":
        maker.awaits_resumption = roll.market.directory.stocks[maker.symbol].listing.halted
        maker.requote_by = None if maker.awaits_resumption else _next(roll, Phase.POST_MARKET)


def resumed(roll: Roll, maker: Registration) -> None:
    if maker.awaits_resumption:
        in_session = roll.context.phase == Phase.MARKET
        maker.awaits_resumption = False
        maker.requote_by = _next(roll, Phase.CLOSED if in_session else Phase.MARKET)


def excuse(roll: Roll, maker: Registration, reason: str, days: int) -> None:
    longest = BUSINESS_DAYS_EXCUSED.get(reason) or CALENDAR_DAYS_EXCUSED.get(reason)
    if longest is None:
        reasons = ", ".join([*BUSINESS_DAYS_EXCUSED, *CALENDAR_DAYS_EXCUSED])
        raise Refused(f"{reason!r} does not excuse a withdrawal; these do: {reasons}")
    if not 0 <= days <= longest:
        raise Refused(f"a withdrawal for this reason is excused for at most {longest} days")
    if maker.role != "maker" or maker.state not in ("active", "excused"):
        raise Refused(f"only an active market maker can be excused, and this is {maker.state}")
    today, days = roll.context.day, days or longest
    maker.excused_until_day, maker.excused_until_date = 0, ""
    if reason in BUSINESS_DAYS_EXCUSED:
        maker.excused_until_day = today.business_days + days + (0 if today.is_business() else 1)
    else:
        maker.excused_until_date = (date.fromisoformat(today.date) + timedelta(days)).isoformat()
    roll.set_state(maker, "excused", reason)


def reinstate(roll: Roll, maker: Registration, stocks_last_year: int | None) -> None:
    firm, year = roll.firm(maker.firm), roll.year()
    if maker.state not in ("withdrawn", "excused") or firm.suspended:
        raise Refused(f"{maker.firm} is {'suspended' if firm.suspended else maker.state} there")
    appeal_by = maker.appeal_by if maker.state == "withdrawn" else None
    if appeal_by is not None and _has_passed(roll, appeal_by):
        raise Refused("leave to quote again must be asked by the close of the next business day")
    if maker.state == "withdrawn" and appeal_by is None:
        if roll.context.now - maker.withdrawn_at > _HOUR:
            raise Refused("an accidental withdrawal must be reported within one hour")
        stocks = firm.most_stocks.get(year - 1, 0) if stocks_last_year is None else stocks_last_year
        allowed = 2 if stocks < 250 else 3 if stocks < 500 else 6
        if firm.reinstatements.get(year, 0) >= allowed:
            raise Refused(f"{maker.firm} has had the {allowed} reinstatements it may in {year}")
        firm.reinstatements[year] = firm.reinstatements.get(year, 0) + 1
    maker.barred_until, maker.appeal_by = (0, 0), None
    roll.set_state(maker, "active", "")


def keep_calendar(roll: Roll) -> None:
    """At each new phase: ends what has run out."""
    day = roll.context.day
    for maker in list(roll.registrations.values()):
        deadline = maker.requote_by
        if deadline is not None and _has_passed(roll, deadline):
            terminate(roll, maker, "it did not quote again after the exchange withdrew its quote")
            maker.appeal_by = (deadline[0] + 1, Phase.POST_MARKET)
        elif maker.state == "excused":
            by_count = 0 < maker.excused_until_day <= day.business_days
            if by_count or "" < maker.excused_until_date <= day.date:
                roll.set_state(maker, "active", "")
        elif maker.state == "active" and 0 < maker.lapses_after < day.business_days:
            roll.set_state(maker, "deleted", "it did not quote within five business days")


def _next(roll: Roll, phase: int) -> Deadline:
    """When this phase next begins on a business day."""
    day = roll.context.day
    later_today = day.is_business() and roll.context.phase < phase
    return (day.business_days + (0 if later_today else 1), phase)


def _has_passed(roll: Roll, deadline: Deadline) -> bool:
    day = roll.context.day
    return (
        day.business_days,
        roll.context.phase if day.is_business() else Phase.CLOSED,
    ) >= deadline
