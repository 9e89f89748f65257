"""The kernels that most runs do not need. Importing them only on use shortens the start-up."""

from typing import Any

from petrisis.simulation.compiler.interface import Plan, Source


def tabled_source(plan: Plan) -> Source:
    """See `tabled.py`."""
    from petrisis.simulation.compiler import tabled

    return tabled.tabled_source(plan)


def splitting_source(*arguments: Any, **options: Any) -> Source:
    """See `splitting.py`."""
    from petrisis.simulation.compiler import splitting

    return splitting.splitting_source(*arguments, **options)
