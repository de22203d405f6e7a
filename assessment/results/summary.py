"""An assessment and a fault tree in a few sentences."""

from common.documents import Document
from common.figures import significant

_MOST_LINES = 10


def _ratio(value: float | str | None) -> str:
    """An importance measure, which is a word over zero and None for 0/0."""
    return significant(value) if isinstance(value, float) else value or "undefined"


def _range(band: Document) -> str:
    return f"{significant(band['p05'])} to {significant(band['p95'])}"


def headline(result: Document) -> str:
    """Risk, with its likelihood and its consequence apart."""
    band = result["uncertainty"] and result["uncertainty"]["expected_fatalities_per_yr"]
    doubt = f" (5th to 95th percentile: {_range(band)})" if band else ""
    expected, frequency, mean, worst = (
        significant(result[key])
        for key in ("expected_fatalities_per_yr", "frequency_per_yr", "mean_fatalities", "worst_fatalities")
    )
    return (
        f"Expected fatalities: {expected} a year{doubt}. That is {frequency} failures a year, each killing {mean} on "
        f"average and {worst} at worst."
    )


def findings(result: Document) -> list[str]:
    lines, total = [], result["expected_fatalities_per_yr"]
    if total:
        first = max(result["scenarios"], key=lambda row: row["expected_fatalities_per_yr"])
        lines.append(
            f"Largest scenario: {first['name']}, with {first['expected_fatalities_per_yr'] / total:.0%} of it."
        )
    if total and (worst := result["worst_kilometre"]):
        share = worst["expected_fatalities_per_yr"] / total
        lines.append(f"Worst kilometre: {worst['start_m']:,.0f} to {worst['end_m']:,.0f} m, with {share:.0%} of it.")
    for point in sorted(result["points"], key=lambda row: -row["individual_risk_per_yr"])[:_MOST_LINES]:
        lines.append(f"Individual risk at {point['name']}: {significant(point['individual_risk_per_yr'])} a year.")
    for line in result["criteria"]:
        reach = f"; the curve reaches {significant(line['worst_ratio'])} times the line" if line["worst_ratio"] else ""
        lines.append(f"{line['name']}: {'met' if line['met'] else 'NOT met'}{reach}.")
    for row in result["mitigations"]:
        share, cost = row["risk_removed_share"], row["cost_per_fatality_averted"]
        price = f", at {significant(cost)} for each fatality averted" if cost is not None else ""
        size = "under 0.1%" if 0 < abs(share) < 0.001 else f"{abs(share):.1%}"
        effect = f"removes {size} of" if share >= 0 else f"adds {size} to"
        lines.append(f"{row['name']}: {effect} the expected fatalities{price}.")
    return lines


def summary_lines(result: Document) -> list[str]:
    notes = [f"Note on {row['name']}: {note}" for row in result["mitigations"] for note in row["notes"]]
    unsure = [] if result["uncertainty"] else ["No input has a stated uncertainty, so these figures have no band."]
    return [headline(result), *findings(result), *notes, *unsure]


def tree_lines(result: Document) -> list[str]:
    top = f"Top event '{result['top_event']}'"
    lines = [f"{top}: probability {result['top_probability']:.6g} in {result['mission_time_h']:,.10g} hours."]
    if result["top_frequency_per_yr"] is not None:
        lines.append(f"Frequency: {result['top_frequency_per_yr']:.6g} a year.")
    if doubt := result["uncertainty"]:
        lines.append(f"Mean {significant(doubt['mean'])}; 5th to 95th percentile {_range(doubt)}.")
    lines.append(f"{result['gates']:,} gates and {result['basic_events']:,} events. Those that matter most:")
    for row in result["importance"][:_MOST_LINES]:
        worth = f"risk reduction worth {_ratio(row['risk_reduction_worth'])}"
        lines.append(f"  {row['event']}: Fussell-Vesely {_ratio(row['fussell_vesely'])}, {worth}")
    if sets := result["cut_sets"]:
        lines.append(f"{sets['count']:,} minimal cut sets. The likeliest:")
        for row in sets["likeliest"]:
            value = row.get("probability", row.get("frequency_per_yr"))
            lines.append(f"  {significant(value)}: {', '.join(row['events']) or 'no event'}")
    return lines
