"""`lampspice calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import DesignName, Jobs, NoCache, Out, Settings, load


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
    loaded = load(design, settings)
    from .. import calibration
    from ..calibration_view import show_calibration
    from ..files import prepare_folder, write_text
    from ..pipeline import open_runner
    from ..spice.runner import Lab

    calibration.check_fittable(loaded)
    with open_runner(jobs, not no_cache) as runner:
        path = prepare_folder(out or Path("results") / loaded.name) / "calibrated.toml"
        fit = calibration.calibrate(
            Lab(runner), loaded, from_middle, lambda error: print(f"rms error {error:.3f} tolerances", flush=True)
        )
    write_text(path, fit.design_file())
    show_calibration(fit, path)
    raise typer.Exit(int(not fit.reproduced))
