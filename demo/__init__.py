"""A made-up fund to try levetid on."""
