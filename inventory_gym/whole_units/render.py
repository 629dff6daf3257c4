"""Any system in whole units, for people: a bar for each place of its state, and its signals."""

import inspect
from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.envs.rendering.presenter import Presenter, RecentSteps
from inventory_gym.envs.rendering.scene import (
    Bar,
    Chart,
    Fill,
    Line,
    Part,
    Stroke,
    number,
    room_for,
)
from inventory_gym.whole_units.facts import WholeUnitFacts

MOST_PLACES = 3
"""The last bar of a longer row holds all the rest."""


class WholeUnitPresenter(Presenter[WholeUnitFacts]):
    shows_oracle = False  # its order depends on the whole state

    def bars(self, history: RecentSteps, oracle: None) -> list[Bar]:
        layout, now = self.facts.layout, history.observations[-1]
        amounts = [name for name, _ in layout.state] + self._outcomes()
        full = room_for([np.abs(self._past(history, name)) for name in amounts], least=20)
        bars = []
        for hue, (name, _) in enumerate(layout.state):
            title = self.facts.entries[name].label or _words(name).capitalize()
            for label, amount in _places(title, now[layout.columns[name]]).items():
                part = Part("", abs(amount), Fill.SOLID if amount >= 0 else Fill.SHORT, hue)
                bars.append(Bar(label, [part], full, number(amount), whole=True))
        for name in self._outcomes():
            amount = float(np.sum(now[layout.columns[name]]))
            flags = [source.flag for source in layout.sources.values() if source.seen == name]
            raised = [_words(flag) for flag in flags if flag and now[layout.column(flag)]]
            part = Part("", abs(amount), Fill.HIDDEN if self._is_hidden(name) else Fill.PALE)
            note = ", ".join([number(amount), *raised])
            bars.append(Bar(_words(name).capitalize(), [part], full, note, whole=True))
        return bars

    def charts(self, history: RecentSteps, oracle: None) -> list[Chart]:
        past = self.facts.view(history.observations)
        actions = self.facts.layout.actions
        supply = [Line("position", past.position)]
        for hue, name in enumerate(actions, start=1):
            supply.append(
                Line(self._label(name), history.after_steps(getattr(past, name)), hue=hue)
            )
        # Hidden lines all look alike, so only one is drawn that way.
        lines, hidden = [], list(filter(self._is_hidden, self._outcomes()))[:1]
        for hue, name in enumerate(self._outcomes(), start=1 + len(actions)):
            stroke = Stroke.HIDDEN if name in hidden else Stroke.LINE
            lines.append(
                Line(_words(name), history.after_steps(self._past(history, name)), stroke, hue)
            )
        title = "Outcomes"
        if self.facts.layout.has_cycle:
            title += f", before phase {number(past.phase[-1])}"
        return [Chart("Supply", supply), Chart(title, lines)]

    def rules(self) -> list[str]:
        facts = self.facts
        summary = (inspect.getdoc(facts.model) or "").split("\n\n")[0].replace("\n", " ")
        known = {k: v for k, v in vars(facts.model).items() if v is not None and k != "horizon"}
        listed = [f"{_words(name)} {_in_words(value)}" for name, value in known.items()]
        decides = " and ".join(map(_words, facts.layout.actions))
        task = f"set {decides}" if facts.layout.has_named_actions else "place an order"
        return [f"{summary} Each round you {task}.", f"You know: {', '.join(listed)}."]

    def question(self) -> str:
        actions = self.facts.named_actions.items()
        return ", ".join(
            f"{self._label(name)} (0 to {each.high})" for name, each in actions
        ).capitalize()

    def action(self, numbers: Sequence[float]) -> Floats:
        if not self.facts.layout.has_named_actions:
            return super().action(numbers)
        if len(numbers) != len(names := self.facts.layout.actions):
            raise ValueError(f"Type a number for each of: {', '.join(map(_words, names))}.")
        return np.array(numbers)

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        layout, columns = self.facts.layout, {}
        for name, source in layout.sources.items():
            for each in (name, source.seen) if source.seen else ():
                columns[_words(each)] = observations[:, layout.column(each)]
        return columns

    def _outcomes(self) -> list[str]:
        """Return the signals, other than the flags of censoring, and the draws that are shown."""
        layout = self.facts.layout
        flags = [source.flag for source in layout.sources.values()]
        signals = [name for name, _ in layout.signals if name not in flags]
        return signals + [name for name in layout.sources if name in self.facts.entries]

    def _label(self, action: str) -> str:
        """One that only picks from a list, as a price does, is shown by its number."""
        chooses = any(source.chosen_by == action for source in self.facts.layout.sources.values())
        is_pick = chooses and self.facts.named_actions[action].order_size == 0
        return _words(action) + " no." * is_pick

    def _is_hidden(self, name: str) -> bool:
        return getattr(self.facts.layout.sources.get(name), "seen", None) is not None

    def _past(self, history: RecentSteps, name: str) -> Floats:
        values = history.observations[:, self.facts.layout.columns[name]]
        return values if values.ndim == 1 else values.sum(axis=1)


def _places(label: str, amounts: Floats) -> dict[str, float]:
    if amounts.ndim == 0:
        return {label: amounts.item()}
    places = {f"{label} {i + 1}": float(amount) for i, amount in enumerate(amounts[:MOST_PLACES])}
    if len(amounts) > MOST_PLACES:
        del places[f"{label} {MOST_PLACES}"]
        places[f"{label} {MOST_PLACES}+"] = float(amounts[MOST_PLACES - 1 :].sum())
    return places


def _in_words(value: object) -> str:
    if isinstance(value, tuple):
        return " / ".join(map(_in_words, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _words(name: str) -> str:
    return name.replace("_", " ")
