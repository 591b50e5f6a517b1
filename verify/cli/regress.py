"""`lampspice regress`."""

from pathlib import Path
from typing import Annotated

import typer

from ...generators.errors import InputError
from ..spice.errors import DEFAULT_TIME_LIMIT
from .options import Jobs, NoCache, Settings, TimeLimit, load


def regress(
    designs: Annotated[
        list[str] | None, typer.Argument(metavar="[DESIGN]...", help="Default: every design that has a baseline.")
    ] = None,
    update: Annotated[bool, typer.Option("--update", help="Rewrite the decks and the baselines.")] = False,
    bench: Annotated[list[str] | None, typer.Option(metavar="B", help="Repeatable. Default: every bench.")] = None,
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at the first bench that differs.")] = False,
    settings: Settings = None,
    baselines: Annotated[Path, typer.Option(metavar="DIR")] = Path("results/baselines"),
    out: Annotated[Path, typer.Option(metavar="DIR", help="For junit.xml and summary.md.")] = Path("results/regress"),
    jobs: Jobs = None,
    no_cache: NoCache = False,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
) -> None:
    """Check the decks and results against their baselines."""
    from ..benches import find_benches
    from ..files import prepare_folder, write_files
    from ..pipeline import open_runner
    from ..regression import summaries
    from ..regression.baseline import Baseline, sources_in
    from ..regression.gate import run_gate
    from ..spice.runner import Lab
    from ..terminal import progress_bar

    if update and settings:
        raise InputError("--set cannot go into a baseline; put the value in the design file")
    chosen: dict[str, Baseline] = {}
    for source in dict.fromkeys(designs or sources_in(baselines)):
        baseline = Baseline(baselines, source, load(source, settings))
        find_benches(baseline.design, bench)
        if (first := chosen.setdefault(baseline.design.name.lower(), baseline)) is not baseline:
            raise InputError(
                f"{first.source} and {source} are both called {baseline.design.name}; give each its own name"
            )
    prepare_folder(out)
    verdicts = []
    with open_runner(jobs, not no_cache, time_limit) as runner:
        for baseline in chosen.values():
            with progress_bar(baseline.design.name) as on_progress:
                verdict = run_gate(
                    Lab(runner), baseline, bench, update=update, fail_fast=fail_fast, on_progress=on_progress
                )
            verdicts.append(verdict)
            summaries.show(verdict)
            if fail_fast and (verdict.moves or verdict.failures) and not update:
                break
    write_files({out / "junit.xml": summaries.junit(verdicts), out / "summary.md": summaries.markdown(verdicts)})
    raise typer.Exit(max(verdict.exit_status for verdict in verdicts))
