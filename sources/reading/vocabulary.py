"""The Danish and English words for columns and codes."""

import re
import unicodedata
from functools import lru_cache

# A unit that changes nothing. Others, such as "t.kr." or "pr. måned", must not be passed over.
_UNIT = re.compile(
    r"(?<=\w)[\s_,]*(?:\((?:i )?(?:kr\.?|dkk|år|years?|pct\.?|procent)\)"
    r"|[\s_](?:i )?(?:kr\.?|dkk|pct\.?)|\bi %|\si procent)$"
)

_HEADERS = {
    "member_id": "medlemsnr, medlemsnummer, medlemsid, medlem, member, member no, member number, person id, id",
    "cpr": "cpr nr, cpr nummer, cpr no, cpr number, personnummer, personnr",
    "sex": "køn, gender",
    "birth_date": "fødselsdato, fødselsdag, født, fødsel, date of birth, dob, born",
    "entry_date": "indtrædelsesdato, indtrædelse, indtrådt, indmeldelsesdato, indmeldt, indtr dato, optagelsesdato, "
    "startdato, ikrafttrædelsesdato, tilgangsdato, start date, date of entry",
    "exit_date": "udtrædelsesdato, udtrædelse, udtrådt, udmeldelsesdato, slutdato, ophørsdato, afgangsdato, "
    "fratrædelsesdato, udmeldt, fratrådt, ophørt, udtr dato, end date, date of exit",
    "death_date": "dødsdato, dødsdag, dødsfaldsdato, dato for død, død, død den, date of death, dod",
    "disability_date": "invaliditetsdato, invalidedato, invalideringsdato, invalidepensionsdato, invalid fra, "
    "inv dato, date of disability",
    "entity": "selskab, enhed, pensionskasse, juridisk enhed",
    "year": "år, årstal, kalenderår, observationsår, benchmarkår",
    "age": "alder, x",
    "exposure": "eksponering, risikotid, risikoår",
    "deaths": "dødsfald, døde, antal døde, antal dødsfald",
    "status": "helbredsstatus",
    "state": "tilstand, policetilstand, policestatus, medlemsstatus",
    "product": "grundform, grundformsnr, produkt",
    "benefit": "ydelse, årlig ydelse",
    "premium": "præmie, årlig præmie, årspræmie, bidrag, årligt bidrag",
    "pension_age": "pensionsalder, pensioneringsalder, retirement age",
    "technical_basis": "grundlag, teknisk grundlag, tegningsgrundlag, beregningsgrundlag",
    "coverage_id": "dækningsnr, dækningsnummer, dækningsid",
    "expiry_age": "udløbsalder, ophørsalder",
    "term": "løbetid, varighed, udbetalingsperiode, maturity, tenor",
    "investment_group": "investeringsgruppe, rentegruppe, kontributionsgruppe",
    "retrospective_reserve": "retrospektiv hensættelse, retrospektiv reserve, depot",
    "may_surrender": "genkøbsret, kan genkøbes, genkøb, må genkøbes",
    "rate": "rente, sats, spotrente, nulkuponrente, spot rate, værdi, value",
    "item": "post, balancepost, regnskabspost",
    "amount": "beløb",
    "scheme_id": "ordning, ordningsnr, ordningsnummer, ordningsid, aftalenr, scheme",
    "sum_insured": "forsikringssum, dækningssum, dødsfaldssum, sum",
    "base_premium": "grundpræmie, basispræmie, tarifpræmie",
    "claim_status": "skadestatus, skadesstatus",
    "actual": "faktisk, faktiske, faktiske dødsfald, observeret, observerede",
    "expected": "forventet, forventede, forventede dødsfald",
    "date": "dato",
    "exit_reason": "afgangsårsag, afgangsgrund, afgangskode, afgangstype, afgangsart, udtrædelsesårsag, "
    "udtrædelsesgrund, udmeldelsesårsag, udmeldelsesgrund, ophørsårsag, ophørsgrund, ophørskode, fratrædelsesårsag, "
    "slutårsag, årsag, årsagskode, årsag til afgang, årsag til ophør, årsag til udtrædelse, reason, reason for exit, "
    "reason for leaving, leaving reason, exit cause, cause of exit, exit type, termination reason, end reason",
    "free_policy_date": "fripolicedato, fripolice fra, dato for fripolice, hvilende fra, paid up date",
    "weight": "vægt, beløbsvægt",
    "reported_reserve": "indberettet reserve, rapporteret reserve, systemreserve, førsteordensreserve, "
    "1. ordens reserve, prospektiv reserve, first order reserve, system reserve",
    "policy_id": "policenr, policenummer, policeid, police, policy, policy no, policy number",
    "second_sex": "medforsikredes køn, medforsikret køn, køn medforsikret, ægtefælles køn, ægtefælle køn, "
    "køn ægtefælle, forsørgedes køn, køn 2, sex 2, spouse sex, spouse gender, second gender",
    "second_birth_date": "medforsikredes fødselsdato, medforsikret fødselsdato, fødselsdato medforsikret, "
    "ægtefælles fødselsdato, ægtefælle fødselsdato, fødselsdato ægtefælle, forsørgedes fødselsdato, fødselsdato 2, "
    "birth date 2, spouse birth date, spouse date of birth, spouse dob, second date of birth",
    "second_cpr": "medforsikredes cpr, medforsikredes cpr nr, medforsikredes cpr nummer, medforsikret cpr, "
    "medforsikret cpr nr, cpr medforsikret, ægtefælles cpr, ægtefælles cpr nr, ægtefælle cpr, ægtefælle cpr nr, "
    "cpr ægtefælle, forsørgedes cpr, cpr 2, cpr nr 2, spouse cpr, second cpr number",
    "pension_date": "pensionsdato, pensioneringsdato, pensioneringstidspunkt, pensionstidspunkt, pensionsstart, "
    "alderspensionsdato, forventet pensionsdato, aftalt pensionsdato, dato for pensionering, udbetalingsstart, "
    "retirement date, date of retirement, normal retirement date, pension start, pension start date",
    "expiry_date": "udløbsdato, date of expiry, expiration date",
    "as_of": "opgørelsesdato, opgørelsestidspunkt, opgjort pr, pr dato, per dato, dato pr, bestandsdato, "
    "balancedato, skæringsdato, ultimodato, rapporteringsdato, regnskabsdato, værdiansættelsesdato, "
    "as of date, as at, as at date, valuation date, reporting date, balance date, snapshot date",
}

_STATUSES = {"active": "aktiv, aktive, rask, raske", "disabled": "invalid, invalide, invalidepensionist"}
_PAYING = "bidragsbetalende, præmiebetalende, betalende, erhvervsaktiv, paying, contributing, premium paying"
_DORMANT = "fripolice, paid up, hvilende, hvilende medlem, hvilende medlemskab, dormant, deferred, deferred member"
_RETIRED = "pensionist, alderspensionist, pensioneret, alderspensioneret, pensioner, retiree, old age pensioner"
_SURVIVORS = (
    "ægtefællepensionist, ægtefællepension, samleverpensionist, samleverpension, børnepensionist, børnepension, "
    "enkepension, enkepensionist, efterladt, efterladte, efterladtepension, efterladtepensionist, survivor, "
    "survivor pension, survivors pension, spouse pension, spouses pension, spouse pensioner, widow, widower, orphan"
)
_DEAD = "død, døde, dødsfald, afdød, afgået ved døden, dead, death, died, deceased"
_SURRENDERED = (
    "genkøb, genkøbt, tilbagekøb, tilbagekøbt, overførsel, overført, udtrædelsesgodtgørelse, surrendered, transfer, "
    "transferred, transfer out, transferred out"
)
_LEFT = (
    "udtrådt, udtrædelse, udmeldt, udmeldelse, fratrådt, fratrædelse, ophørt, ophør, udløb, udløbet, opsagt, "
    "udvandret, udvandring, emigreret, udrejst, exited, withdrawn, withdrawal, resigned, terminated, lapsed, "
    "emigrated, emigration, expired, expiry"
)
_SEXES = {"female": "k, f, kvinde, kvinder, woman, women, females", "male": "m, mand, mænd, man, men, males"}
_CODES = {
    "sex": _SEXES,
    "second_sex": _SEXES,
    "status": _STATUSES,
    # "dead" and "left" are no status of a period. They say how it ended.
    "member_status": {
        "active": f"{_STATUSES['active']}, {_PAYING}, {_DORMANT}, præmiefri, bidragsfri, free policy, healthy",
        "disabled": f"{_STATUSES['disabled']}, invalidepension, invaliditet, disability, disability pension",
        "retired": f"{_RETIRED}, alderspension, pension, old age pension",
        "dead": _DEAD,
        "left": f"{_LEFT}, {_SURRENDERED}",
    },
    # The numbers are the CPR register's.
    "life_status": {
        "dead": f"90, {_DEAD}",
        "living": "01, 03, 05, 07, 1, 3, 5, 7, 20, 30, 50, 60, 70, 80, i live, levende, lever, aktiv, bosat, "
        "bopæl i danmark, bopæl i grønland, uden bopæl, udvandret, udvandring, udrejst, udrejse, emigreret, "
        "forsvundet, forsvinding, annulleret, slettet, alive, active, resident, emigrated, emigration, disappeared, "
        "missing",
    },
    "exit_reason": {
        "death": _DEAD,
        "surrender": _SURRENDERED,
        "other": f"{_LEFT}, left, andet, anden, anden årsag, øvrig, øvrige, jobskifte, pensionering, pensioneret, "
        "alderspensionering, retirement, retired",
    },
    "state": {
        "active": f"{_STATUSES['active']}, {_PAYING}",
        "disabled": _STATUSES["disabled"],
        "premium_free": "præmiefri dækning, bidragsfri dækning",
        "free_policy": _DORMANT,
        "retired": f"{_RETIRED}, {_SURVIVORS}, under udbetaling, in payment",
    },
    "claim_status": {"settled": "afgjort, udbetalt, afsluttet", "rbns": "anmeldt", "rejected": "afvist, afslået"},
    "item": {
        "collective_bonus_potential": "kollektivt bonuspotentiale, kollektiv bonuspotentiale",
        "claims_provision": "erstatningshensættelse, erstatningshensættelser",
        "scr": "solvenskapitalkrav",
        "coverages": "dækninger, antal dækninger, number of coverages",
        "benefit_sum": "ydelsessum, sum af ydelser, ydelser i alt, samlet ydelse, samlede ydelser, total benefits",
        "premium_sum": "præmiesum, sum af præmier, præmier i alt, samlet præmie, samlede præmier, bidragssum, "
        "bidrag i alt, total premiums",
    },
    "may_surrender": {"true": "1, t, yes, y, ja, j, sand, sandt", "false": "0, f, no, n, nej, falsk"},
}


def words(text: str) -> list[str]:
    """In lower case, with æ, ø and å spelt ae, oe and aa."""
    lower = unicodedata.normalize("NFKC", text).casefold()
    return re.findall(r"[^\W_]+", lower.replace("æ", "ae").replace("ø", "oe").replace("å", "aa"))


def spaced(text: str) -> str:
    """Its words with a space between, those of "ExitDate" too."""
    return " ".join(words(re.sub(r"(?<=[a-zæøå]{2})(?=[A-ZÆØÅ])", " ", text)))


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """What is left of a name without its case, spaces, punctuation and unit."""
    return "".join(words(_UNIT.sub("", unicodedata.normalize("NFKC", text).casefold())))


def _lookup(names: dict[str, str]) -> dict[str, str]:
    bare = str.maketrans("øå", "oa")
    return {
        key(spelling): ours
        for ours, others in names.items()
        for name in (ours, *others.split(", "))
        for spelling in (name, name.translate(bare))
    }


HEADERS = _lookup(_HEADERS)
# Headers that mean a column in one source only.
OWN_HEADERS = {
    "members": _lookup(
        {
            "status": "tilstand, medlemsstatus, medlemstilstand, statuskode, status code, member status",
            "as_of": "udtræksdato, udtrukket, extract date, extraction date",
            "entry_date": "fra dato, periodestart, periode fra, from date, period start",
            "exit_date": "til dato, periodeslut, periode til, to date, period end",
        }
    ),
    "deaths": _lookup(
        {
            "status": "statuskode, cpr status, cpr statuskode, personstatus, tilstand, hændelse, hændelsestype, "
            "status code, vital status, event, event type"
        }
    ),
}
CODE_WORDS = {column: _lookup(codes) for column, codes in _CODES.items()}
