"""Where a flow run comes from: its fund, who started it, and who named it."""

import datetime
import re
from functools import cache
from typing import Any

from coolname.data import config
from prefect.client.schemas.objects import FlowRun

_AT_ONCE = datetime.timedelta(minutes=1)
# The UI's form for a custom run comes filled in with a name of its own making.
_FROM_THE_FORM = re.compile(
    "(Awesome|Ergonomic|Fantastic|Generic|Gorgeous|Handcrafted|Handmade|Incredible|Intelligent|Licensed|Practical"
    "|Refined|Rustic|Sleek|Small|Tasty|Unbranded)-[A-Z][A-Za-z -]{1,5}"
)


def is_by_schedule(run: FlowRun) -> bool:
    """Prefect's scheduler made it, or someone set it for another time and left its period to that time."""
    if run.auto_scheduled or "auto-scheduled" in run.tags:
        return True
    if any(run.parameters.get(name) for name in ("year", "date", "run")):
        return False
    return bool(run.expected_start_time and run.created and abs(run.expected_start_time - run.created) > _AT_ONCE)


def fund_tag(name: str) -> str:
    return f"fund: {name}"


@cache
def _random_words() -> tuple[frozenset[str], frozenset[str]]:
    """The first and the second words of the names that Prefect makes up, such as "tall-otter"."""

    def words(name: str) -> frozenset[str]:
        rule: Any = config[name]
        return frozenset(rule.get("words", ())).union(*map(words, rule.get("lists", ())))

    return words("adj_any"), words("subj")


def is_made_up(name: str) -> bool:
    first, _, second = name.partition("-")
    adjectives, animals = _random_words()
    return (first in adjectives and second in animals) or bool(_FROM_THE_FORM.fullmatch(name))
