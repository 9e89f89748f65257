import pytest

import petrisis as ps

AWKWARD = [
    "a:b",
    'say "hi"',
    "back\\slash\\N\\",
    "<b>bold</b>",
    "R&D &amp; &#65;",
    "λ_ΔU",
    "阀门失效",
    "</svg><script>x</script>",
    "_it's --> $x^$",
]


@pytest.fixture
def awkward():
    """A ring in which places, transitions, labels and groups have names that look like markup."""
    net = ps.Net('net: "<b>&amp; 阀 $name', horizon=5)
    for index, name in enumerate(AWKWARD):
        net.place(name, int(index == 0), label=f"label {name}", group=f"group {name}")
    for name, after in zip(AWKWARD, [*AWKWARD[1:], AWKWARD[0]], strict=True):
        net.transition(name, ps.Deterministic(1), inputs=name, outputs=after)
    return net
