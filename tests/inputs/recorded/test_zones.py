"""Where a recording says which zone its times are in, and files that have no times."""

import pytest

from gemvenue.inputs.problems import InputError
from tests.inputs.recorded.files import CALL, PLAIN, SECOND, T, read

QUOTE = f"{CALL},1.00,5,1.10,5"
THETA = (
    "root,expiration,strike,right,ms_of_day,bid_size,bid,ask_size,ask,date\nXYZ,20270115,97500,C,{},5,1,5,2,20270104"
)


def times(folder, text):
    return [each[0] for each in read(folder, text)[0]]


@pytest.mark.parametrize("heading", ["timezone", "Time Zone", "tz", "utc_offset"])
def test_each_row_is_in_the_zone_of_its_own_cell(heading, tmp_path):
    rows = ("14:31", "UTC"), ("08:31", "America/Chicago"), ("15:31", "europe/berlin"), ("06:31", "-08:00")
    text = f"{PLAIN},{heading}" + "".join(f"\n2027-01-04 {time},{QUOTE},{zone}" for time, zone in rows)
    assert times(tmp_path, f"{text}\n2027-01-04T14:31Z,{QUOTE},ET\n{T},{QUOTE},") == [T] * 6


@pytest.mark.parametrize(
    "text",
    [
        f"date,{PLAIN},timezone\n2027-01-04,14:31,{QUOTE},UTC",
        f"date (UTC),{PLAIN}\n2027-01-04,14:31,{QUOTE}",
        f"# Time zone: UTC\n{PLAIN}\n2027-01-04 14:31,{QUOTE}",
        f"All times are in CT\n{PLAIN}\n2027-01-04 08:31,{QUOTE}",
        f"time (US/Pacific){PLAIN[4:]}\n2027-01-04 06:31,{QUOTE}",
        f"time (ms UTC){PLAIN[4:]}\n2027-01-04 14:31,{QUOTE}",
        f"{PLAIN},timezone\n2027-01-04 09:31,{QUOTE},",
        f"# timezone: UTC\n{PLAIN}\n2027-01-04 14:31,{QUOTE}\n# timezone: UTC\n{PLAIN}",
        f"{PLAIN}\n2027-01-04 09:31,{QUOTE}\n# timezone: America/New_York\n# times are sorted",
        f"{PLAIN}\n2027-01-04T09:31-05:00,{QUOTE}\n# timezone: UTC",
    ],
)
def test_the_other_places_that_may_give_the_zone(text, tmp_path):
    assert times(tmp_path, text) == [T]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLAIN},tz\n2027-01-04 14:31,{QUOTE},IST", "line 2: 'IST' is not a time zone"),
        (f"{PLAIN},utc_offset\n2027-01-04 14:31,{QUOTE},-300", "'-300' is not a time zone"),
        (f"{PLAIN},tz\n2027-01-04 14:31,{QUOTE},UTC\n2027-01-04 14:32,{QUOTE},", "line 3: the time zone is empty"),
        (f"time (UTC){PLAIN[4:]},tz\n2027-01-04 14:31,{QUOTE},ET", "is not the heading's"),
        (f"time (Mars/Olympus){PLAIN[4:]}\n2027-01-04 14:31,{QUOTE}", "no known zone"),
        (f"# tz=IST\n{PLAIN}\n2027-01-04 14:31,{QUOTE}", "no known zone"),
        (f"{PLAIN}\n2027-01-04 14:31,{QUOTE}\n# timezone: UTC", "line 3: this comment gives a time zone"),
        (f"{PLAIN}\n# All times are in CT\n2027-01-04 08:31,{QUOTE}", "line 2: this comment gives"),
        (f"# tz=UTC\n{PLAIN}\n2027-01-04 14:31,{QUOTE}\n# tz,ET", "line 4: this comment gives"),
        (f"{PLAIN}\n{T},{QUOTE}\n# tz=IST\n2027-01-04 14:31,{QUOTE}", "line 3: this comment gives"),
        (THETA.format("52260000") + "\n# timezone: UTC", "line 3: this comment gives"),
        (THETA.format("soon"), "'soon' is not a time of day"),
        ("quote_date,root,expiration,strike,option_type,bid_eod\n2027-01-04,XYZ,2027-01-15,5,C,1", "end-of-day file"),
        (f"date{PLAIN[4:]}\n2027-01-04,{QUOTE}", "end-of-day file"),
    ],
)
def test_a_time_that_cannot_be_known_is_refused_with_its_cause(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_thetadatas_pretty_time(tmp_path):
    assert times(tmp_path, THETA.format("09:31:00.250")) == [T + SECOND // 4]
