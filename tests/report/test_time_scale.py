from datetime import datetime

import pytest

from mold_ls.report.time_scale import TimeScale


@pytest.mark.parametrize(
    ("unit", "horizon", "time", "text"),
    [
        (None, 10**6, 1234.5, "1,234.5"),
        ("min", 100, 91.65, "91.65 min"),
        ("s", 10**4, 18.5, "18.5 s"),
        ("s", 10**4, 125, "2 min 5 s"),
        ("s", 10**4, 7199, "2 h"),
        ("s", 10**5, 90_060, "25 h 1 min"),
        ("s", 10**6, 90_060, "1 d 1 h 1 min"),
    ],
)
def test_long_times_are_spelled_out(unit, horizon, time, text):
    assert TimeScale(unit, horizon).spelled(time) == text


@pytest.mark.parametrize(
    ("unit", "horizon", "label", "first"),
    [
        (None, 25, "Time", [(0, "0"), (2, "2")]),
        ("min", 100, "Time (minutes)", [(0, "0"), (10, "10")]),
        ("s", 36_000, "Time (hours)", [(0, "0"), (3600, "1")]),
        ("min", 144_000, "Time (days)", [(0, "0"), (14_400, "10")]),
    ],
)
def test_long_times_are_marked_in_hours_or_days(unit, horizon, label, first):
    scale = TimeScale(unit, horizon)
    assert (scale.label(), scale.marks(0, horizon, 80)[:2]) == (label, first)


def test_dates_are_marked_at_round_times_and_name_each_new_day():
    start = datetime(2026, 3, 4, 5, 30)
    assert TimeScale("min", 1440, start).marks(0, 1440, 70) == [
        (30, "06:00\nWed 4 Mar"), (390, "12:00"), (750, "18:00"), (1110, "00:00\nThu 5 Mar"),
    ]  # fmt: skip
    assert [mark.label for mark in TimeScale("d", 20, start).marks(0, 20, 50)] == [
        "Mon 9 Mar\n2026", "Mon 16 Mar", "Mon 23 Mar",
    ]  # fmt: skip


def test_an_axis_with_no_room_for_a_date_has_no_marks():
    assert TimeScale("h", 10**7, datetime(2026, 3, 2)).marks(0, 10**7, 1) == []
