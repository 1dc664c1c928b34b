"""Small made-up extracts, to which a test adds the columns or titles that it is about."""

import datetime

DATE = datetime.date(2024, 12, 31)

_BASES = {
    "members": (
        "Medlemsnr;Køn;Fødselsdato;Indtrædelsesdato",
        "1;K;14-03-1950;01-08-1985",
        "2;M;02-11-1961;01-01-1990",
    ),
    "portfolio": (
        "Medlemsnr;Køn;Fødselsdato;Tilstand;Grundform;Ydelse;Pensionsalder;Grundlag",
        "1;M;15-12-1957;Pensionist;210;12000;65;g1",
        "2;K;15-12-1977;Aktiv;211;24000;67;g1",
    ),
    "deaths": ("Medlemsnr;Dødsdato", "1;06-05-2022", "2;09-09-2023"),
    "covers": (
        "Ordning;Medlemsnr;Køn;Fødselsdato;Indtrædelsesdato;Forsikringssum;Grundpræmie",
        "A;1;K;14-03-1980;01-08-2015;500000;900",
        "A;2;M;02-11-1971;01-01-2010;500000;1400",
    ),
}


def extract(schema, columns=(), title=None):
    """Two rows. Each of `columns` is a header and its two cells."""
    lines = [";".join([line, *(column[number] for column in columns)]) for number, line in enumerate(_BASES[schema])]
    return "\n".join([title, *lines] if title else lines) + "\n"


def told(result):
    """The checks that stop the run or warn."""
    return {finding.check for finding in result.reading.findings if finding.severity != "info"}
