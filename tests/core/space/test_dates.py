"""Dates as people write them, and the times that can be asked for."""

import datetime

import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.space.time.columns import read_times
from geokrig_gis.core.space.time.times import Times


def labels(cells, order=None):
    days, calendar = read_times(np.array(cells, dtype=object), "when", order)
    return [calendar.label(day) if day == day else None for day in days], calendar


@pytest.mark.parametrize(
    "cell",
    [
        *("2005-03-25", "2005/3/25", "2005.03.25", "20050325", 20050325, "2005年3月25日"),
        *("25/03/2005", "3/25/2005", "25.3.2005", "25-03-05", "25 Mar 2005", "25-Mar-05"),
        *("March 25, 2005", "Fri, 25 March 2005", "25. März 2005", "25 de marzo de 2005"),
        *("25MAR2005", "2005-03-25T00:00:00", 38436, "38436", 38436.0),
        *(datetime.date(2005, 3, 25), np.datetime64("2005-03-25")),
    ],
)
def test_spellings_of_one_date(cell):
    assert labels([cell])[0] == ["2005-03-25"]


@pytest.mark.parametrize(
    ("cells", "expected", "zone"),
    [
        ([1998, 2005, None], ["1998-01-01", "2005-01-01", None], ""),
        (["2005-03", "Apr 2005", "2005 Q3"], ["2005-03-01", "2005-04-01", "2005-07-01"], ""),
        (["3/25/2005 2:30 PM", "4/1/2005 12:05 AM"], ["2005-03-25 14:30", "2005-04-01 00:05"], ""),
        ([38436.75, "2005-03-26 24:00"], ["2005-03-25 18:00", "2005-03-27"], ""),
        # The clocks go forward in between, so these are an hour apart.
        (
            ["2021-03-28T01:30+01:00", "2021-03-28T03:30+0200", "2021-03-28 02:30:15Z"],
            ["2021-03-28 00:30", "2021-03-28 01:30", "2021-03-28 02:30:15"],
            "UTC",
        ),
        (["2005-03-25 09:00 CET"], ["2005-03-25 09:00"], "CET"),
        ([1111708800], ["2005-03-25"], "UTC"),
        ([0, 14.5], ["day 0", "day 14.5"], ""),
    ],
)
def test_columns(cells, expected, zone):
    found, calendar = labels(cells)
    assert (found, calendar.zone) == (expected, zone)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["03/04/2005", "05/06/2005"], "Set `date_order`"),
        (["25/03/2005", "03/26/2005"], "has both 25/03/2005, with the day first, and 03/26/2005"),
        (["2005-02-30"], "'2005-02-30', which is no date"),
        (["2005-03-25", "spring"], "'spring', which is no date"),
        (["2005-03-25 09:00", "2005-03-25 10:00Z"], "mixes times with no zone and UTC"),
        (["2005-03-25 09:00 CET", "2005-06-25 10:00 CEST"], "mixes times with CEST and CET"),
        ([2005, 38436], "not all years"),
        ([38436, -9999], "not all years"),
        (["2005-03-25", 7], "also numbers such as 7"),
        ([None, ""], "No row has a time"),
    ],
)
def test_what_is_unclear_is_refused(cells, words):
    with pytest.raises(gk.InputError, match=words):
        labels(cells)


def test_the_order_of_day_and_month_is_given_or_shown_by_another_date():
    assert labels(["03/04/2005"], "day_first")[0] == ["2005-04-03"]
    assert labels(["03/04/2005"], "month_first")[0] == ["2005-03-04"]
    assert labels(["03/04/2005", "13/04/2005"])[0][0] == "2005-04-03"


DAILY = np.arange("2005-01-20", "2005-03-10", dtype="datetime64[D]")
MONTHLY = np.arange("2003-01", "2006-01", dtype="datetime64[M]")
AT_NINE = DAILY + np.timedelta64(9, "h")
HOURLY = np.arange("2005-03-01T00", "2005-03-04T00", dtype="datetime64[h]")


@pytest.mark.parametrize(
    ("sampled", "asked", "count", "first", "last", "instants"),
    [
        (DAILY, {"times": "2005-03-01/2005-03-31"}, 31, "2005-03-01", "2005-03-31", 1),
        (DAILY, {"times": "all"}, 49, "2005-01-20", "2005-03-09", 1),
        (DAILY, {}, 12, "2005-01-20", "2005-03-09", 1),
        (DAILY, {"times": "2005-01-31/2005-04-30/month"}, 4, "2005-01-31", "2005-04-30", 1),
        (DAILY, {"times": "2005-02/2005-02/7 days"}, 4, "2005-02-01", "2005-02-22", 1),
        (
            DAILY,
            {"times": [datetime.date(2005, 2, 2), "2005-02-01"]},
            2,
            "2005-02-01",
            "2005-02-02",
            1,
        ),
        (MONTHLY, {"times": "2004/2005"}, 24, "2004-01-01", "2005-12-01", 1),
        (AT_NINE, {"times": "2005-02-01/2005-02-02"}, 2, "2005-02-01 09:00", "2005-02-02 09:00", 1),
        (HOURLY, {"times": "2005-03-02/2005-03-02"}, 24, "2005-03-02", "2005-03-02 23:00", 1),
        (
            DAILY,
            {"periods": "month"},
            3,
            "2005-01-01 to 2005-01-31",
            "2005-03-01 to 2005-03-31",
            31,
        ),
        (DAILY, {"periods": "2005-02"}, 1, *["2005-02-01 to 2005-02-28"] * 2, 28),
        (
            MONTHLY,
            {"periods": "year"},
            3,
            "2003-01-01 to 2003-12-31",
            "2005-01-01 to 2005-12-31",
            12,
        ),
        (HOURLY, {"periods": "day"}, 3, "2005-03-01", "2005-03-03", 24),
        (DAILY, {"change": "2005-02-01/2005-03-01"}, 1, *["2005-02-01 to 2005-03-01"] * 2, 2),
    ],
)
def test_times_that_are_asked_for(sampled, asked, count, first, last, instants):
    days, calendar = read_times(sampled, "when")
    times = Times.asked(days, calendar, **asked)
    assert (len(times), times.labels[0], times.labels[-1]) == (count, first, last)
    assert len(times.instants[0]) == instants
    assert Times.asked(days, calendar, **times.asked_as) == times


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"times": "03/04/2005"}, "Write the year first"),
        ({"times": "2005-03-31/2005-03-01"}, "ends before it starts"),
        ({"times": "1990/2005"}, "over the limit of 4,000"),
        ({"times": "2005-03-01T10:00Z"}, "but the samples have dates with no time zone"),
        ({"change": "2005-03-01"}, "takes two dates"),
        ({"times": "all", "periods": "month"}, "not both"),
    ],
)
def test_times_that_are_refused(asked, words):
    with pytest.raises(gk.InputError, match=words):
        Times.asked(*read_times(DAILY, "when"), **asked)
