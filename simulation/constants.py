"""Physical constants that more than one model uses."""

GAS_CONSTANT_J_MOLK = 8.314462618
GRAVITY_M_S2 = 9.80665
