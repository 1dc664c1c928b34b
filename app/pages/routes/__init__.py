"""A file for each part of the job. Each has a `router`, which `site` serves behind the login."""
