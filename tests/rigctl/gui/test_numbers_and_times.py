from datetime import UTC, datetime, timedelta, timezone, tzinfo

import pytest
from PyQt6.QtCore import QLocale

from rigctl.common.errors import InputError
from rigctl.gui import formats
from rigctl.gui.charts.time_axis import TimeAxis
from rigctl.gui.charts.value_axis import ValueAxis
from rigctl.gui.widgets.number_fields import NumberField, parse_number, typed


@pytest.fixture(params=["de_DE", "en_GB", "fr_FR"])
def locale(request):
    before = QLocale()
    QLocale.setDefault(QLocale(request.param))
    yield request.param
    QLocale.setDefault(before)


@pytest.mark.parametrize("text", ["0.02", "0,02", "2e-2", "2,0E-2", " .02 ", "0,020", "+0.020"])
def test_every_way_to_write_it_gives_the_same_number(locale, text):
    assert parse_number(text) == 0.02


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1.000,5", "1 000", "1_0", "2 W", "٣"])
def test_what_is_not_plainly_a_number_is_refused(locale, text):
    with pytest.raises(InputError):
        parse_number(text)


def test_what_could_be_thousands_is_refused(locale):
    own, foreign = ("2.000", "2,000") if locale == "en_GB" else ("2,000", "2.000")
    assert parse_number(own) == 2
    with pytest.raises(InputError, match="ambiguous: write 2000 or"):
        parse_number(foreign)


@pytest.mark.parametrize("value", [1.172, 2000, 0.02, 1e-7])
def test_what_a_field_shows_it_reads_back(locale, value):
    assert parse_number(typed(value)) == value


@pytest.mark.parametrize("text", ["0.1 1 4", "0,1; 1; 4", "0.1, 1, 4", " 0,1  1 4 "])
def test_a_list(qapp, locale, text):
    assert NumberField("Frequencies", text).values() == [0.1, 1, 4]


class Berlin(tzinfo):
    """Summer time in 2026 runs from 29 March to 25 October, and changes at 01:00 UTC."""

    def fromutc(self, moment):
        utc = moment.replace(tzinfo=UTC)
        is_summer = SPRING <= utc < AUTUMN
        return utc.astimezone(timezone(timedelta(hours=1 + is_summer)))


SPRING, AUTUMN = datetime(2026, 3, 29, 1, tzinfo=UTC), datetime(2026, 10, 25, 1, tzinfo=UTC)


def ticks(start, hours, width_px):
    axis = TimeAxis(Berlin())
    axis.show_clock(start)
    ((spacing_s, ticks_s),) = axis.tickValues(0, hours * 3600, width_px)
    texts = axis.tickStrings(ticks_s, 1, spacing_s)
    return [(each / 3600, text) for each, text in zip(ticks_s, texts, strict=True)]


def test_the_clock_repeats_an_hour_in_autumn_and_skips_one_in_spring(qapp):
    autumn = ticks(AUTUMN - timedelta(hours=2), 3, 300)
    assert autumn == [(0, "01:00"), (1, "02:00"), (2, "02:00"), (3, "03:00")]
    assert ticks(SPRING - timedelta(hours=1), 2, 200) == [(0, "01:00"), (1, "03:00"), (2, "04:00")]


def test_days_start_at_local_midnight_on_both_sides_of_the_change(qapp):
    days = ticks(datetime(2026, 10, 23, 22, tzinfo=UTC), 74, 300)
    assert days == [(0, "24 Oct"), (24, "25 Oct"), (49, "26 Oct"), (73, "27 Oct")]


@pytest.mark.parametrize(
    ("is_log", "low", "high", "texts"),
    [
        (False, 4.1995, 4.2035, ["4.200", "4.201", "4.202", "4.203"]),
        (True, 0.4, 2.5, ["10", "100"]),
        (True, 0.45, 0.85, ["3", "4", "5", "6", "7"]),
    ],
)
def test_value_ticks_are_round(qapp, is_log, low, high, texts):
    axis = ValueAxis("left")
    axis.setLogMode(is_log)
    ((step, values),) = axis.tickValues(low, high, 130)
    assert axis.tickStrings(values, 1, step) == texts


def test_how_readings_are_written():
    assert formats.reading(4.20049, "K") == "4.200"
    assert formats.reading(295.14, "K") == "295.1"
    assert formats.reading(-1e-9, "W") == "0.000"
    assert formats.rate(-0.0123, "K") == "−12 mK/min"
    assert formats.elapsed(93_909) == "26:05:09"
    assert formats.elapsed(59.996, 2) == "0:01:00.00"
