"""Printing what errors cost, and what to bid."""

from windlab.cli.output import number, print_table, print_warnings, say
from windlab.forecaster.bid import Bid
from windlab.studies.what_if.money import Costs


def print_costs(costs: Costs) -> None:
    rows = [
        (bid, f"{cost:z,.0f}", "{:+z,.0f} ({:+z,.0f} to {:+z,.0f})".format(*rest))
        for bid, cost, *rest in costs.table.itertuples(index=False)
    ]
    print_table(("Bid", f"Cost a year {costs.currency}".strip(), "Against the baseline (95%)"), rows)
    if len(costs.by_lead) > 1:
        by_lead = [
            (f"{hours:.3g} h", *(f"{cost:z,.0f}" for cost in yearly))
            for hours, *yearly in costs.by_lead.itertuples(index=False)
        ]
        print_table(("Lead", *costs.by_lead.columns[1:]), by_lead)
        say(costs.lead_meaning)
    for text in (costs.sentence(), costs.worked_row(), costs.assumptions):
        say(text)
    print_warnings(costs.rival_warnings)


def print_bid(bid: Bid) -> None:
    amounts = bid.table[["bid_mw", "forecast_mw", "q05_mw", "q95_mw"]].itertuples(index=False)
    rows = [
        (f"{start:%Y-%m-%d %H:%M%z}", f"{end:%H:%M%z}", *map(number, amount_row))
        for start, end, amount_row in zip(*bid.shown_times, amounts, strict=True)
    ]
    print_table(("From", "To", "Bid (MW)", "Forecast", "5%", "95%"), rows)
    say(bid.sentence())
