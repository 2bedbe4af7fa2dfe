"""The time zone behind a column's UTC offsets, so that each time keeps the clock it was written in.

A column of pandas has one zone. Any zone that gives every time its written offset will do, since
it keeps both the moment and the local day.
"""

import datetime as dt
import functools
import zoneinfo

import numpy as np
import pandas as pd

from nps_pandas._types import Ints

# Tried first, so that the zone has a familiar name.
_FAMILIAR = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Europe/London", "Europe/Paris", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland"),
)
_CHANGES_TRIED = 8


def zone_of(moments: pd.DatetimeIndex, offsets: Ints) -> dt.tzinfo | None:
    """A zone in which each of the UTC `moments` has its offset, in minutes east; or None."""
    if (offsets == offsets[0]).all():
        return dt.timezone(dt.timedelta(minutes=int(offsets[0])))
    # The times on either side of a few changes rule out nearly every zone.
    order = np.argsort(moments, kind="stable")
    changes = np.flatnonzero(np.diff(offsets[order]))[:_CHANGES_TRIED]
    probes = [
        (moments[row].to_pydatetime(), dt.timedelta(minutes=int(offsets[row])))
        for row in order[np.r_[changes, changes + 1, 0, -1]].tolist()
    ]
    written = moments.tz_localize(None) + offsets.astype("m8[m]")
    for name in _zone_names():
        zone = zoneinfo.ZoneInfo(name)
        likely = all(moment.astimezone(zone).utcoffset() == offset for moment, offset in probes)
        if likely and (moments.tz_convert(zone).tz_localize(None) == written).all():
            return zone
    return None


@functools.cache
def _zone_names() -> list[str]:
    names = (name for name in zoneinfo.available_timezones() if "/" in name)
    return sorted(names, key=lambda name: (name not in _FAMILIAR, name))
