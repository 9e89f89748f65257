"""Tell a player how a run ended."""

from petrisis.game.state import shown
from petrisis.game.token_game import TokenGame
from petrisis.game.trace import Firing
from petrisis.model.units import read_quantity


def outcome(game: TokenGame, until: object, firings: list[Firing]) -> str:
    """A run that was to reach a condition may have ended without it."""
    ran = f"{len(firings):,} firing{'s' * (len(firings) != 1)} up to time {shown(game.time)}"
    if isinstance(until, str) and not read_quantity(until):
        question = game._question(until, "until")
        if question.is_condition or question.reads_state:
            held = game._answer(question)
            return f"{ran}: the condition {'holds' if held else 'never held'}."
    return f"{ran}."
