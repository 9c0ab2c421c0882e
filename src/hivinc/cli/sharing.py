"""The subcommands for what leaves a study: its export, and the words of its brief."""

from pathlib import Path
from typing import Annotated

import typer

from hivinc.cli.study import Folder
from hivinc.core.errors import listing, require
from hivinc.io.header import printable
from hivinc.io.storage import write_text
from hivinc.language.files import Language, language_file


def export(
    target: Annotated[Path, typer.Option("--to", metavar="FILE.zip", help="The file to write.")],
    folder: Folder = Path(),
    replicates: Annotated[
        bool, typer.Option("--replicates", help="Add each estimate's replicates, shuffled.")
    ] = False,
) -> None:
    """Write a finished study's tables and settings as one zip, with small groups hidden."""
    from hivinc.report.export import export
    from hivinc.results.read import tables_folder
    from hivinc.workflow.receipts import changed_inputs

    newer = changed_inputs(tables_folder(folder).resolve().parent.parent)
    require(
        not newer,
        f"These results are older than {listing(newer)}. Run the study again, and then export it.",
    )
    shared = export(folder, target, replicates=replicates)
    print(f"Wrote {target}, with {len(shared)} tables.")
    if shared.partly_hidden or shared.hidden_surveys:
        least = shared.options.suppress_under
        print(f"Groups of under {least} people, and any that would give them away, are left out.")
    if failed := shared["status"].query("state != 'ok'")["survey"].tolist():
        print(f"It has no results for {', '.join(map(printable, failed))}, which did not finish.")
    if replicates:
        print("Replicates carry some risk of disclosure. Read the zip's README.txt first.")


def wording(
    language: Annotated[Language, typer.Argument(help="The language to start from.")] = "en",
    target: Annotated[
        Path | None, typer.Option("--to", metavar="FILE.yaml", help="Write it to this file.")
    ] = None,
) -> None:
    """Print every word of the brief, to edit and then name as `report.wording`."""
    text = language_file(language).read_text(encoding="utf-8")
    if target is None:
        print(text, end="")
        return
    require(not target.exists(), f"{target} exists already. Choose another name, or delete it.")
    write_text(text, target)
    print(f"Wrote {target}. Edit it, and name it under 'report.wording'.")
