"""The line before the failure, marched from its inlet with the solver's own discrete balances."""

import math

from simulation.arrays import Integers
from simulation.compiled import helper, kernel
from simulation.constants import GRAVITY_M_S2
from simulation.fluids import layout
from simulation.fluids.lookup import Grid, entropy_where, is_inside, locate
from simulation.outflow.solver.closures import film_coefficient, set_friction
from simulation.outflow.solver.equations import set_properties
from simulation.outflow.solver.records import BOUNDARY, PIPE, Record, Records

CARRIED, NO_PRESSURE_LEFT, OFF_TABLE = range(3)


@kernel
def march_steady_flow(
    setups: Records, grid: Grid, cells: Records, order: Integers, flow: float, heat_balance: bool
) -> tuple[int, int]:
    """Fills the cells, in `order` from the inlet, whose boundary cell holds the static state there.

    Returns what became of the flow, and the last cell that it reached.
    """
    setup, behind = setups[0], cells[order[0]]
    _settle(setup, grid, behind, behind.pressure, behind.entropy, flow)
    temperature, static_pressure = behind.temperature, behind.pressure
    total_enthalpy = behind.total[0] + (flow / (behind.density * setup.area)) ** 2 / 2
    for place in range(1, len(order)):
        cell = cells[order[place]]
        cell.flow, cell.column, cell.node = flow * cell.direction, behind.column, behind.node
        _settle(setup, grid, cell, static_pressure, behind.entropy, flow)
        face = behind if behind.direction > 0 and behind.inner >= 0 else cell
        span = abs(cell.position - behind.position)
        cooling = setup.outer_coefficient * cell.wall_area / flow if heat_balance else 0.0
        for attempt in range(200):
            density = (behind.density + cell.density) / 2
            drag = span * max(face.friction * flow, face.laminar_friction) * flow / density
            speeding = (flow / setup.area) ** 2 * (1 / cell.density - 1 / behind.density)
            pressure = static_pressure - drag - speeding - density * GRAVITY_M_S2 * (cell.elevation - behind.elevation)
            if pressure <= setup.ambient_pressure or (attempt == 199 and speeding > 0.01 * drag > 0):
                return NO_PRESSURE_LEFT, order[place]
            if heat_balance:
                moving = (flow / (cell.density * setup.area)) ** 2 / 2 + GRAVITY_M_S2 * cell.elevation
                gap = total_enthalpy + cooling * (setup.ambient_temperature - cell.temperature) - cell.enthalpy - moving
                gap -= (cell.enthalpy_dp + cooling * cell.temperature_dp) * (pressure - cell.pressure)
                entropy = cell.entropy + gap / (cell.enthalpy_ds + cooling * cell.temperature_ds)
            else:
                entropy = entropy_where(grid, pressure, layout.TEMPERATURE, temperature, cell.entropy)
            moved = (
                abs(pressure / cell.pressure - 1)
                + abs(entropy - cell.entropy) * cell.temperature * cell.density / pressure
            )
            if math.isnan(entropy) or not _settle(setup, grid, cell, pressure, entropy, flow):
                return OFF_TABLE, order[place]
            if moved < 1e-10:
                break
        if (flow / (cell.density * setup.area)) ** 2 * cell.density_dp > 1:
            return NO_PRESSURE_LEFT, order[place]
        if heat_balance:
            total_enthalpy += cooling * (setup.ambient_temperature - cell.temperature)
            film, outer = film_coefficient(setup, grid, cell, flow), setup.outer_coefficient
            cell.wall_temperature += outer / (outer + film) * (setup.ambient_temperature - cell.temperature)
        behind, static_pressure = cell, cell.pressure
    for place in range(len(order)):
        _bring_to_rest(setup, grid, cells[order[place]], flow)
    return CARRIED, order[-1]


@helper
def _settle(setup: Record, grid: Grid, cell: Record, pressure: float, entropy: float, flow: float) -> bool:
    spot = locate(grid, pressure, entropy, cell.column, cell.node)
    cell.pressure, cell.entropy = pressure, entropy
    set_properties(setup, grid, cell, spot)
    set_friction(setup, grid, cell, flow)
    cell.wall_temperature = cell.temperature
    return is_inside(spot)


@helper
def _bring_to_rest(setup: Record, grid: Grid, cell: Record, flow: float) -> None:
    """Nodes and the inlet's reservoir hold the stagnation state."""
    if cell.kind != PIPE and not (cell.kind == BOUNDARY and cell.direction < 0):
        wall_temperature = cell.wall_temperature
        _settle(setup, grid, cell, cell.pressure + (flow / setup.area) ** 2 / (2 * cell.density), cell.entropy, flow)
        cell.wall_temperature = wall_temperature
