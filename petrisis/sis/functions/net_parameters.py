"""The parameters of a function's net. All copies of a device or group share theirs."""

from petrisis.model.expressions.lexer import quote
from petrisis.model.net import Net
from petrisis.systems.terms import Amount, Term


class SharedParameters:
    """Adds each parameter to the net when it is first used."""

    def __init__(self, net: Net) -> None:
        self.net = net

    def name(self, owner: str, key: str, value: Amount) -> str:
        """The name of the parameter `owner.key`, which gets this value if it is new."""
        name = f"{owner}.{key}"
        if name not in self.net.written_parameters:
            self.net.parameter(name, str(value) if isinstance(value, Term) else value)
        return name

    def term(self, owner: str, key: str, value: Amount) -> Term:
        return Term(quote(self.name(owner, key, value)))
