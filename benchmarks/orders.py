"""From a sales history and today's stock to each product's next order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.assortment.recorded import all_past
from inventory_gym.assortment.system import Assortment
from inventory_gym.core import checks
from inventory_gym.core.history import History, by_name, find_histories
from inventory_gym.core.simulation import Simulation, as_actions
from inventory_gym.waiting import waiting_for

from ..agents.assortment.tracking import AssortmentTracking
from ..agents.registry import find_agent
from .admission.admit import admit
from .admission.parse import default_label, parse
from .harness import compare
from .results import product_tables, render
from .results.comparison_tables import failures
from .results.document import Paragraph, Section

if TYPE_CHECKING:
    from pandas import DataFrame

_BASELINE = "smoothing"
_LONGEST_BACKTEST, _RECENT = 26, 26
_RANGE = np.array([0.1, 0.9])


def recommend(
    history: Any,
    *,
    stock: Any,
    pipeline: Any = None,
    lead_time: Any = None,
    holding_cost: Any = None,
    lost_sale_cost: Any = None,
    max_order: Any = None,
    agent: Any = "tracking",
    agent_kwargs: Mapping[str, Any] | None = None,
    backtest: int | None = None,
    quiet: bool = False,
) -> "DataFrame":
    """Return what to order now, with a row for each product.

    It first prints how the agent would have done over the last periods of the history. Each
    amount is one number for all, an array in the order of the products, or a Series by name.

    Args:
        history: The sales up to now, from ``read_demand``, or a table of periods × products.
        stock: What is on the shelf.
        pipeline: What arrives in each coming period, as products × periods, soonest first.
        lead_time: The periods until an order arrives. With 0 it meets the next period's demand.
        holding_cost: For a unit left at the end of a period.
        lost_sale_cost: What is lost with a unit of unmet demand, such as its margin.
        max_order: The largest order.
        agent: Who decides, named as in ``compare``. The forecasts are always ``tracking``'s.
        agent_kwargs: The agent's settings.
        backtest: How many periods to replay, or 0. The default is a quarter of the history,
            and at most 26 more than the lead time.
        quiet: Whether to print nothing. The text is in the result's ``attrs["backtest"]`` too.

    Returns:
        The ``order``; the ``forecast`` of demand in the period of its arrival, with the 10% and
        90% quantiles ``forecast_low`` and ``forecast_high``; the ``stockout_chance`` in that
        period; the ``stock`` and what is ``on_order``; and a ``note``.
    """
    import pandas as pd

    terms = {"lead_time": lead_time, "holding_cost": holding_cost, "lost_sale_cost": lost_sale_cost}
    if missing := [name for name, value in terms.items() if value is None]:
        raise ValueError(
            f"An order depends on your own {', '.join(missing)}. There is no default. "
            f"Give each, as in {missing[0]}=… (--set {missing[0]}=…)."
        )
    if not hasattr(history, "values") and not hasattr(history, "ndim"):
        raise TypeError("history must be from read_demand, or a table of periods × products.")
    (past,) = find_histories({"demand": history}, ["demand"], replay=True)
    terms |= {"max_order": max_order}
    terms = {name: by_name(name, value, past.names) for name, value in terms.items()}
    system = _today(past, terms, by_name("stock", stock, past.names), pipeline)
    settings = dict(agent_kwargs or {})
    spec = parse(agent, settings)
    if spec.kind == "built-in" and find_agent(str(spec.text), system).privileged:
        raise ValueError(f"{spec.text} needs the true distributions, which nobody has here.")
    if (admitted := admit(spec, system)).failure:
        raise ValueError(f"The agent {default_label(agent)!r} failed {admitted.failure}")

    text = render.as_text(_backtest(past, terms, agent, settings, backtest))
    if pipeline is None and system.facts.lead_time.any():
        text += "\n\nNo pipeline was given, so these orders take it that nothing is on its way."
    if not quiet:
        print(text)

    with waiting_for("Learning from the history."):
        is_tracking = admitted.agent_class is AssortmentTracking
        forecasting = AssortmentTracking(system.facts, 0, **settings if is_tracking else {})
        orders = forecasting.act(Simulation(system, 1).observations())
        if not is_tracking:
            shown = system.with_observations(
                censored=admitted.censored, normalize=admitted.normalize
            )
            seen = Simulation([shown], natural=True).observations()
            answer = admitted.build([shown], [0])(seen, lambda: np.zeros(1, dtype=np.bool_))
            orders = as_actions(answer, orders.shape)
    if not np.isfinite(orders).all():
        raise ValueError(f"The agent {default_label(agent)!r} ordered NaN or infinity.")
    orders, arrival = np.clip(np.rint(orders), 0, system.facts.max_order), forecasting.arrival
    low, high = arrival.demand.quantiles(_RANGE)[0].T
    columns = {
        "order": orders[0].astype(np.int64),
        "forecast": arrival.demand.mean[0].round(2),
        "forecast_low": np.floor(low + 0.5).astype(np.int64),
        "forecast_high": np.floor(high + 0.5).astype(np.int64),
        "stockout_chance": arrival.stockout_chance(orders)[0].round(3),
        "stock": system.stock.astype(np.int64),
        "on_order": system.pipeline.sum(axis=1).astype(np.int64),
        "note": _notes(system, arrival.demand.mean[0]),
    }
    frame = pd.DataFrame(columns, index=pd.Index(past.names, name="product"))
    frame.attrs["backtest"] = text
    return frame


def _today(past: History, terms: dict[str, Any], stock: Any, pipeline: Any) -> Assortment:
    products = len(past.names)
    stock = checks.per_product("stock", stock, products)
    if pipeline is not None:
        try:
            due = np.array(by_name("pipeline", pipeline, past.names), dtype=np.float64, ndmin=1)
        except (TypeError, ValueError) as error:
            raise ValueError(f"pipeline must be a table of products × periods. {error}") from None
        if due.ndim == 1:  # the periods of one product, or one period of each
            due = due[None] if products == 1 else due[:, None]
        longest = int(checks.amounts("lead_time", terms["lead_time"]).max())
        if due.shape[1] < longest:
            raise ValueError(
                f"With a lead time of {longest}, pipeline must say what arrives in each of the "
                f"next {longest} periods, and it has {due.shape[1]}. In a stock file, add the "
                f"columns up to 'due {longest}', with 0 where nothing is due."
            )
        if due[:, longest:].any():
            raise ValueError(
                f"pipeline has a delivery that is more than {longest} periods away, which is the "
                "longest lead time. Check lead_time, and the stock file's 'due' columns."
            )
        pipeline = due[:, :longest]
    try:
        return Assortment(
            demand=all_past(past), initial_inventory=stock, initial_pipeline=pipeline, **terms
        )
    except ValueError as error:
        renamed = str(error).replace("initial_inventory", "stock").replace("initial_", "")
        raise ValueError(renamed) from None


def _backtest(
    past: History, terms: dict[str, Any], agent: Any, settings: dict[str, Any], periods: int | None
) -> Section:
    """The stock of that time is not known, so each product starts with its recent mean sales."""
    rows, products = past.values.shape
    lead_times = checks.per_product("lead_time", terms["lead_time"], products)
    if periods is None:
        periods = min(rows // 4, _LONGEST_BACKTEST + int(lead_times.max()))
    elif periods == 0:
        return Section("", [Paragraph(["There is no backtest, as you asked."])])
    if checks.count("backtest", periods, least=0, most=rows - 1) <= lead_times.max():
        return Section("", [Paragraph(["There is no backtest: it must outlast the lead time."])])
    usual = np.rint(past.values[: rows - periods][-_RECENT:].mean(axis=0))
    start = {
        "initial_inventory": usual * (lead_times > 0),
        "initial_pipeline": usual[:, None] * (np.arange(lead_times.max()) < lead_times[:, None]),
    }
    label = default_label(agent)
    result = compare(
        Assortment.name,
        {label: agent} | ({} if label == _BASELINE else {_BASELINE: _BASELINE}),
        env_kwargs=terms
        | start
        | {"demand": replace(past, notes=()), "replay": True, "start": rows - periods},
        agent_kwargs={label: settings},
        progress=False,
    )
    if label in result.failures:
        raise ValueError(failures(result)[0])
    low = past.stockouts is not None and past.stockouts[-periods:].any()
    opening = (
        f"How the last {periods:,} periods would have gone, with the recorded sales as demand."
    )
    warning = "Where stock ran out they understate it, which favours whoever orders less."
    return Section(
        "", [Paragraph([opening, *[warning] * bool(low)]), product_tables.tables(result)[0]]
    )


def _notes(system: Assortment, forecasts: Floats) -> list[str]:
    sales, stockouts = (
        part[-_RECENT:] for part in (system.facts.past.sales, system.facts.past.stockouts)
    )
    each: zip[tuple[Array, Array, float]] = zip(sales.T, stockouts.T, forecasts, strict=True)
    return [_note(*one) for one in each]


def _note(sales: Array, stockouts: Array, forecast: float) -> str:
    span = f"the last {len(sales)} periods"
    if stockouts.mean() >= 0.2 and forecast > sales.mean():
        return (
            f"It sold out in {stockouts.sum()} of {span}, so demand is above the mean sales of "
            f"{sales.mean():,.1f}. The forecast allows for what was missed."
        )
    return "" if sales.any() else f"Nothing was sold in {span}."
