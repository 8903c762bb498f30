"""Stock models, and their true optima by quadrature and dynamic programming, with nothing from the solver core."""

import numpy as np
from scipy.stats import triang


def demands(low, likely, high, count=4000):
    """Evenly spread values of a triangle."""
    return triang((likely - low) / (high - low), low, high - low).ppf((np.arange(count) + 0.5) / count)


def newsvendor(price=10, cost=8, demand=(20, 100, 240), more=""):
    rows = f" stock: sell <= order\n demand: sell <= {demand}\n"
    return f"Maximize\n profit: {price} sell - {cost} order\nSubject To\n{rows}{more}End\n".encode()


def newsvendor_value(order, price=10, cost=8, demand=(20, 100, 240), tail=1.0, tail_weight=0.0):
    profits = price * np.minimum(order, demands(*demand)) - cost * order
    return (1 - tail_weight) * profits.mean() + tail_weight * profits[: round(tail * len(profits))].mean()


def lost_sales(months, price, cost, holding, capacity):
    """Each month's production is chosen before its demand is known, and what is not there is not sold."""
    names = range(1, len(months) + 1)
    profit = " + ".join(f"{price} sell_{at} - {cost} make_{at} - {holding} stock_{at}" for at in names)
    rows = "".join(
        f" balance_{at}: {f'stock_{at - 1} + ' * (at > 1)}make_{at} - sell_{at} - stock_{at} = 0\n"
        f" demand_{at}: sell_{at} <= {demand}\n hours_{at}: make_{at} <= {capacity}\n"
        for at, demand in zip(names, months, strict=True)
    )
    return f"Maximize\n profit: {profit}\nSubject To\n{rows}End\n".encode()


def best_policy_value(months, price, cost, holding, capacity):
    levels = np.arange(0, sum(each[-1] for each in months[:3]) + capacity + 1.0)
    later = np.zeros(len(levels))
    for demand in months[::-1]:
        sold = np.minimum(levels[:, None], demands(*demand, 400))
        left = levels[:, None] - sold
        on_hand = (price * sold - holding * left + np.interp(left, levels, later)).mean(axis=1) - cost * levels
        later = np.array([on_hand[at : at + capacity + 1].max() for at in range(len(levels))]) + cost * levels
    return later[0]
