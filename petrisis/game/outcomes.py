"""Tell a player how a run ended."""

from petrisis.game.token_game import TokenGame, playthrough_of, question_about
from petrisis.game.trace import Firing
from petrisis.game.wording import firings_text
from petrisis.model.time_text import time_text
from petrisis.model.units import read_quantity


def outcome(game: TokenGame, until: object, firings: list[Firing]) -> str:
    """One sentence. If the run was to reach a condition, it says whether that happened."""
    summary = f"{firings_text(len(firings))} up to time {time_text(game.time)}"
    if isinstance(until, str) and not read_quantity(until):
        question = question_about(game, until, "until")
        if question.is_condition or question.reads_state:
            holds = question.answer(playthrough_of(game).position)
            return f"{summary}: the condition {'holds' if holds else 'never held'}."
    return f"{summary}."
