"""The balances of one cross-section of a steady plume. docs/dispersion-method.md sets out the equations.

The same equations hold from the jet to the passive plume. A weight, `contact`, rises from 0 in the air to 1 on the
ground, so nothing switches and the result is smooth in its inputs.
"""

import math
from typing import NamedTuple

from simulation.arrays import Array
from simulation.compiled import helper
from simulation.constants import GRAVITY_M_S2
from simulation.dispersion._air import KARMAN, Air, Substance, mixed_state, wind_over_friction_velocity
from simulation.dispersion.closure import Closure

ROOT_HALF_PI = math.sqrt(math.pi / 2)
# Of a half-Gaussian layer's depth: where the wind equals its mean speed, and its mean height.
CARRYING_HEIGHT, _MEAN_HEIGHT = 0.42, 0.64
# The share of gravity spreading that widens the flat core; the rest widens its edges.
CORE_SHARE = 0.8
BRIGGS_DECAY_PER_M = 1e-4
_MIXING_HEIGHT_M = 1_000.0
# No relaxation runs faster than this many times in the plume's age, which keeps explicit steps stable.
_FASTEST_RELAXATION = 6.0

# The state that is integrated. The width is scaled by the root of density, so that cooling keeps a jet round.
MASS, FORWARD, UPWARD, X, Z, HEAT, WIDTH, CORE, WIND_RUN, STATES = range(10)
# What is recorded of each step.
(AT_X, AT_AGE, AT_FRACTION, AT_HEIGHT, AT_DEPTH, AT_WIDTH, AT_CORE, AT_WIND_RUN) = range(8)
(AT_CONTACT, AT_CLIMB, AT_SPEED, AT_TEMPERATURE, AT_DENSITY, RECORDED) = range(8, 14)


class _Flow(NamedTuple):
    """Speeds are in m/s and lengths in m."""

    forward: float
    upward: float
    speed: float
    wind: float
    front: float  # of sideways spreading
    height: float
    depth: float
    contact: float
    buoyancy: float  # reduced gravity
    heaviness: float  # the root of the density over the air's


@helper
def _tempered(rate_per_s: float, age_s: float) -> float:
    return rate_per_s / math.sqrt(1 + (rate_per_s * age_s / _FASTEST_RELAXATION) ** 2)


@helper
def _entrainment(
    air: Air, closure: Closure, flow: _Flow, convective: float, run_m: float
) -> tuple[float, float, float]:
    """The speeds at which air enters through the top and the sides, and the atmosphere's part in the first."""
    stirring = air.friction_velocity_m_s**2 + (closure.convection * convective) ** 2
    head = flow.buoyancy * flow.depth
    stability = min(_MEAN_HEIGHT * flow.depth + flow.height, 100.0) * air.inverse_obukhov_per_m
    dyer = 1 + 5 * stability if stability >= 0 else 1 / math.sqrt(1 - 16 * max(stability, -2.0))
    resistance = dyer * (1 + (flow.depth / _MIXING_HEIGHT_M) ** 4) + closure.top_damping * head / stirring
    ambient_top = closure.top_entrainment * math.sqrt(stirring) / resistance
    # The slope of Briggs's `x / sqrt(1 + b x)`.
    decay = 1 + BRIGGS_DECAY_PER_M * run_m
    ambient_side = ROOT_HALF_PI * air.spread * flow.wind * (1 + decay) / (2 * decay * math.sqrt(decay))
    ambient_side /= 1 + closure.side_damping * head / stirring

    along = math.sqrt(flow.forward**2 + flow.upward**2) + 1e-9
    slip = along - flow.wind * flow.forward / along
    jet = closure.jet_entrainment * flow.heaviness
    top_slip = slip**2 + flow.contact * flow.upward**2 + flow.front**2 / 3 + 1e-12
    top_shear = jet**2 * top_slip / (1 + closure.shear_damping * flow.contact * head / top_slip) ** 2
    crossing = (closure.crossflow_entrainment * (1 - flow.contact) * flow.wind * flow.upward / flow.speed) ** 2
    top = math.sqrt(top_shear + crossing + ambient_top**2)
    return top, math.sqrt((jet * slip) ** 2 + crossing + ambient_side**2), ambient_top


@helper
def slopes(
    air: Air,
    gas: Substance,
    closure: Closure,
    source: tuple[float, float, float],
    age_s: float,
    state: Array,
    slope: Array,
    section: Array,
) -> float:
    """Fills the state's time derivative and the record of this section. Returns how fast things change, in 1/s."""
    rate, enthalpy, excess_speed = source
    mass, height = state[MASS], max(state[Z], 0.0)
    share, forward, upward = rate / mass, state[FORWARD] / mass, state[UPWARD] / mass
    heat = share * enthalpy + state[HEAT] / mass - 0.5 * (share * excess_speed) ** 2
    temperature, density, fraction = mixed_state(air, gas, share, heat, section[AT_TEMPERATURE])
    heaviness = math.sqrt(density / air.density_kg_m3)
    # A cloud lighter than air is treated as neutral: lift-off is not modelled.
    buoyancy = GRAVITY_M_S2 * max(1 - air.density_kg_m3 / density, 0.0)
    width = state[WIDTH] / heaviness
    flux_per_width = mass / (2 * width * density)

    coasting = math.sqrt(forward**2 + upward**2) + 1e-9
    contact = 1 / (1 + (height * coasting / (CARRYING_HEIGHT * flux_per_width)) ** 8)
    if upward > 0:
        contact *= (forward / coasting) ** 2
    # On the ground a heavy layer also runs downwind under its own weight, at a share of its critical speed.
    slumping = contact * closure.slump_advance * (buoyancy * flux_per_width) ** (1 / 3)
    advance = math.sqrt(forward**2 + slumping**2)
    speed = math.sqrt(advance**2 + upward**2)
    depth = flux_per_width / speed

    friction = air.friction_velocity_m_s
    level = math.sqrt(height**2 + (CARRYING_HEIGHT * depth + air.roughness_m) ** 2)
    wind_ratio = wind_over_friction_velocity(level, air.roughness_m, air.inverse_obukhov_per_m)
    wind, drag = friction * wind_ratio, 1 / wind_ratio**2

    # The layer's weight drives its front against the air, and against the inertia of the layer itself.
    head, braking = contact * buoyancy * depth, closure.front_inertia * width / age_s
    front = 2 * head / (braking + math.sqrt(braking**2 + 4 * head / closure.front_froude**2))

    chill = air.temperature_k - temperature
    forced = math.sqrt(drag * (speed**2 + front**2 / 3)) / (wind_ratio + 5)
    free = 1.52 * max(chill, 0.0) ** (1 / 3) / (density * air.heat_capacity_j_kgk)
    warming = contact * math.sqrt(forced**2 + free**2)
    convective = (GRAVITY_M_S2 * warming * max(chill, 0.0) * depth / temperature) ** (1 / 3)

    flow = _Flow(forward, upward, speed, wind, front, height, depth, contact, buoyancy, heaviness)
    through_top, through_side, ambient_top = _entrainment(air, closure, flow, convective, state[WIND_RUN])
    intake = 2 * air.density_kg_m3 * speed / mass
    top_area = intake * width * (2 - contact)
    side_dilution = intake * depth * through_side
    dilution = top_area * through_top + side_dilution + intake * depth * closure.edge_entrainment * front

    # Air drawn in through the top of a layer comes from above its mean height, where the wind is faster.
    pull = dilution * (wind - forward) + contact * top_area * ambient_top * 0.85 * friction / KARMAN
    crossing = wind * upward / speed
    bending = (1 - contact) * closure.crossflow_drag * crossing * abs(crossing) / (depth * heaviness**2 * speed)
    ground_grip = _tempered(contact * drag * (wind + coasting) / (depth * heaviness**2), age_s)
    forward_gain = pull + bending * upward + ground_grip * (wind - forward)
    settling = _tempered(contact * math.sqrt(buoyancy / depth), age_s)
    landing = contact * 6 * max(-upward, 0.0) / depth + settling
    # A heavy jet rises through the gas that falls back around it.
    weight = (1 - contact) * buoyancy * (1 + closure.fountain_drag * max(upward, 0.0) / speed)
    upward_gain = -weight - bending * forward - (dilution + landing) * upward
    # A stream that slows swells in both directions; a layer that the wind speeds up only gets thinner.
    swelling = -0.5 * (upward * upward_gain + forward * (bending * upward + pull - contact * max(pull, 0.0))) / speed**2
    widening = side_dilution + front / width

    slope[MASS] = mass * dilution
    slope[FORWARD] = mass * (forward_gain + dilution * forward)
    slope[UPWARD] = mass * (upward_gain + dilution * upward)
    slope[X] = advance
    slope[Z] = upward * (1 - contact * (upward < 0)) - height * settling
    slope[HEAT] = mass * air.heat_capacity_j_kgk * chill * _tempered(warming / depth, age_s)
    slope[WIDTH] = state[WIDTH] * (widening + swelling)
    slope[CORE] = CORE_SHARE * front / width - state[CORE] * widening
    slope[WIND_RUN] = wind

    section[AT_X], section[AT_AGE], section[AT_FRACTION] = state[X], age_s, fraction
    section[AT_HEIGHT], section[AT_DEPTH], section[AT_WIDTH] = height, depth, width
    section[AT_CORE], section[AT_WIND_RUN], section[AT_CONTACT] = state[CORE], state[WIND_RUN], contact
    section[AT_CLIMB], section[AT_SPEED] = upward / speed, speed
    section[AT_TEMPERATURE], section[AT_DENSITY] = temperature, density
    turning = (forward_gain**2 + upward_gain**2) / speed**2 + (3 * upward / (depth + 0.3 * height)) ** 2
    return math.sqrt(dilution**2 + (widening + swelling) ** 2 + turning + 1 / age_s**2)
