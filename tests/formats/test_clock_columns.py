"""Columns of times and dates are read on the clock that their cells show."""

import datetime
import math

import pytest

from gpu_lrp import InputError
from table_texts import customers, depots

WINDOWS = [(510, 780), (555, 960), (765, 1065)]


@pytest.mark.parametrize(
    "rows",
    [
        ["08:30;13:00", "9:15:00;16:00:00", "12h45;17 h 45"],
        ["8.30am;1pm", "9:15 AM;4 p.m.", "12:45 pm;5.45PM"],
        ["8.30 Uhr;13 Uhr", "9u15;16h", "1245 hrs;17:45 Uhr"],
        ["0830;1300", "0915;1600", "1245;1745"],
        ["830;1300", "915;1600", "1245;1745"],
        ["08.30;13.00", "09.15;16.00", "12.45;17.45"],
        ["8,3;13", "9,15;16", "12,45;17,45"],
        ["8.5;13", "9.25;16", "12.75;17.75"],
        ["0.3542;0.5417", "0.3854;0.6667", "0.53125;0.7396"],
        ["47925.354167;47925.541667", "47925.385417;47925.666667", "47925.53125;47925.739583"],
        ["30600;46800", "33300;57600", "45900;63900"],
        [f"{1931558400 + 60 * a};{1931558400 + 60 * b}" for a, b in WINDOWS],
        [f"{1931558400000 + 60000 * a};{1931558400000 + 60000 * b}" for a, b in WINDOWS],
        ["2031-03-18T08:30:00Z;2031-03-18T13:00:00.000Z", "2031-03-18 09:15;16:00", "12:45+01:00;2031-03-18 17:45"],
        ["04/03/2031 08:30;04/03/2031 1:00 PM", "4.3.2031 9:15;4 Mar 2031 16:00", "12:45;March 4, 2031 17:45"],
        ["083000;130000", "091500;160000", "124500;174500"],
        ["83000;130000", "91500;160000", "124500;174500"],
        ["30600000;46800000", "33300000;57600000", "45900000;63900000"],
        ["830a;1p", "09:15 CET;16:00 CET", "12:45p;5:45p"],
        ["8:30;1:00", "9:15;4:00", "12:45;5:45"],
        ["8.30;1", "9.15;4", "12.45;5.45"],
        ["510;780", "555;960", "765;1065"],
    ],
)
def test_clocks(read_tables, rows):
    rules = read_tables(customers=customers("demand;earliest;latest", *(f"1;{row}" for row in rows)), speed=50).rules
    assert list(zip(rules.earliest, rules.latest)) == WINDOWS


@pytest.mark.parametrize(
    "rows",
    [
        ["600;900", "720;840", "0;1200"],  # valid as hhmm, but round as minutes
        ["0;5", "7;12", "3;18"],  # too early for hours
        ["0;99999", "0;99999", "0;99999"],
        ["0;1000000000", "0;1000000000", "0;1000000000"],
        ["912;967", "825;870", "65;146"],
    ],
)
def test_minutes_stay_minutes(read_tables, rows):
    rules = read_tables(customers=customers("demand;earliest;latest", *(f"1;{row}" for row in rows)), speed=50).rules
    assert [f"{a:.0f};{b:.0f}" for a, b in zip(rules.earliest, rules.latest)] == rows


def test_windows_on_a_clock_of_twelve_hours(read_tables):
    rules = read_tables(customers=customers("demand;Window", "1;8-12", "1;9.30-4", "1;1-5.30"), speed=50).rules
    assert list(zip(rules.earliest, rules.latest)) == [(480, 720), (570, 960), (780, 1050)]


def test_windows_that_last_until_midnight(read_tables):
    table = customers("demand;Window", "1;18:00-00:00", "1;00:00-00:00", "1;24/7")
    rules = read_tables(customers=table, speed=50).rules
    assert list(zip(rules.earliest, rules.latest)) == [(1080, 1440), (0, 1440), (0, math.inf)]


@pytest.mark.parametrize("window", ["22:00-6:00", "10:00-08:00", "10:00-9:00"])
def test_a_window_that_may_be_no_afternoon_is_refused(read_tables, window):
    with pytest.raises(InputError, match="but latest"):
        read_tables(customers=customers("demand;Window", f"1;{window}"), speed=50)


def test_a_guess_of_a_clock_can_be_overruled(read_tables):
    table = customers("demand;earliest;latest", "1;8;12", "1;9;16")
    guessed = read_tables(customers=table, speed=50)
    assert guessed.rules.latest.tolist() == [720, 960]
    assert "--unit customers.earliest=minutes --unit customers.latest=minutes" in guessed.notes[0]
    stated = read_tables(customers=table, speed=50, unit={"earliest": "minutes", "customers.latest": "min"})
    assert (stated.rules.latest.tolist(), stated.notes) == ([12, 16], ())


@pytest.mark.parametrize(
    ("windows", "hours"), [(["0830;1300"], "600;1400"), (["8;13", "9;12"], "0;14"), (["0.375;0.5"], "0.25;1")]
)
def test_a_clock_that_shows_too_little_follows_the_other_tables(read_tables, windows, hours):
    table = customers("demand;earliest;latest", *(f"1;{row}" for row in windows))
    assert read_tables(customers=table, depots=depots("opens;closes", hours), speed=50).rules.closes[0] in (840, 1440)


def test_all_columns_agree_on_the_order_of_day_and_month(read_tables):
    rows = "1;04/03/2031 22:00;04/03/2031 23:00", "1;04/03/2031 22:00;04/04/2031 01:00"
    rules = read_tables(customers=customers("demand;earliest;latest", *rows), speed=50).rules
    assert rules.latest.tolist() == [1380, 1500]


def test_dated_times_count_from_one_midnight(read_workbook):
    day = datetime.datetime(2031, 3, 18)
    hours = [day + datetime.timedelta(hours=k) for k in (0, 22, 26, 30)]
    rules = read_workbook(
        {
            "Customers": [["id", "x", "y", "demand", "earliest", "latest"], ["a", 0, 0, 1, hours[2], hours[3]]],
            "Depots": [["id", "x", "y", "opens", "closes"], ["N", 1, 1, hours[0], datetime.timedelta(hours=32)]],
        },
        speed=50,
    ).rules
    assert [rules.opens[0], rules.earliest[0], rules.latest[0], rules.closes[0]] == [0, 1560, 1800, 1920]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("start_time;end_time", "9:00;17:00"),
        ("Delivery from;Delivery to", "9:00;17:00"),
        ("Window open;Window close", "540;1020"),
        ("Start;End", "9;17"),
        ("TW_Early;TW_Late", "540;1020"),
        ("Not before;Not after", "0900;1700"),
        ("Zeitfenster von;Zeitfenster bis", "9:00;17:00"),
        ("Mo-Fr von;Mo-Fr bis", "9:00;17:00"),
        ("Hora inicio;Hora fin", "9:00;17:00"),
        ("Heure de début;Heure de fin", "9h00;17h00"),
        ("Slot", "09:00-17:00"),
        ("Breakfast delivery window", "09:00-17:00"),
        ("Slot", "09:00:00 – 17:00:00"),
        ("earliest;latest", "2031-03-18T09:00:00-05:00;2031-03-18T17:00:00.000-05:00"),
        ("Slot", "9am to 5pm"),
        ("Opening hours", "9-5pm"),
        ("Time window", "9-17"),
        ("Time window", "9-5"),
        ("Time window", "0900-1700"),
        ("Time window", "[540, 1020]"),
        ("Lieferzeit", "von 9.00 bis 17.00 Uhr"),
        ("Window", "2031-03-18T09:00/2031-03-18T17:00"),
    ],
)
def test_windows_under_any_heading(read_tables, headings, row):
    rules = read_tables(customers=customers(f"demand;{headings}", f"1;{row}"), speed=50).rules
    assert (rules.earliest[0], rules.latest[0], rules.service_minutes[0]) == (540, 1020, 0)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Time from depot", "25"),
        ("Contract start", "2019-04-01"),
        ("From", "Leeds"),
        ("Opening stock", "500"),
        ("Opening hours", "8"),
        ("Late penalty per hour", "100"),
        ("Bays", "2-4"),
        ("Lunch closure", "12:00-13:00"),
        ("Mittagspause", "12:00-13:00"),
        ("Break start", "12:00"),
        ("Lunch end", "13:00"),
    ],
)
def test_other_columns_are_no_windows(read_tables, heading, cell):
    rules = read_tables(customers=customers(f"demand;{heading}", f"1;{cell}"), speed=50).rules
    assert (rules.earliest[0], rules.latest[0]) == (0, math.inf)
