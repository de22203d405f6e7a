"""Lists as a sentence wants them."""


def kilometres(positions_m: list[float]) -> str:
    return ", ".join(f"{round(position_m / 1000, 3):.5g} km" for position_m in positions_m)


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
