from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Force, say
from emulator.support.errors import InputError

Model = StrEnum("Model", ["staras", "balmain", "kinetic"])
Feed = StrEnum("Feed", ["monopole", "dipole"])
Spacing = StrEnum("Spacing", ["log", "linear"])
Style = StrEnum("Style", ["table", "csv"])


def model(
    density_m3: Annotated[float, typer.Option(help="Electron density.")] = 1.00049e11,
    field_nt: Annotated[float, typer.Option(help="Magnetic field strength.")] = 51442.3,
    collision_rate_per_s: Annotated[
        float, typer.Option(help="How many times a second an electron collides.")
    ] = 314159,
    angle_deg: Annotated[
        float, typer.Option(help="The angle between the antenna and the field.")
    ] = 0,
    half_length_m: Annotated[float, typer.Option(help="Length of one arm.")] = 0.5,
    radius_m: Annotated[float, typer.Option(help="Radius of the antenna.")] = 0.01,
    feed: Annotated[Feed, typer.Option(help="A dipole has twice the impedance.")] = Feed.monopole,
    model: Annotated[
        Model,
        typer.Option(
            help="staras and balmain are for a cold plasma, and kinetic is for a warm one."
        ),
    ] = Model.staras,
    electron_temperature_k: Annotated[
        float,
        typer.Option(help="The electrons' temperature. Only kinetic and the sheath depend on it."),
    ] = 1000,
    sheath_debye_lengths: Annotated[float, typer.Option(help="The sheath's thickness.")] = 0,
    start_hz: Annotated[float, typer.Option(help="First frequency.")] = 100e3,
    stop_hz: Annotated[float, typer.Option(help="Last frequency.")] = 20e6,
    points: Annotated[int, typer.Option(min=2, max=10**6, help="The number of frequencies.")] = 256,
    spacing: Annotated[
        Spacing, typer.Option(help="How they are spaced. Both ends are included.")
    ] = Spacing.log,
    style: Annotated[
        Style, typer.Option("--format", help="The form in which to print it.")
    ] = Style.table,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the curve instead.")
    ] = None,
    force: Force = False,
) -> None:
    """Compute one impedance curve and its zero crossings. The defaults are those of paper-fig3."""
    from functools import partial

    import numpy as np

    from emulator.flight.preview import curves
    from emulator.physics.antenna import Antenna, impedance
    from emulator.physics.resonances import reactance_zeros_hz
    from emulator.support.files import check_outputs, write_file

    if not 1 <= start_hz < stop_hz <= 1e12:
        raise InputError("--start-hz must be below --stop-hz, and both from 1 to 1e12")
    check_outputs([plot], force)
    curve = partial(
        impedance,
        density_m3=density_m3,
        field_nt=field_nt,
        collision_rate_per_s=collision_rate_per_s,
        angle_deg=angle_deg,
        electron_temperature_k=electron_temperature_k,
        sheath_debye_lengths=sheath_debye_lengths,
        antenna=Antenna(half_length_m, radius_m, feed.value, model.value),  # type: ignore[arg-type]
    )
    space = np.geomspace if spacing == "log" else np.linspace
    frequency_hz = space(start_hz, stop_hz, points, dtype=np.float64)
    z, zeros_hz = curve(frequency_hz), reactance_zeros_hz(curve, start_hz, stop_hz)
    if plot:
        title = (
            f"{model}: n = {density_m3:.4g} m⁻³, B = {field_nt:.0f} nT, "
            f"ν = {collision_rate_per_s:.4g} s⁻¹, θ = {angle_deg:g}°"
        )
        if model == "kinetic" or sheath_debye_lengths:
            title += f"\nTe = {electron_temperature_k:g} K, sheath of {sheath_debye_lengths:g} λD"
        curves.plot_curve(plot, frequency_hz, z, zeros_hz, title)
        say(f"wrote {plot}")
    else:
        write_file(None, curves.curve_text(frequency_hz, z, style))
    listed = ", ".join(f"{hz:.1f} Hz" for hz in zeros_hz)
    say(f"the reactance crosses zero at {listed}" if listed else "the reactance never crosses zero")
