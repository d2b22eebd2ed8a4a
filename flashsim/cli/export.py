"""The command `export`. It imports what it needs when it runs, so that `--help` is quick."""

from typing import Annotated

from typer import Option

from flashsim.cli.options import File, Out, Sets, default_folder, load


def export(
    scenario: File = None,
    out: Out = None,
    vectors: Annotated[int, Option(min=1, metavar="N", help="How many test vectors.")] = 16,
    sets: Sets = None,
) -> None:
    """Write a design's specification, matrix, voltages and test vectors, for its builders."""
    import json

    from flashsim.cli.progress import progress_shown
    from flashsim.cli.terminal import say
    from flashsim.handover import folder as handover

    loaded = load(scenario, sets)
    with progress_shown():
        folder = handover.export(loaded, out or default_folder(loaded.name, "-export"), vectors)
    facts = json.loads((folder / handover.FACTS_FILE).read_text("utf-8"))
    for note in facts["notes"]:
        say(f"note: {note}")
    say(f"wrote {len(facts['files'])} files; begin with {folder / 'design.md'}")
