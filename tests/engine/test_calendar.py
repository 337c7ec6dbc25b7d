"""NYSE's holidays and half days, and New York's changes of clock."""

from datetime import UTC, date, datetime, timedelta

import pytest

from psx_server.engine.calendar import day_at, eastern, nanoseconds_of
from support.table import time_of

HOUR = 3600 * 10**9


def day_of(name, hours="eastern"):
    return day_at(time_of(f"{name} 12:00"), hours)


def hours_of(day):
    times = day.system_opens, day.market_opens, day.market_closes, day.system_closes
    return [f"{eastern(time):%H:%M}" for time in times]


def weekdays_of_2026():
    days = (date(2026, 1, 1) + timedelta(count) for count in range(365))
    return [day_of(day) for day in days if day.weekday() < 5]


def test_an_ordinary_day():
    assert hours_of(day_of("2026-03-02")) == ["08:00", "09:30", "16:00", "17:00"]


def test_the_holidays_of_2026():
    closed = [day.date[5:] for day in weekdays_of_2026() if day.system_opens == day.ends]

    assert " ".join(closed) == "01-01 01-19 02-16 04-03 05-25 06-19 07-03 09-07 11-26 12-25"


def test_the_half_days_of_2026():
    half = ["08:00", "09:30", "13:00", "17:00"]

    assert [day.date[5:] for day in weekdays_of_2026() if hours_of(day) == half] == [
        "11-27",
        "12-24",
    ]


@pytest.mark.parametrize("name", ["2026-03-07", "2026-03-08"])
def test_nothing_opens_at_a_weekend(name):
    day = day_of(name)

    assert day.system_opens == day.market_opens == day.ends


@pytest.mark.parametrize(
    ("name", "utc"),
    [("2026-03-06", 14), ("2026-03-09", 13), ("2026-10-30", 13), ("2026-11-02", 14)],
)
def test_the_open_follows_daylight_saving(name, utc):
    opens = datetime.fromisoformat(name).replace(hour=utc, minute=30, tzinfo=UTC)

    assert day_of(name).market_opens == nanoseconds_of(opens)


@pytest.mark.parametrize(
    ("name", "hours"), [("2026-03-08", 23), ("2026-11-01", 25), ("2026-12-25", 24)]
)
def test_an_exchange_that_is_always_open_trades_from_midnight_to_midnight(name, hours):
    day = day_of(name, "always")

    assert day.market_opens == day.midnight == time_of(name)
    assert day.market_closes == day.ends == day.midnight + hours * HOUR


def test_the_date_changes_at_midnight_in_new_york():
    midnight = nanoseconds_of(datetime(2026, 3, 3, 5, tzinfo=UTC))

    assert day_at(midnight - 1, "eastern").date == "2026-03-02"
    assert day_at(midnight, "eastern").date == "2026-03-03"


def test_business_days_leave_out_weekends_and_holidays():
    start = day_of("2026-04-02").business_days

    counts = [day_of(f"2026-04-0{day}").business_days - start for day in range(3, 8)]

    assert counts == [0, 0, 0, 1, 2]
    assert day_of("2026-12-31").business_days - day_of("2025-12-31").business_days == 251
