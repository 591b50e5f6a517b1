"""The `lampspice` command."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..generators.design import Design
from ..generators.design_file import built_in_designs, load_design
from ..generators.errors import InputError
from .spice.errors import SimulatorError
from .spice.runner import DEFAULT_TIME_LIMIT, Lab

# Each command imports what it needs when it runs, so that --help and a mistyped name answer at once.

app = typer.Typer(
    help="Simulate LED drivers in ngspice and compare them with their application notes.",
    epilog="Exit status: 0 passed, 1 a check failed, 2 bad input, 3 the simulator failed or is missing.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

DesignName = Annotated[str, typer.Argument(metavar="DESIGN", help="A built-in name or a TOML file.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a part or a condition. Repeatable.")
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes. Default: one for each core.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write cached results.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/<design>.")]


def _load(name: str, settings: list[str] | None) -> Design:
    overrides: dict[str, str] = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write NAME=VALUE, as in --set R37=0.25")
        # The last of two settings wins, whatever their letter case.
        overrides.pop(key, None)
        overrides[key] = value
    return load_design(name, overrides)


@app.command("list")
def list_command(
    design: Annotated[str | None, typer.Argument(metavar="[DESIGN]", help="Whose parameters to show.")] = None,
    settings: Settings = None,
) -> None:
    """Show the designs, the benches and the parameters."""
    designs = [_load(name, settings) for name in ([design] if design else built_in_designs())]
    from .terminal import show_catalogue

    show_catalogue(designs)


@app.command()
def sim(
    design: DesignName,
    bench: Annotated[list[str] | None, typer.Option(metavar="B", help="Repeatable. Default: every bench.")] = None,
    settings: Settings = None,
    fidelity: Annotated[str, typer.Option(metavar="fast|switching", help="How settled points are simulated.")] = "fast",
    jobs: Jobs = None,
    no_cache: NoCache = False,
    out: Out = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each ngspice run.")] = DEFAULT_TIME_LIMIT,
) -> None:
    """Run benches, judge them, and write the CSVs and report.html."""
    loaded = _load(design, settings)
    from .outputs import prepare_folder, write_outputs
    from .pipeline import check_fidelity, find_benches, open_runner, run_benches
    from .terminal import progress_bar, show_verdict

    benches, level = find_benches(bench), check_fidelity(fidelity)
    with open_runner(jobs, not no_cache, time_limit) as runner:
        folder = prepare_folder(out or Path("results") / loaded.name)
        with progress_bar(loaded.name) as on_progress:
            result = run_benches(Lab(runner), loaded, benches, level, on_progress)
    write_outputs(result, folder)
    show_verdict(result, folder)
    raise typer.Exit(result.exit_status)


@app.command()
def netlist(
    design: DesignName,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="Where to write the deck.")],
    bench: Annotated[str, typer.Option(metavar="B")] = "operating-point",
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Write one self-contained switching-level deck for plain ngspice."""
    loaded = _load(design, settings)
    if output.suffix.lower() == ".toml":
        raise InputError(f"{output}: a deck would replace a design file; name it {output.with_suffix('.cir')}")
    from . import api
    from .outputs import write_text

    write_text(output, api.netlist(loaded, bench, cache=not no_cache))
    print(f"Wrote {output}. Run it with: ngspice -b -r out.raw {output}", file=sys.stderr)


@app.command()
def calibrate(
    design: DesignName,
    settings: Settings = None,
    from_middle: Annotated[
        bool, typer.Option("--from-middle", help="Start from the middle of each range, not from the stored values.")
    ] = False,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    out: Out = None,
) -> None:
    """Fit the fitted parameters to the calibration figures, and say whether the stored values come back."""
    loaded = _load(design, settings)
    from . import calibration
    from .outputs import prepare_folder, write_text
    from .pipeline import open_runner
    from .terminal import show_calibration

    calibration.check_fittable(loaded)
    with open_runner(jobs, not no_cache) as runner:
        path = prepare_folder(out or Path("results") / loaded.name) / "calibrated.toml"
        fit = calibration.calibrate(
            Lab(runner), loaded, from_middle, lambda error: print(f"rms error {error:.3f} tolerances", flush=True)
        )
    write_text(path, fit.design_file())
    show_calibration(fit, path)
    raise typer.Exit(int(not fit.reproduced))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that cannot show a unit or a name must not cost the verdict.
        sys.stdout.reconfigure(errors="replace")
    try:
        app()
    except (InputError, SimulatorError) as error:
        print(f"lampspice: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
