"""What a column that is not read is about, going by its header and by its values."""

import re
from typing import Literal, cast

from levetid.sources.reading import measures
from levetid.sources.reading.cells import EMPTY
from levetid.sources.reading.vocabulary import CODE_WORDS, key, spaced

# What a cell can claim of its row. "in_force" only confirms what is assumed, and "void" is a row that does not count.
Claim = Literal["dead", "left", "disabled", "retired", "free_policy", "void", "in_force", "living"]
Topic = Claim | Literal["currency", "frequency", "unit", "status", "reason", "count", "end", "harmless", "description"]

# The column that has the date of each thing that can happen.
DATES: dict[str | None, str] = {
    "dead": "death_date",
    "left": "exit_date",
    "end": "exit_date",
    "disabled": "disability_date",
}

# Headers are matched in lower case, with a space between words and with æ, ø and å as ae, oe and aa.
_HARMLESS = re.compile(
    r"navn|name|initial|adresse|address|\bvej|gade|street|\bby\b|city|town|\bpost ?(?:nr|num|code|kode|dist)|\bzip"
    r"|kommune|region|\bland(?:e|\b)|country|national|statsborger|telefon|\btlf|mobil|phone|mail|\bsms|civil|marital"
    r"|aegteskab|vielse|marri|sprog|language|stilling|titel|title|\bjob|occupation|erhverv|uddann|educat|arbejdsgiver"
    r"|employ|ansaet|ansat|ancien|senior|jubil|\bcvr|afdeling|department|business|organi[sz]|sagsbehand|raadgiv|advis"
    r"|maegler|broker|agent|bank|konto(?!r?vaerdi)|account(?! ?(?:value|balance))|iban|samtykke|consent|gdpr|nyhedsbrev"
    r"|newsletter|marke[dt]|reklame|\be ?boks|digital|mit ?id|nem ?id|kontakt|contact|henvend|\blog ?in|\blogon|portal"
    r"|oprettet|oprettelse|created|aendret|aendring|modified|updated|opdateret|changed|rettet|bemaerk|kommentar"
    r"|\bnot(?:e|es|er|at)\b|comment|remark|\bloen|loen\b|salary|wage|skat|\btax|segment|kanal|channel|kilde|source"
    r"|fagforening|\bunion|kreds|overenskomst|ryger|smok|brev|letter|print|flyt|\bmov(?:e|ed|ing)\b|indtraed|tilgang"
    r"|\bsince\b|\bsiden\b|moede|meeting|interview|udsend|mailing"
    r"|indmeld|optag|tegning|\bentry|\bjoin|\bissue|ikraft|\bstart|foeds|birth|underskr|\bsign|kyc|hvidvask|verifi|valider"
)
_OF_ANOTHER = re.compile(r"aegtefaelle|samlever|partner|spouse|medforsikr|beguns|benefici|barn|boern|child|paaroer")
_OF_A_COVER = re.compile(
    r"daekning|sum\b|ydelse|forsikring|praemie|risiko|beloeb|grad|pct|ret\b"
    r"|cover|benefit|insur|premium|risk|amount|\brate"
)
_DESCRIPTION = re.compile(r"produkt|product|daekning|cover|grundform|ydelse|benefit|risiko|ordning|\bplan\b")
# What a header may end in and still be about the same.
_SUFFIX = re.compile(r"(?<=\w{3}) ?(?:navn|name|tekst|text|kode|code|kd|cd)$")

_OF_THE_ROW: dict[Topic, str] = {
    "dead": r"doed(?!elighed)|\bdod\b|\bdods|death|\bdead\b|deceas|\bdied\b|\bmors\b|bortgang",
    "disabled": r"invalid|\binv\b|disab|erhvervsevne|foertidspens",
    "void": r"annull|slettet|makuler|storn|ugyldig|cancel|delet|\bvoid|revers|\btest(?:person|data|medlem| record)?$",
    "left": r"udtr(?!aek|ukket)|udmeld|afgang|afgaaet|fratr(?!uk|aek)|ophoer|genkoebt|genkoebsdato|udvandr"
    r"|udrejs|emigr|\bexit|\bleav(?:er|ing)|\bleft\b|terminat|surrender(?:ed| date)|laps|withdraw|\bceas",
    "retired": r"^(?:er |is )?(?:pensioneret|pensionist|retired)$",
    "free_policy": r"^(?:er |is )?(?:fripolice|hvilende|paid up|free policy)$",
    "in_force": r"^(?:er |is )?(?:aktiv|active|gyldig|gaeldende|valid|current|i kraft|in force)(?: flag)?$",
    "living": r"^(?:er |is )?(?:i live|levende|lever|alive|living)$",
}
_OF_THE_TABLE: dict[Topic, str] = {
    "currency": r"valuta|currency|\bccy\b|\bcurr?\b|moent",
    "frequency": r"frekvens|\bfrekv\b|frequen|\bfreq\b|termin(?:er)?\b|interval|periodicit|hyppighed|kadence"
    r"|(?:betalinger|rater|payments|instal+ments) (?:pr|per|om|a) ",
    "unit": r"(?:beloebs?|amount|tids?|time|term|ydelses?|loebetids?) ?(?:enhed|unit)"
    r"|^(?:enhed|unit|skala|scale|multipli\w+)$",
    "count": r"^(?:antal|count|number of) ?(?:policer|personer|medlemmer|liv|forsikrede|policies|lives|members)?$",
    "reason": r"aarsag|arsag|reason|\bcause|begrundelse|\wgrund$"
    r"|(?:afgangs?|ophoers?|udtraedelses?|exit) ?(?:art|type|maade)",
    "status": r"status|tilstand|\bstate$|\bstat$|haendelse|\bevent",
    "end": r"^(?:til|to|slut|end|stop|until|expiry)(?: ?(?:dato|date|dt))?$"
    r"|(?:gyldig|gaelder|valid|periode?|medlem\w*|daekning) ?(?:til|to|slut|end|until)"
    r"|^(?:slut|stop|end) ?(?:dato|date)",
}

_YES, _NO = ({word for word, ours in CODE_WORDS["may_surrender"].items() if ours == side} for side in ("true", "false"))
_NOTHING = {*map(key, EMPTY), "", "0", "ingen", "intet", "ukendt", "uoplyst", "unknown", "blank"}
_MORE_CLAIMS: dict[Claim, str] = {
    "void": "annulleret, slettet, makuleret, storneret, ugyldig, fejloprettet, tilbud, cancelled, canceled, deleted, "
    "void, reversed, quote",
    "left": "forsvundet, inaktiv, afsluttet, lukket, afgået, left, disappeared, inactive, closed",
    "in_force": "i kraft, ikraft, gældende, gyldig, løbende, åben, ok, normal, in force, valid, current, open, live",
    "living": "i live, levende, lever, bosat, alive, living, resident",
    "free_policy": "fripolice, hvilende, paid up, free policy, dormant, deferred",
}
_CLAIMS: dict[str, Claim] = {
    word: cast(Claim, "in_force" if ours == "active" else ours)
    for word, ours in CODE_WORDS["member_status"].items()
    # "Alderspension" and "invaliditet" are as likely to name a cover.
    if not re.search(r"pension$|invaliditet|^disability", word)
} | {key(word): claim for claim, own in _MORE_CLAIMS.items() for word in own.split(", ")}

_KRONER = re.compile(r"dkk|d?kr|kroner|danskekroner|danishkroner?|208|helekr(?:oner)?")
_CURRENCY = re.compile(measures.CURRENCIES.replace(" ", ""))


def topic_of(header: str) -> Topic | None:
    said = _SUFFIX.sub("", spaced(header))
    is_of_death = (
        re.search(_OF_THE_ROW["dead"], said) and not _OF_A_COVER.search(said) and not re.search(r"kilde|source", said)
    )
    if _OF_ANOTHER.search(said) or (_HARMLESS.search(said) and not is_of_death and "erhvervsevne" not in said):
        return "harmless"
    of_row = next((topic for topic, pattern in _OF_THE_ROW.items() if re.search(pattern, said)), None)
    of_table = next((topic for topic, pattern in _OF_THE_TABLE.items() if re.search(pattern, said)), None)
    if of_row in ("dead", "disabled") and _OF_A_COVER.search(said):
        return "description"
    if of_row == "left" and re.search(r"(?:kode|code)$", spaced(header)):
        return "reason"
    if of_table in ("reason", "status") and of_row in (None, "left"):
        return of_table
    is_plain = of_row or of_table or _HARMLESS.search(spaced(header)) is None
    return of_row or of_table or ("description" if _DESCRIPTION.search(said) else None if is_plain else "harmless")


def is_of_another(header: str) -> bool:
    """Whether the header tells of a spouse's or other second person's death."""
    said = spaced(header)
    return bool(_OF_ANOTHER.search(said) and re.search(_OF_THE_ROW["dead"], said) and not _OF_A_COVER.search(said))


def is_nothing(value: str) -> bool:
    return key(value) in _NOTHING


def answer_of(value: str) -> bool | None:
    """Yes or no, where a cross is a yes."""
    word = key(value)
    return True if word in _YES or word == "x" else False if word in _NO else None


def claim_of(value: str) -> Claim | None:
    """The claim of a word, also after a code, as in "90 - Død", or before a date, as in "Død 04-05-2024"."""
    return _CLAIMS.get(key(value)) or _CLAIMS.get(re.sub(r"^\d+|(?:den|pr|on)?\d+$", "", key(value)))


def unit_of(value: str, topic: Topic | None) -> measures.Unit | None:
    """The unit that a cell names. A bare number or letter is one only under a header that says so."""
    word = key(value) or value
    if _KRONER.fullmatch(word):
        return measures.Unit("currency", 1, measures.FOREIGN.name)
    if _CURRENCY.fullmatch(word) or value in "€$£":
        return measures.FOREIGN
    for times, (noun, adjective) in measures.PERIODS.items():
        if re.fullmatch(
            rf"(?:kr|dkk)?(?:pr|per|hver|om)?(?:{noun})(?:en|et)?|(?:{adjective})(?:forud|bagud|beloeb|amount)?", word
        ) and word not in ("pa", "pm", "ar", "md"):
            return measures.period(times)
    if topic == "frequency" and (
        times := {"1": 1, "a": 1, "aa": 1, "y": 1, "12": 12, "m": 12, "md": 12, "4": 4, "q": 4}.get(word, 0)
    ):
        return measures.period(times)
    if topic == "unit" and word in ("1", "1000"):
        return measures.size_in("1000 kr") if word == "1000" else measures.Unit("size", 1, measures.OERE.name)
    return measures.size_in(value) if len(value) <= len("millioner kroner") else None
