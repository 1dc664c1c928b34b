"""`schedules`, `server`, `compute`, `store` and `report`: how runs are made and kept. None bears on a figure."""

import re
import zoneinfo
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, StringConstraints

from levetid.settings.base import Amount, Count, Section, Text


def _cron(value: Any) -> Any:
    if value is False or (isinstance(value, str) and len(value.split()) == 5):
        return value
    raise ValueError('give a cron expression of five fields, such as "0 6 15 10 *", or false for no schedule')


def _zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('give a time zone such as "Europe/Copenhagen"') from None
    return name


def _origin(url: str) -> str:
    """As a browser writes it: in lower case, and without the scheme's usual port."""
    parts = re.fullmatch(r"(https?)://([\w.-]+|\[[0-9a-f:]+\])(?::(\d{1,5}))?/?", url.strip().lower())
    if not parts:
        raise ValueError('give the address that browsers use, with no path, such as "https://levetid.example.dk"')
    scheme, host, port = parts.groups()
    usual = port in (None, {"http": "80", "https": "443"}[scheme])
    return f"{scheme}://{host.encode('idna').decode()}" + ("" if usual else f":{port}")


Cron = Annotated[Any, PlainValidator(_cron)]


class Schedules(Section):
    annual: Cron = "0 6 15 10 *"
    quarterly: Cron = "0 6 8 1,4,7,10 *"
    rating: Cron = "0 6 1 11 *"
    timezone: Annotated[Text, AfterValidator(_zone)] = "Europe/Copenhagen"
    retries: Annotated[int, Field(strict=True, ge=0, le=1000)] = 24
    retry_minutes: Amount = 60
    settle_minutes: Amount = 5
    notify: tuple[Annotated[str, StringConstraints(pattern=r"^[a-z0-9-]+/[a-z0-9-]+$")], ...] = ()
    label: Annotated[str, StringConstraints(pattern=r"^[a-z0-9-]+$")] | None = None


class Serving(Section):
    public_url: Annotated[Text, AfterValidator(_origin)] | None = None


class Compute(Section):
    memory_limit: Annotated[str, StringConstraints(pattern=r"^\d+(\.\d+)? ?[MGT]i?B$")] | None = None
    threads: Count | None = None
    dask_address: Text | None = None


class StoreAccess(Section):
    group: Text | None = None


class Report(Section):
    language: Literal["en", "da"] = "en"
    life_expectancy: Literal["complete", "annual_sum"] = "complete"
