"""A column that is not read stops the run if it bears on what the rows say, and otherwise passes in silence."""

import datetime

import pytest
from sources.made_up_extracts import DATE, extract, told

from sources import saved_as

HARMLESS = [
    ("Navn", "Opdigtet A", "Opdigtet B"),
    ("Adresse", "Prøvevej 1", "Prøvevej 2"),
    ("Postnr", "8000", "2100"),
    ("By", "Aarhus C", "København Ø"),
    ("Kommunekode", "751", "101"),
    ("Land", "DK", "SE"),
    ("Telefon", "00000001", ""),
    ("E-mail", "a@example.com", ""),
    ("Civilstatus", "Gift", "Enke"),
    ("Stilling", "Pensionist", "Lærer"),
    ("Årsløn", "410000", "520000"),
    ("Arbejdsgiver", "Prøve A/S", ""),
    ("Ansættelsesdato", "01-02-1985", ""),
    ("Oprettet", "03-04-2001", "05-06-2007"),
    ("Sidst ændret", "31-12-2023", ""),
    ("Sagsbehandler", "SEK", "MD"),
    ("Nyhedsbrev", "Månedlig", "Annulleret"),
    ("Samtykkestatus", "J", "N"),
    ("Kontonr", "12345678", "87654321"),
    ("Valuta", "DKK", "dkk"),
    ("Frekvens", "Årlig", "årligt"),
    ("Antal børn", "2", "0"),
    ("Ægtefælles navn", "Opdigtet C", ""),
    ("Dødsfaldsdækning", "Ja", "Nej"),
    ("Invalidedækning", "Ja", "Ja"),
    ("Produktnavn", "Alderspension", "Invalidepension"),
    ("Policedato", "01-08-1985", "01-01-1990"),
    ("Skatteprocent", "38", "42"),
    ("Bemærkning", "Ring efter kl. 12", ""),
    ("Felt 7", "17", "4"),
    ("First name", "Made-up", "Made-up"),
    ("State", "", ""),
    ("Marital status", "M", "S"),
    ("Business unit", "North", "South"),
    ("Last login", "2024-11-02", ""),
    ("Salary", "410000.50", "520000"),
    ("Employer number", "90", "80"),
    ("Risk class", "1", "2"),
    ("Deleted", "0", "0"),
    ("Tegningsår", "1985", "1990"),
    ("Kundetype", "Privat", "Firma"),
    ("Løbenr", "1", "2"),
]


@pytest.mark.parametrize("schema", ["members", "portfolio", "deaths", "covers"])
def test_harmless_columns_pass_with_no_setting_and_no_warning(read, schema):
    columns = [own for own in HARMLESS if (schema, own[0]) != ("portfolio", "State")]
    plain = read(schema, extract(schema), DATE).rows
    result = read(schema, extract(schema, columns, title="Månedligt udtræk fra Euro Pension"), DATE)
    assert not told(result), result.said
    assert result.rows.equals(plain)


@pytest.mark.parametrize(
    ("schema", "column", "check"),
    [
        ("portfolio", ("Currency", "DKK", "EUR"), "unread_currency"),
        ("portfolio", ("Møntenhed", "978", "978"), "unread_currency"),
        ("portfolio", ("Felt 3", "SEK", "SEK"), "unread_currency"),
        ("portfolio", ("Udbetalingsfrekvens", "12", "1"), "unread_period"),
        ("portfolio", ("Payment mode", "Quarterly", "Annual"), "unread_period"),
        ("portfolio", ("Termin", "K", "K"), "unread_period"),
        ("portfolio", ("Enhed", "øre", "kr."), "unread_size"),
        ("portfolio", ("Unit", "TDKK", "TDKK"), "unread_size"),
        ("portfolio", ("Date of death", "", "2024-05-04"), "unread_dead"),
        ("portfolio", ("DOEDS_DT", "45416", ""), "unread_dead"),
        ("portfolio", ("Deceased", "N", "Y"), "unread_dead"),
        ("portfolio", ("I live", "Ja", "Nej"), "unread_dead"),
        ("portfolio", ("Kategori", "Levende", "Afdød"), "unread_dead"),
        ("portfolio", ("CPR-status", "01", "90"), "unread_dead"),
        ("portfolio", ("Ophørsdato", "30-06-2024", "31-12-9999"), "unread_left"),
        ("portfolio", ("valid_to", "2023-12-31", ""), "unread_left"),
        ("portfolio", ("Dækningsstatus", "I kraft", "Annulleret"), "unread_void"),
        ("portfolio", ("Record status", "A", "D"), "unread_status"),
        ("portfolio", ("Invalid", "J", "N"), "unread_disabled"),
        ("portfolio", ("Gruppe", "Pensionist", "Fripolice"), "unread_free_policy"),
        ("portfolio", ("Beløbstype", "Månedsbeløb", "Årsbeløb"), "unread_period"),
        ("portfolio", ("Skala", "100", "100"), "unread_size"),
        ("portfolio", ("Data pr.", "30-09-2024", "30-09-2024"), "unread_date"),
        ("members", ("Leaver code", "D", ""), "unread_reason"),
        ("portfolio", ("Antal policer", "1", "14"), "unread_count"),
        ("members", ("Afgået ved døden", "04-05-2022", ""), "unread_dead"),
        ("members", ("Deceased on", "", "2022-05-04"), "unread_dead"),
        ("members", ("Dødsårsag", "Kræft", ""), "unread_dead"),
        ("members", ("Medlemstype", "Aktiv", "Invalid"), "unread_disabled"),
        ("members", ("Tilkendt invalidepension", "", "01-02-2021"), "unread_disabled"),
        ("members", ("Leaving date", "2021-02-01", ""), "unread_left"),
        ("members", ("Why it ended (reason)", "3", ""), "unread_reason"),
        ("members", ("Forsikringsstatus", "1", "7"), "unread_status"),
        ("deaths", ("Type", "Død", "Udvandret"), "unread_left"),
        ("covers", ("Afgangsårsag", "Død", ""), "unread_dead"),
    ],
)
def test_a_column_that_bears_on_meaning_stops_until_the_settings_name_it(read, schema, column, check):
    content = extract(schema, [column])
    result = read(schema, content, DATE)
    assert check in {finding.check for finding in result.errors}, result.said
    assert f'"{column[0]}"' in result.said
    assert not told(read(schema, content, DATE, ignore=[column[0]]))
    assert not read(schema, content, DATE, where=f"\"{column[0]}\" is distinct from '?'").errors


@pytest.mark.parametrize(
    ("schema", "columns"),
    [
        ("portfolio", [("Dødsdato", "", "31-12-9999"), ("Dækningsstatus", "I kraft", "Aktiv")]),
        ("portfolio", [("Dødsdato", "04-01-2025", ""), ("Gruppe", "Pensionist", "Aktiv")]),
        ("portfolio", [("Fratrædelsesdato", "31-12-2022", ""), ("Opgørelsesdato", "31-12-2024", "31-12-2024")]),
        ("members", [("Dødsdato", "04-05-2022", ""), ("Dødsfald anmeldt", "09-05-2022", "")]),
        ("deaths", [("Dødsårsag", "Kræft", "Ulykke"), ("Registreret", "09-05-2022", "")]),
    ],
)
def test_a_column_that_only_confirms_the_rows_passes(read, schema, columns):
    result = read(schema, extract(schema, columns), DATE)
    assert not told(result), result.said


def test_a_currency_far_down_a_long_file_is_found_in_any_format(read):
    header, row = (line.split(";") for line in extract("portfolio").splitlines()[:2])
    rows = [[*header, "Kode"], *([str(n), *row[1:], "EUR" if n == 400 else "DKK"] for n in range(401))]
    for content in (saved_as.text(rows), saved_as.parquet(rows)):
        assert told(read("portfolio", content, DATE)) == {"unread_currency"}


def test_the_advice_on_the_dead_keeps_the_living_and_those_who_died_later(read):
    content = extract("portfolio", [("Dødsdato", "04-05-2024", "31-12-9999")])
    content += "3;K;15-12-1947;Pensionist;210;1;65;g1;02-01-2025\n4;K;15-12-1947;Pensionist;210;1;65;g1;\n"
    advised = read("portfolio", content, DATE).error.split('where = "')[1].split('". ')[0].replace("\\", "")
    assert read("portfolio", content, DATE, where=advised)["member_id"] == ["2", "3", "4"]


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Månedsydelse", 12),
        ("Månedlig ydelse (kr.)", 12),
        ("YDELSE_PR_MD", 12),
        ("monthly_benefit", 12),
        ("BenefitPerQuarter", 4),
        ("Ydelse i øre", 0.01),
        ("Ydelse (t.kr.)", 1000),
        ("Ydelse pr. md. i øre", 0.12),
    ],
)
def test_a_unit_in_a_header_stops_mapped_or_not_and_names_its_factor(read, header, factor):
    content = extract("portfolio").replace("Ydelse", header)
    for settings in ({}, {"columns": {"benefit": header}}):
        assert f"scale.benefit = {factor}." in read("portfolio", content, DATE, **settings).error
    scaled = read("portfolio", content, DATE, scale={"benefit": factor})
    assert scaled["benefit"] == pytest.approx([12_000 * factor, 24_000 * factor])
    assert not told(scaled)


@pytest.mark.parametrize(
    ("title", "asked"),
    [
        ("All amounts are monthly", "benefit = 12, sources.portfolio.scale.premium = 12."),
        ("Beløb i kr./md.", "benefit = 12, sources.portfolio.scale.premium = 12."),
        ("Månedsbeløb", "benefit = 12, sources.portfolio.scale.premium = 12."),
        ("Ydelser pr. år, præmier pr. måned", "Set sources.portfolio.scale.premium = 12."),
        ("Benefits per quarter and premiums per year", "Set sources.portfolio.scale.benefit = 4."),
        ("Amounts in øre", "benefit = 0.01, sources.portfolio.scale.premium = 0.01."),
        ("Beløb i EUR", "benefit = RATE"),
        ("Løbetid i måneder", 'Set sources.portfolio.scale.term = "1/12".'),
    ],
)
def test_a_unit_in_a_title_or_a_note_stops_the_columns_it_speaks_of(read, title, asked):
    columns = [("Præmie", "0", "900"), ("Løbetid", "", "36")]
    assert asked in read("portfolio", extract("portfolio", columns, title), DATE).error
    assert asked in read("portfolio", extract("portfolio", columns) + f"NB: {title}\n", DATE).error


@pytest.mark.parametrize(
    "title",
    ["Månedsrapport", "Monthly extract", "Bestand pr. måned 12", "Opdateres hver måned", "Årlige beløb i kr. og øre"],
)
def test_other_titles_pass(read, title):
    assert not told(read("portfolio", extract("portfolio", title=title), DATE))


def test_a_yearly_header_outranks_a_monthly_one_and_a_frequency(read):
    more = [("Ydelse pr. måned", "1000", "2000"), ("Udbetalingsfrekvens", "Månedlig", "Månedlig")]
    result = read("portfolio", extract("portfolio", more).replace(";Ydelse;", ";Årlig ydelse;"), DATE)
    assert (result["benefit"], told(result)) == ([12_000, 24_000], set())


def test_a_scale_that_leaves_something_out_does_not_pass_in_silence(read):
    both = extract("portfolio", [("Præmie", "0", "900")], "Alle beløb i øre")
    assert "scale.premium = 0.01" in read("portfolio", both, DATE, scale={"benefit": 0.01}).error
    monthly = extract("portfolio", title="Beløb i øre pr. måned")
    assert told(read("portfolio", monthly, DATE, scale={"benefit": 12})) == {"other_scale"}
    files = {"a.csv": extract("portfolio", title="Beløb pr. måned"), "b.csv": extract("portfolio")}
    assert "do not state the same unit" in read("portfolio", files, DATE, scale={"benefit": 12}).error


def test_a_count_among_balances_is_not_scaled(read):
    content = "Beløb i t.kr.\nPost;Beløb\nSCR;1500\nAntal dækninger;7\n"
    assert read("balances", content, DATE, scale={"amount": 1000})["amount"] == [1_500_000, 7]


def test_only_a_header_that_could_be_the_column_is_suggested(read):
    dated = extract("portfolio").replace("Pensionsalder", "Pensionsalderdato").replace(";65;", ";01-01-2023;")
    assert "nearest" not in read("portfolio", dated.replace(";67;", ";01-01-2045;"), DATE).error
    ended = extract("members").replace("Indtrædelsesdato", "Udtrædelsesdag")
    assert "nearest" not in read("members", ended).said
    assert "date of death on every row" in read("deaths", "CPR;Statusdato\n021141-0001;06-05-2022\n").error


def test_zero_days_that_may_be_real_are_asked_about(read):
    content = extract("members", [("Invaliditetsdato", "01JAN1960", "01JAN1960")])
    assert 'no_date = ["1960-01-01"]' in read("members", content).error
    assert read("members", content, no_date="1960-01-01")["disability_date"] == [None, None]
    assert read("members", content, no_date=[])["disability_date"] == [datetime.date(1960, 1, 1)] * 2
