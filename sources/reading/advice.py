"""What to say of a column that is not read. Each remedy, followed to the letter, must give the right result."""

from collections.abc import Collection, Mapping, Sequence

from levetid.findings.text import Text, joined
from levetid.sources.reading import measures, topics
from levetid.sources.reading.faults import Problem

_CLAIMS = {
    "dead": Text("tells of a death", "fortæller om et dødsfald"),
    "left": Text("tells of an exit or an end", "fortæller om en afgang eller et ophør"),
    "disabled": Text("tells of a disablement", "fortæller om invaliditet"),
    "retired": Text("says that the member is retired", "siger, at medlemmet er pensioneret"),
    "free_policy": Text("says that no premium is paid", "siger, at der ikke betales præmie"),
    "void": Text("says that the row is cancelled", "siger, at rækken er annulleret"),
    "living": Text("says that the person is not dead", "siger, at personen ikke er død"),
}
_ASPECTS = {
    "period": Text("how often amounts are paid", "hvor ofte beløbene betales"),
    "currency": Text("the currency", "valutaen"),
    "size": Text("the unit of the amounts", "beløbenes enhed"),
    "duration": Text("the unit of the term", "løbetidens enhed"),
}


def _text(english: str, danish: str, **values: object) -> Text:
    return Text(english, danish).format(source="{source}", **values)


def _or_ignore(header: str) -> Text:
    return _text(
        ' Only if the column means something else, list it in {source}.ignore = ["{header}"].',
        ' Kun hvis kolonnen betyder noget andet, skal den stå i {source}.ignore = ["{header}"].',
        header=header,
    )


def _map_to(column: str, header: str) -> Text:
    return _text(
        'Set {source}.columns.{column} = "{header}".',
        'Sæt {source}.columns.{column} = "{header}".',
        column=column,
        header=header,
    )


def _in_sql(column: str) -> Text:
    return _text(
        "Correct the rows, or work {column} out from it in {source}.sql.",
        "Ret rækkerne, eller udled {column} af kolonnen i {source}.sql.",
        column=column,
    )


def on_claim(header: str, claim: str, schema: str, read: Collection[str], open_ends: Sequence[str] | None) -> Problem:
    """`open_ends` is how a column of dates writes that there is none, and None for a column of words."""
    problem = _text(
        'A cell here {claim}, but nothing is read from "{header}".',
        'En celle her {claim}, men der læses intet fra "{header}".',
        header=header,
        claim=_CLAIMS[claim],
    )
    return Problem(f"unread_{claim}", problem, _remedy(header, claim, schema, read, open_ends) + _or_ignore(header))


def _remedy(header: str, claim: str, schema: str, read: Collection[str], open_ends: Sequence[str] | None) -> Text:
    if claim == "void" or schema == "deaths" or (schema == "portfolio" and claim in ("dead", "left")):
        return _leave_out(header, schema, open_ends)
    if schema == "portfolio":
        return _in_sql("status" if claim == "disabled" else "state")
    if schema == "experience":
        return _in_sql("status") if "status" in read else _map_to("status", header)
    if open_ends is not None and topics.DATES[claim] not in read:
        return _map_to(topics.DATES[claim], header)
    if (
        open_ends is None
        and schema == "members"
        and (column := "status" if claim == "disabled" else "exit_reason") not in read
        and claim != "left"
    ):
        return _map_to(column, header) + _text(
            " Map its values in {source}.codes.{column} if they are not the usual words.",
            " Oversæt værdierne i {source}.codes.{column}, hvis de ikke er de sædvanlige ord.",
            column=column,
        )
    return _in_sql(topics.DATES[claim])


def _leave_out(header: str, schema: str, open_ends: Sequence[str] | None) -> Text:
    if open_ends is None or schema != "portfolio":
        return _text(
            'Leave such rows out with {source}.where, as a condition on "{header}".',
            'Udelad den slags rækker med {source}.where, som en betingelse på "{header}".',
            header=header,
        )
    name = f'\\"{header}\\"'
    none = f"{name} is null" + "".join(f" or {name} = '{end}'" for end in open_ends)
    return _text(
        'If nothing more is paid on these rows, leave them out with {source}.where = "{condition}". '
        "A benefit that goes on to someone else must keep a row.",
        'Udbetales der ikke mere på rækkerne, så udelad dem med {source}.where = "{condition}". '
        "En ydelse, der fortsætter til en anden, skal stadig have en række.",
        condition=f"{none} or as_date({name}) > '{{date}}'",
    )


def on_codes(header: str, topic: str, schema: str, read: Collection[str]) -> Problem:
    problem = _text(
        'The column "{header}" looks like {topic}, and nothing is read from it.',
        'Kolonnen "{header}" ligner {topic}, og der læses intet fra den.',
        header=header,
        topic=Text("a status", "en status") if topic == "status" else Text("a reason", "en årsag"),
    )
    column = "exit_reason" if topic == "reason" else "status"
    remedy = _text(
        "Ask what its values mean. Leave out rows that do not count with {source}.where, or use it in {source}.sql.",
        "Spørg, hvad værdierne betyder. Udelad rækker, der ikke tæller, med {source}.where, eller brug {source}.sql.",
    )
    if column not in read and (schema == "members" or (column == "status" and schema in ("deaths", "experience"))):
        remedy = _map_to(column, header) + _text(
            " Map values other than the usual words in {source}.codes.{column}.",
            " Oversæt andre værdier end de sædvanlige ord i {source}.codes.{column}.",
            column=column,
        )
    return Problem(f"unread_{topic}", problem, remedy + _or_ignore(header))


def on_unit(header: str, aspect: str, unit: measures.Unit | None, columns: Sequence[str]) -> Problem:
    """`unit` is None if the rows differ, or are not understood."""
    problem = _text(
        'The column "{header}" gives {aspect}, and is not read.',
        'Kolonnen "{header}" angiver {aspect} og indlæses ikke.',
        header=header,
        aspect=_ASPECTS[aspect],
    )
    scales = ", ".join(f"{{source}}.scale.{name}" for name in columns)
    if unit:
        problem += _text(" Every row is {unit}.", " Alle rækker er {unit}.", unit=unit.name)
        remedy = _text("Convert with {scales}.", "Omregn med {scales}.", scales=scales)
    else:
        remedy = _text(
            "Convert each row by it in {source}.sql. {scales} would convert all rows alike.",
            "Omregn hver række efter den i {source}.sql. {scales} ville omregne alle rækker ens.",
            scales=scales,
        )
    remedy += _text(
        " Once amounts are kroner a year and terms are years, or if they already are, "
        'set {source}.ignore = ["{header}"].',
        " Når tallene er årlige kronebeløb og løbetider i år, eller hvis de allerede er det, "
        'så sæt {source}.ignore = ["{header}"].',
        header=header,
    )
    return Problem(f"unread_{aspect}", problem, remedy)


def on_count(header: str) -> Problem:
    problem = _text(
        'By the column "{header}", a row may stand for several people, but each counts as one.',
        'Ifølge kolonnen "{header}" kan en række stå for flere personer, men hver række tæller som én.',
        header=header,
    )
    return Problem(
        "unread_count", problem, Text("Export a row for each.", "Eksportér en række for hver.") + _or_ignore(header)
    )


def on_other_date(header: str) -> Problem:
    problem = _text(
        'By the column "{header}", the rows are of another date than the valuation\'s.',
        'Ifølge kolonnen "{header}" er rækkerne pr. en anden dato end opgørelsens.',
        header=header,
    )
    remedy = Text("Give the extract of the valuation date.", "Brug udtrækket pr. opgørelsesdatoen.")
    return Problem("unread_date", problem, remedy + _or_ignore(header))


def on_stacked(header: str, schema: str) -> Problem:
    problem = _text(
        'The same rows come again under other values of "{header}", as if extracts of several dates were stacked.',
        'De samme rækker går igen under andre værdier af "{header}", som om udtræk fra flere datoer var stablet.',
        header=header,
    )
    is_understood = schema in ("members", "portfolio", "balances")
    remedy = _text("Choose one extract with {source}.where.", "Vælg ét udtræk med {source}.where.")
    return Problem(
        "stacked_extracts", problem, (_map_to("as_of", header) if is_understood else remedy) + _or_ignore(header)
    )


def on_unknown(could_be: Mapping[str, Sequence[str]]) -> Problem:
    problem = _text(
        "The file has no {lacking}, and nothing is read from {headers}.",
        "Filen har ingen {lacking}, og der læses intet fra {headers}.",
        lacking=joined(dict.fromkeys(name for names in could_be.values() for name in names)),
        headers=joined(f'"{header}"' for header in could_be),
    )
    remedy = _text(
        "If that is the same column, name it in {source}.columns; if not, list it in {source}.ignore.",
        "Er det den samme kolonne, så angiv den i {source}.columns, og ellers i {source}.ignore.",
    )
    return Problem("unused_columns", problem, remedy, "warning")


def on_event_log(person: str, event: str, day: str) -> Problem:
    return Problem(
        "event_log",
        f'The file looks like a log of events, with a row for each "{event}", but a row must be a period.',
        f'Turn it into periods with {{source}}.sql: for each "{person}", an entry\'s as_date("{day}") is entry_date, '
        "and that of the next exit or death is exit_date or death_date. docs/source-settings.md has such a query.",
    )
