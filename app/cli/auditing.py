"""Commands for the auditor and the data protection officer."""

from pathlib import Path

import click

from levetid.app.cli.common import fund_option, output_option, say
from levetid.app.cli.delivery import deliver, excel_option
from levetid.findings.refusal import RefusalError
from levetid.store.opening import open_store

_SHORTEST_HEAD = 12


@click.command()
@click.option("--head", help="A head that was printed earlier. The ledger must still hold it.")
@fund_option
def verify(head: str | None, fund: Path) -> None:
    """Hold the store against its ledger, and every file against its hash."""
    from levetid.store import auditing, migrations

    if head is not None and len(head := head.strip().lower()) < _SHORTEST_HEAD:
        raise click.BadParameter(f"give at least its first {_SHORTEST_HEAD} characters", param_hint="--head")
    store = open_store(fund)
    found = auditing.audit(store, has_ledger=migrations.version(store) > 1)
    damage = found.damage
    if head and not any(entry.hash.startswith(head) for entry in found.entries or ()):
        damage = [*damage, f"The ledger has no entry with the hash {head}. It was cut short or rewritten since then."]
    if damage:
        raise RefusalError("\n".join(damage))
    print(f"Every file matches its hash: {found.runs} runs and {found.adoptions} adoptions.")
    if found.entries is None:
        say("This store has no ledger yet, and cannot be written to. A missing run would not be noticed.")
    elif found.entries:
        print(f"The store agrees with the {len(found.entries)} entries of its ledger.")
        print(f"Keep the ledger's head somewhere else: {found.entries[-1].hash}")


@click.command()
@fund_option
def ledger(fund: Path) -> None:
    """List each publication, adoption, withdrawal and prune."""
    from levetid.store.ledger import entries

    for entry in entries(open_store(fund)):
        about = ", ".join([*entry.runs, *(f"adoption {number}" for number in entry.adoptions)])
        when, note = entry.at[:16].replace("T", " "), " ".join(entry.note.split())
        print(f"{entry.number:>4}  {when} UTC  {entry.hash[:12]}  {entry.act:<11}  {about}  by {entry.by}  {note}")


@click.command()
@click.argument("person_id", metavar="ID")
@output_option
@excel_option
@fund_option
def person(person_id: str, output: Path | None, for_excel: bool, fund: Path) -> None:
    """List all that the fund folder holds on one person."""
    from levetid.store import people

    store = open_store(fund)
    held = people.held_on(store, person_id)
    if len(held.cells):
        deliver(store, held.cells, output, personal=True, for_excel=for_excel)
        rows, files = held.cells.n_unique(["file", "name", "line"]), held.cells["file"].n_unique()
        say(f"{rows:,} rows in {files} files hold the person.")
    else:
        say("No table in the fund folder holds that id.")
    for doubt in held.unsearched:
        say(f"Look yourself in {doubt}.")
