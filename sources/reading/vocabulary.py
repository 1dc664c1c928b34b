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
}

_STATUSES = {"active": "aktiv, aktive, rask, raske", "disabled": "invalid, invalide, invalidepensionist"}
_SEXES = {"female": "k, f, kvinde, kvinder, woman, women, females", "male": "m, mand, mænd, man, men, males"}
_CODES = {
    "sex": _SEXES,
    "second_sex": _SEXES,
    "status": _STATUSES | {"retired": "pensionist, alderspensionist, pensioneret, alderspension, pensioner"},
    "exit_reason": {
        "death": "død, døde, dødsfald, afdød, afgået ved døden, dead, died, deceased",
        "surrender": "genkøb, genkøbt, tilbagekøb, tilbagekøbt, overførsel, overført, udtrædelsesgodtgørelse, "
        "surrendered, transfer, transferred, transfer out",
        "other": "andet, anden, øvrig, øvrige, udtrådt, udmeldt, fratrådt, udløb, udløbet, udvandret, emigreret, "
        "udrejst, left, emigrated, expired, expiry",
    },
    "state": _STATUSES
    | {
        "premium_free": "præmiefri dækning, bidragsfri dækning",
        "free_policy": "fripolice, paid up",
        "retired": "pensionist, alderspensionist, pensioneret",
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
CODE_WORDS = {column: _lookup(codes) for column, codes in _CODES.items()}
