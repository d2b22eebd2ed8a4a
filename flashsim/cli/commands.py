"""The commands. Each imports what it needs, so that `--help` is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from flashsim.cli.export import export
from flashsim.cli.options import (
    Commands,
    File,
    Jobs,
    Json,
    Out,
    Scheduler,
    Sets,
    default_folder,
    load,
)
from flashsim.support.errors import InputError
from flashsim.support.wrapping import fitted, wrapped
from flashsim.version import __version__

if TYPE_CHECKING:
    from flashsim.cli.progress import PointsListener
    from flashsim.results.rows import Results

app = typer.Typer(cls=Commands, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"flashsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Which code, and which read ladder, for a NAND flash chip and its workload?"""


@app.command()
def fit(
    file: Annotated[Path, Argument(help="Histograms, sweeps or error counts, as CSV or .xlsx.")],
    out: Out = None,
    bits: Annotated[
        int | None,
        Option(min=1, metavar="N", help="The bits behind each count, if no column gives them."),
    ] = None,
    gray: Annotated[
        str, Option(metavar="MAP", help="The chip's Gray map: a name, or patterns like 1100,1001.")
    ] = "2-3-2",
    json: Json = False,
) -> None:
    """Fit a chip to a tester's raw data, and write a scenario for it."""
    from flashsim.cli.progress import progress_shown
    from flashsim.cli.terminal import say
    from flashsim.fitting import fit as fitting
    from flashsim.fitting.summary import remarks, summary
    from flashsim.results.rows import as_json

    folder = out or (None if json else default_folder(file.stem, "-fit"))
    with progress_shown():
        result = fitting.fit(file, folder, bits, gray)
    print(as_json(list(result.rows)) if json else summary(result), end="")
    for remark in remarks(result):
        say(remark)
    if result.scenario:
        say(f"look at {result.figure}; the chip is in {result.chip}")
        say(f"next: flashsim recommend {result.scenario}")


@app.command()
def recommend(
    scenario: File = None,
    minimize: Annotated[
        str, Option(metavar="mean|p99|p999|p9999|spare", help="A read latency, or the spare bytes.")
    ] = "mean",
    constituent: Annotated[
        list[str] | None,
        Option(metavar="rs|bch|ldpc", help="Search only this; may be repeated."),
    ] = None,
    construction: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Search only this, such as page; may be repeated."),
    ] = None,
    min_margin: Annotated[
        float, Option(metavar="X", help="A design must tolerate X times the chip's RBER.")
    ] = 1.0,
    enough_margin: Annotated[
        float, Option(metavar="X", help="Past this margin, the simplest quick design wins.")
    ] = 2.0,
    out: Out = None,
    sets: Sets = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Find the best code and read ladders for a scenario's chip and workload."""
    from flashsim import answer
    from flashsim.cli.presenting import present
    from flashsim.cli.terminal import say
    from flashsim.results.folder import RECOMMENDED_FILE

    loaded = load(scenario, sets)
    folder = out or (None if json else default_folder(loaded.name, "-recommended"))

    def study(progress: "PointsListener") -> "Results":
        return answer.recommend(
            loaded,
            minimize,
            constituent or None,
            constructions=construction or None,
            min_margin=min_margin,
            enough_margin=enough_margin,
            out=folder,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        ).rows

    rows = present(study, folder, json=json)
    if rows[0]["role"] != "recommended":
        raise typer.Exit(1)
    if folder:
        say(f"the design is in {folder / RECOMMENDED_FILE}, ready for flashsim run and export")


app.command()(export)


@app.command()
def run(
    scenario: File = None,
    out: Out = None,
    sets: Sets = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    log_reads: Annotated[bool, Option("--log-reads", help="Store a line for each read.")] = False,
    json: Json = False,
) -> None:
    """Simulate a scenario. Run again, it does only the points that are missing."""
    from flashsim.cli.presenting import present
    from flashsim.study import runner

    loaded = load(scenario, sets)
    stores = log_reads or not json
    folder = out or (default_folder(loaded.name) if stores else None)

    def study(progress: "PointsListener") -> "Results":
        return runner.run(
            loaded,
            out=folder,
            jobs=jobs,
            scheduler=scheduler,
            log_reads=log_reads,
            progress=progress,
        )

    present(study, folder, json=json)


@app.command()
def analyze(
    scenario: File = None,
    out: Out = None,
    sets: Sets = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Compute the rates with no simulation: by formula, or for LDPC by sampling its decoder."""
    from flashsim.cli.presenting import present
    from flashsim.study import runner

    loaded = load(scenario, sets)
    folder = out or (None if json else default_folder(loaded.name, "-computed"))
    present(
        lambda _: runner.analyze(loaded, out=folder, jobs=jobs, scheduler=scheduler),
        folder,
        json=json,
    )


@app.command()
def design(
    scenario: File = None,
    uber: Annotated[
        float | None, Option(help="The UBER target; by default the scenario's, which is 1e-15.")
    ] = None,
    max_fallback: Annotated[float, Option(help="The cap on the fallback rate; 1 lifts it.")] = 0.01,
    uneven: Annotated[bool, Option("--uneven", help="Also rank the best uneven codes.")] = False,
    worst_case: Annotated[
        bool, Option("--worst-case", help="One ranking, by the worst point of the sweep.")
    ] = False,
    sets: Sets = None,
    json: Json = False,
) -> None:
    """Rank the constructions and every t by the RBER that they tolerate."""
    from flashsim.cli.progress import progress_shown
    from flashsim.cli.terminal import show_ranking
    from flashsim.search.design import design as search

    with progress_shown():
        ranking = search(
            load(scenario, sets),
            uber=uber,
            max_fallback=max_fallback,
            uneven=uneven,
            worst_case=worst_case,
        )
    show_ranking(ranking, json=json)


@app.command()
def code(
    scenario: File = None,
    sets: Sets = None,
    json: Json = False,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Save an LDPC matrix as .alist or .qc.")
    ] = None,
) -> None:
    """Show each code's geometry, and its bands and distances or its matrix."""
    from flashsim.cli.terminal import say
    from flashsim.codes.describe import as_row, as_text, export_matrix
    from flashsim.codes.family import Fitted
    from flashsim.results.rows import as_json
    from flashsim.scenario.building.point import points

    every = points(load(scenario, sets))
    codes = dict.fromkeys(Fitted(p.spec, p.context.slots, p.context.data_bits) for p in every)
    if export:
        if len(codes) > 1:
            raise InputError(f"--export: the sweep has {len(codes)} codes; pick one with --set")
        export_matrix(next(iter(codes)), export)
        say(f"wrote {export}")
    if json:
        print(as_json(list(map(as_row, codes))), end="")
    else:
        print(fitted("\n\n".join(map(as_text, codes))))
    for remarks in dict.fromkeys(point.code_remarks for point in every):
        for text in remarks.warnings:
            say(f"warning: {text}")
        for text in remarks.notes:
            say(f"note: {text}")


@app.command()
def plot(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Stored results.")],
    out: Annotated[
        Path | None,
        Option("-o", "--out", metavar="DIR", help="By default DIR itself, or results/overlay."),
    ] = None,
) -> None:
    """Draw the figures and the report again, or lay several runs over one another."""
    from flashsim.cli.presenting import draw_report
    from flashsim.report.overlay import overlay
    from flashsim.results.folder import load_results

    names = [folder.resolve().name for folder in folders]
    labels = names if len(set(names)) == len(names) else map(str, folders)
    runs = dict(zip(labels, map(load_results, folders), strict=True))
    if len(runs) > 1:
        draw_report(out or default_folder("overlay"), overlay(runs))
    elif out and out.resolve() != folders[0].resolve():
        draw_report(out, *runs.values())
    else:
        draw_report(folders[0])


@app.command()
def examples() -> None:
    """List the example scenarios, each with its question."""
    from flashsim.cli.examples import listing

    print(listing())


@app.command()
def init(
    file: Annotated[Path, Argument(help="The file to write.")] = Path("scenario.yaml"),
    example: Annotated[
        str | None,
        Option(metavar="NAME", help="Write this example, and the files that it needs."),
    ] = None,
) -> None:
    """Write a commented scenario with every key at its default, or else an example."""
    if example is None:
        from flashsim.scenario.reference import commented_scenario
        from flashsim.support.files import write_new

        write_new(file, commented_scenario())
        written = [file]
    else:
        from flashsim.cli.examples import write_example

        written = write_example(example, file)
    for path in written:
        print(wrapped(f"wrote {path}"))


@app.command()
def schema() -> None:
    """Print the scenario's JSON Schema, for editors."""
    from flashsim.scenario.reference import json_schema

    print(json_schema(), end="")
