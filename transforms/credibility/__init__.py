"""Experience rating (erfaringstarifering) of death cover, as PFA filed it in 2020."""

from levetid.transforms.credibility.experience import expected_deaths
from levetid.transforms.credibility.rating import Rating, rate_schemes

__all__ = ["Rating", "expected_deaths", "rate_schemes"]
