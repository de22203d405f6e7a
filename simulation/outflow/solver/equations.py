"""One implicit step's equations and their slopes.

Mass and energy are balanced over cells, and momentum over the spans between their centres. Enthalpy and momentum
are carried upwind. Wall friction takes momentum but no total energy.
"""

import math

from simulation.compiled import helper
from simulation.constants import GRAVITY_M_S2
from simulation.fluids import layout
from simulation.fluids.lookup import Grid, Spot, choked_throat, locate, value_and_slopes
from simulation.outflow.solver.closures import spot_of
from simulation.outflow.solver.records import (
    BOUNDARY,
    CONSTANT_FLOW,
    ENERGY,
    FLOW,
    MASS,
    NODE,
    PIPE,
    Record,
    Records,
)

MASS_ROW, ENERGY_ROW, MOMENTUM_ROW = range(3)
# Within about this of ambient, outflow is made linear in pressure, where its square root has no finite slope.
_LINEAR_OUTFLOW_PA = 10.0


@helper
def set_properties(setup: Record, grid: Grid, cell: Record, spot: Spot) -> None:
    cell.column, cell.node, cell.across, cell.up = spot
    cell.density, cell.density_dp, cell.density_ds = value_and_slopes(grid, spot, layout.DENSITY)
    cell.enthalpy, cell.enthalpy_dp, cell.enthalpy_ds = value_and_slopes(grid, spot, layout.ENTHALPY)
    cell.temperature, cell.temperature_dp, cell.temperature_ds = value_and_slopes(grid, spot, layout.TEMPERATURE)
    volume = 1 / cell.density
    velocity = cell.flow * volume / setup.area if cell.kind == PIPE else 0.0
    total, stored = cell.total, cell.stored_energy
    total[0] = cell.enthalpy + velocity**2 / 2 + GRAVITY_M_S2 * cell.elevation
    total[1] = cell.enthalpy_dp - velocity**2 * volume * cell.density_dp
    total[2] = cell.enthalpy_ds - velocity**2 * volume * cell.density_ds
    total[3] = velocity * volume / setup.area
    stored[0] = cell.volume * (cell.density * total[0] - cell.pressure)
    stored[1] = cell.volume * (cell.density * total[1] + cell.density_dp * total[0] - 1)
    stored[2] = cell.volume * (cell.density * total[2] + cell.density_ds * total[0])
    stored[3] = cell.volume * cell.density * total[3]


@helper
def assemble(setup: Record, grid: Grid, cells: Records) -> None:
    for index in range(len(cells)):
        _storage(setup, cells[index])
    for index in range(setup.first_node):
        cell = cells[index]
        inner = cells[cell.inner]
        _transport(cell, inner)
        if cell.shut:
            cell.residual[MOMENTUM_ROW], cell.own[MOMENTUM_ROW, 2] = cell.flow, 1.0
        elif cell.kind == BOUNDARY and cell.end_condition == CONSTANT_FLOW:
            _set_flow(cell, inner)
        else:
            _resistance(setup, cell, inner)
            _drive(setup, grid, cell, inner)
            if cell.kind == PIPE:
                _momentum_from_outside(setup, cell, cells[cell.outer])
    for index in range(setup.first_node, len(cells)):
        _outflow(setup, grid, cells[index], cells[0])


@helper
def _storage(setup: Record, cell: Record) -> None:
    own, residual = cell.own, cell.residual
    for row in range(3):
        residual[row] = 0.0
        for column in range(3):
            own[row, column] = cell.on_inner[row, column] = cell.inner_on_own[row, column] = 0.0
    if cell.kind == BOUNDARY:
        own[MASS_ROW, 0] = own[ENERGY_ROW, 1] = 1.0
        return
    rate, cooling = 1 / setup.step, cell.wall_area * cell.wall_sink
    residual[MASS_ROW] = rate * (cell.volume * cell.density - cell.base[MASS]) + cell.flow
    own[MASS_ROW, 0] = rate * cell.volume * cell.density_dp
    own[MASS_ROW, 1] = rate * cell.volume * cell.density_ds
    own[MASS_ROW, 2] = 1.0
    cell.heat_rate = cell.wall_area * cell.wall_source - cooling * cell.temperature
    residual[ENERGY_ROW] = rate * (cell.stored_energy[0] - cell.base[ENERGY]) - cell.heat_rate
    own[ENERGY_ROW, 0] = rate * cell.stored_energy[1] + cooling * cell.temperature_dp
    own[ENERGY_ROW, 1] = rate * cell.stored_energy[2] + cooling * cell.temperature_ds
    own[ENERGY_ROW, 2] = rate * cell.stored_energy[3]


@helper
def _transport(cell: Record, inner: Record) -> None:
    """Mass and energy through a cell's inner face."""
    inward, outward = max(cell.flow, 0.0), min(cell.flow, 0.0)
    carried = cell.total[0] if cell.flow >= 0 else inner.total[0]
    inner.residual[MASS_ROW] -= cell.flow
    inner.residual[ENERGY_ROW] -= cell.flow * carried
    cell.inner_on_own[MASS_ROW, 2] = -1.0
    for column in range(3):
        by_own = inward * cell.total[column + 1] + (carried if column == 2 else 0.0)
        by_inner = outward * inner.total[column + 1]
        cell.inner_on_own[ENERGY_ROW, column] = -by_own
        inner.own[ENERGY_ROW, column] -= by_inner
        if cell.kind != BOUNDARY:
            cell.own[ENERGY_ROW, column] += by_own
            cell.on_inner[ENERGY_ROW, column] = by_inner
    if cell.kind != BOUNDARY:
        cell.residual[ENERGY_ROW] += cell.flow * carried


@helper
def _add_momentum(cell: Record, term: float, by_flow: float, by_density: float) -> None:
    cell.residual[MOMENTUM_ROW] += term
    cell.own[MOMENTUM_ROW, 0] += by_density * cell.density_dp
    cell.own[MOMENTUM_ROW, 1] += by_density * cell.density_ds
    cell.own[MOMENTUM_ROW, 2] += by_flow


@helper
def _add_inner_density_slope(cell: Record, inner: Record, by_density: float) -> None:
    cell.on_inner[MOMENTUM_ROW, 0] += by_density * inner.density_dp
    cell.on_inner[MOMENTUM_ROW, 1] += by_density * inner.density_ds


@helper
def _resistance(setup: Record, cell: Record, inner: Record) -> None:
    """Inertia, friction, valve loss and weight over the span, in pascals."""
    density, flow = (cell.density + inner.density) / 2, cell.flow
    inertia = cell.span / (setup.area * setup.step)
    turbulent, laminar = cell.span * cell.friction * abs(flow), cell.span * cell.laminar_friction
    valve = cell.valve_loss * abs(flow)
    drag = (max(turbulent, laminar) + valve) * flow / density
    drag_by_flow = ((2 * turbulent if turbulent > laminar else laminar) + 2 * valve) / density
    head = GRAVITY_M_S2 * (inner.elevation - cell.elevation)
    by_density = (head - drag / density) / 2
    _add_momentum(cell, inertia * (flow - cell.base[FLOW]) + drag + head * density, inertia + drag_by_flow, by_density)
    _add_inner_density_slope(cell, inner, by_density)


@helper
def _drive(setup: Record, grid: Grid, cell: Record, inner: Record) -> None:
    """The pressure difference across the span, and the momentum that leaves it at its inner end."""
    per_area = 1 / setup.area**2
    flux_by_flow = per_area * cell.flow / cell.density
    flux = flux_by_flow * cell.flow
    if inner.kind == NODE:
        # The flow comes to rest in the node without loss, so the opening sees its full stagnation state.
        spot = locate(grid, inner.pressure, cell.entropy, cell.column, cell.node)
        at_rest, at_rest_dp, at_rest_ds = value_and_slopes(grid, spot, layout.ENTHALPY)
        rise = at_rest - cell.enthalpy
        _add_momentum(cell, cell.density * rise, 0.0, rise)
        cell.own[MOMENTUM_ROW, 0] -= cell.density * cell.enthalpy_dp
        cell.own[MOMENTUM_ROW, 1] += cell.density * (at_rest_ds - cell.enthalpy_ds)
        cell.on_inner[MOMENTUM_ROW, 0] += cell.density * at_rest_dp
        share = 0.0 if cell.kind == BOUNDARY else 0.5
    else:
        cell.residual[MOMENTUM_ROW] += inner.pressure - cell.pressure
        cell.own[MOMENTUM_ROW, 0] -= 1.0
        cell.on_inner[MOMENTUM_ROW, 0] += 1.0
        returning = min(inner.flow, 0.0)
        returning_by_flow = per_area * returning / inner.density
        cell.residual[MOMENTUM_ROW] += returning_by_flow * returning
        cell.on_inner[MOMENTUM_ROW, 2] += 2 * returning_by_flow
        _add_inner_density_slope(cell, inner, -returning_by_flow * returning / inner.density)
        share = 0.0 if cell.flow < 0 else 1.0
        if cell.kind == BOUNDARY:
            # Fluid from a reservoir must first be set moving; fluid into one loses its momentum there.
            share = -1.0 if cell.flow < 0 else 0.5
    if cell.kind == PIPE and cell.flow < 0:
        share -= 1.0
    _add_momentum(cell, share * flux, 2 * share * flux_by_flow, -share * flux / cell.density)


@helper
def _momentum_from_outside(setup: Record, cell: Record, outer: Record) -> None:
    if outer.flow > 0:
        by_flow = outer.flow / (outer.density * setup.area**2)
        by_density = by_flow * outer.flow / outer.density
        cell.residual[MOMENTUM_ROW] -= by_flow * outer.flow
        outer.inner_on_own[MOMENTUM_ROW, 0] = by_density * outer.density_dp
        outer.inner_on_own[MOMENTUM_ROW, 1] = by_density * outer.density_ds
        outer.inner_on_own[MOMENTUM_ROW, 2] = -2 * by_flow


@helper
def _set_flow(cell: Record, inner: Record) -> None:
    """A constant flow, which fades smoothly as the line's pressure nears one that it can't work against."""
    width = cell.full_flow_pressure - cell.no_flow_pressure
    place = min(max((inner.pressure - cell.no_flow_pressure) / width, 0.0), 1.0)
    cell.residual[MOMENTUM_ROW] = cell.flow - cell.set_flow * place**2 * (3 - 2 * place)
    cell.own[MOMENTUM_ROW, 2] = 1.0
    cell.on_inner[MOMENTUM_ROW, 0] = -cell.set_flow * 6 * place * (1 - place) / width


@helper
def approach_loss(setup: Record, node: Record, feed: Record) -> float:
    """In a vessel: the enthalpy by which the feed's friction leaves the hole below the mean state, in J/kg."""
    loss = setup.approach_length * feed.friction * (max(feed.flow, 0.0) / node.density) ** 2
    return min(loss, _largest_approach_loss(setup, node))


@helper
def _largest_approach_loss(setup: Record, node: Record) -> float:
    # The loss is worked out at the mean density, which means nothing once it takes most of the pressure.
    return 0.5 * max(node.pressure - setup.ambient_pressure, 0.0) / node.density


@helper
def _hole_flow(setup: Record, grid: Grid, node: Record, spot: Spot, enthalpy: float, excess_pressure: float) -> float:
    flux = choked_throat(grid, spot, enthalpy, setup.ambient_pressure)[0]
    return setup.hole_area * flux * math.sqrt(excess_pressure / math.hypot(excess_pressure, _LINEAR_OUTFLOW_PA))


@helper
def _outflow(setup: Record, grid: Grid, node: Record, feed: Record) -> None:
    """The opening. Nothing comes back in through it."""
    node.residual[ENERGY_ROW] += node.flow * node.total[0]
    node.own[ENERGY_ROW, 0] += node.flow * node.total[1]
    node.own[ENERGY_ROW, 1] += node.flow * node.total[2]
    node.own[ENERGY_ROW, 2] += node.total[0]
    node.residual[MOMENTUM_ROW], node.own[MOMENTUM_ROW, 2] = node.flow, 1.0
    loss = approach_loss(setup, node, feed)
    enthalpy, excess = node.enthalpy - loss, node.pressure - loss * node.density - setup.ambient_pressure
    if excess <= 0:
        return
    flow = _hole_flow(setup, grid, node, spot_of(node), enthalpy, excess)
    nudge = 1e-5 * excess + 1e-3
    nudged = _hole_flow(setup, grid, node, spot_of(node), enthalpy + nudge * node.enthalpy_dp, excess + nudge)
    by_pressure = (nudged - flow) / nudge
    nudge = setup.hole_entropy_step
    beside = locate(grid, node.pressure, node.entropy + nudge, node.column, node.node)
    nudged = _hole_flow(setup, grid, node, beside, value_and_slopes(grid, beside, layout.ENTHALPY)[0] - loss, excess)
    node.residual[MOMENTUM_ROW] -= flow
    node.own[MOMENTUM_ROW, 1] = (flow - nudged) / nudge
    if loss >= _largest_approach_loss(setup, node):
        node.own[MOMENTUM_ROW, 0] = -by_pressure / 2
        return
    node.own[MOMENTUM_ROW, 0] = -by_pressure * (1 + loss * node.density_dp)
    if loss > 0:
        feed.inner_on_own[MOMENTUM_ROW, 2] = by_pressure * node.density * 2 * loss / feed.flow
