"""The inputs that devices and groups take, in Python, in function files and in registers."""

from collections.abc import Mapping
from typing import Any

from petrisis.model.errors import ModelError
from petrisis.sis.functions.rating import RATING_KEYS
from petrisis.sis.koon.koon import TYPED_INPUTS
from petrisis.sis.koon.settings import MODEL_SET_BY, Voting, voting
from petrisis.sis.rates import RECIPROCAL_OF, with_other_figures

FUNCTION_KEYS = (
    "name",
    "target_sil",
    "target_rrf",
    "target_pfd",
    "target_pfh",
    "demand_mode",
    "architecture",
    "horizon",
    "revision",
)
# How a device fails. These cannot be given for a whole group of devices.
DANGEROUS_RATE_KEYS = (
    *with_other_figures(["lambda_du", "lambda_dd"]),
    "wear_out",
    "wear_shape",
    "wear_scale",
)
SAFE_RATE_KEYS = tuple(with_other_figures(["lambda_s"]))
_OWN_KEYS = (*DANGEROUS_RATE_KEYS, *SAFE_RATE_KEYS, "pfd_avg", "pfh")
# What ties the channels of a vote together. Given for a device, it holds for its nearest vote.
COMMON_CAUSE_KEYS = (*MODEL_SET_BY, *MODEL_SET_BY.values())
VOTE_KEYS = (*COMMON_CAUSE_KEYS, "stagger", "switch_coverage")
# A group's own tag or model is not that of its devices.
LABEL_KEYS = ("tag", "model")

_OF_KOON = [key for key in with_other_figures(TYPED_INPUTS) if key != "switch_over"]
DEVICE_KEYS = (*(key for key in _OF_KOON if key != "switch_coverage"), *RATING_KEYS)
GROUP_KEYS = (*(key for key in DEVICE_KEYS if key not in _OWN_KEYS), "switch_coverage")
_SET_BY = RECIPROCAL_OF | MODEL_SET_BY


def argument_of(key: str) -> str:
    """The argument that a key gives: `ccf` for `beta`, or `lambda_du` for `mttf`."""
    return _SET_BY.get(key, key)


def without(given: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """The given inputs, but for those that `others` give too, under whatever key."""
    arguments = set(map(argument_of, others))
    return {key: value for key, value in given.items() if argument_of(key) not in arguments}


def read_voting(given: object) -> Voting:
    votes = voting(given)
    if votes is None:
        raise ModelError(f"voting must be such as '2oo3', not {given!r}")
    return votes
