"""The command that starts a fund folder."""

from pathlib import Path

import click

from levetid.app.cli.common import PATH, fund_option


@click.command()
@click.argument("folder", metavar="[DIR]", type=PATH, required=False)
@click.option("--from", "extracts", metavar="FOLDER", type=PATH, help="Write settings that read the extracts in it.")
@fund_option
def init(folder: Path | None, extracts: Path | None, fund: Path) -> None:
    """Write a commented levetid.toml and input templates."""
    from levetid.app.starter import QUESTION, write_starter
    from levetid.store.access import make_private

    target = folder or fund
    written = write_starter(target, extracts)
    make_private(target, *written)
    print(*written, sep="\n")
    if extracts is None:
        print(f"Fill in levetid.toml and the inputs, then run: levetid check --fund {target}")
    else:
        count = written[0].read_text("utf-8").count(f"\n{QUESTION}")
        first = (
            f"Answer what is marked QUESTION in levetid.toml ({count} in all)" if count else "Look over levetid.toml"
        )
        print(f"{first}, then run: levetid check --fund {target}")
