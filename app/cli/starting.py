"""The command that starts a fund folder."""

from pathlib import Path

import click

from levetid.app.cli.common import PATH, fund_option


@click.command()
@click.argument("folder", metavar="[DIR]", type=PATH, required=False)
@fund_option
def init(folder: Path | None, fund: Path) -> None:
    """Write a commented levetid.toml and input templates."""
    from levetid.app.starter import write_starter
    from levetid.store.access import make_private

    target = folder or fund
    written = write_starter(target)
    make_private(target, *written)
    print(*written, sep="\n")
    print(f"Fill in levetid.toml and the inputs, then run: levetid check --fund {target}")
