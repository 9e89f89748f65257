"""The net of a KooN group: its channels, their vote, and its measures."""

from collections.abc import Sequence

from petrisis.model.measures import Firings, Frequency, TimeAverage
from petrisis.model.net import Net
from petrisis.sis.koon import voting
from petrisis.sis.koon.channels import add_channels
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.forms import counts_channels
from petrisis.sis.koon.voting import Conditions


def fill(net: Net, group: GroupDescription, form: str | None) -> Net:
    """Build the group in an empty net, in the form "channels" or "counts", or whichever suits."""
    channels = add_channels(group, net, counted=counts_channels(group, form))
    vote = channels.by_number if group.is_plain_vote else vote_of(group, channels.each)
    failed = vote.or_failed_by(channels.common_failure).failed or "false"
    net.measure("pfd_avg", TimeAverage(failed))
    net.measure("pfh", Frequency(failed))
    net.measure("proof_tests", Firings(channels.proof_tests))
    net.measure("insert_tests", Firings(channels.insert_tests))
    if vote.spurious_trip:
        net.measure("spurious_trip_rate", Frequency(vote.spurious_trip))
    return net


def vote_of(group: GroupDescription, channels: Sequence[Conditions]) -> Conditions:
    """The conditions of the whole group, from those of each channel."""
    vote = voting.switched_over(channels) if group.switch_over else voting.voted(group.k, channels)
    return voting.with_shutdown(vote)
