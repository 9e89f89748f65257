"""Small coloured nets in PNML and in PNPRO, and the folder with other tools' coloured nets."""

from xml.sax.saxutils import quoteattr

import pytest

import petrisis as ps
from support.files import CORPUS

COLOURED = CORPUS.parent / "coloured"

needs_coloured = pytest.mark.skipif(
    not COLOURED.is_dir(), reason="no folder of coloured nets beside PETRISIS_CORPUS"
)


def counts(net):
    """The numbers of markings, and of firings between them."""
    space = ps.state_space(net)
    return len(space), space.to_networkx().number_of_edges()


def marked(net):
    return {name: place.tokens for name, place in net.places.items() if place.tokens}


def op(tag, *operands, **attributes):
    written = "".join(f' {name}="{value}"' for name, value in attributes.items())
    subterms = "".join(f"<subterm>{operand}</subterm>" for operand in operands)
    return f"<{tag}{written}>{subterms}</{tag}>"


def var(name):
    return op("variable", refvariable=name)


def const(name, *operands):
    return op("useroperator", *operands, declaration=name)


def number(value):
    return f'<numberconstant value="{value}"><natural/></numberconstant>'


def times(count, term):
    return op("numberof", number(count), term)


def sort(name):
    return f'<usersort declaration="{name}"/>'


def every(name):
    return f"<all>{sort(name)}</all>"


def named_sort(name, body):
    return f'<namedsort id="{name}" name="{name}">{body}</namedsort>'


def enumeration(name, colours, tag="cyclicenumeration"):
    constants = "".join(f'<feconstant id="{each}" name="{each}"/>' for each in colours)
    return named_sort(name, f"<{tag}>{constants}</{tag}>")


def product(name, *parts):
    return named_sort(name, f"<productsort>{''.join(map(sort, parts))}</productsort>")


def variables(names, of):
    return "".join(f'<variabledecl id="{x}" name="{x}">{sort(of)}</variabledecl>' for x in names)


def labelled(tag, structure):
    return f"<{tag}><text>?</text><structure>{structure}</structure></{tag}>" if structure else ""


def place(name, of, marking=""):
    labels = labelled("type", sort(of)) + labelled("hlinitialMarking", marking)
    return f'<place id="{name}">{labels}</place>\n'


def transition(name, guard=""):
    return f'<transition id="{name}">{labelled("condition", guard)}</transition>\n'


def arc(source, target, tokens="", more=""):
    ends = f'id="{source}-{target}" source="{source}" target="{target}"'
    return f"<arc {ends}>{labelled('hlinscription', tokens)}{more}</arc>\n"


def symmetric_net(declarations, *nodes):
    return (
        '<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/symmetricnet">\n'
        + labelled("declaration", f"<declarations>{declarations}</declarations>")
        + f'\n<page id="page">\n{"".join(nodes)}</page></net></pnml>'
    )


def node(tag, name, **attributes):
    written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
    return f'<{tag} name="{name}"{written}/>\n'


def edge(tail, head, mult, kind="INPUT_OR_OUTPUT"):
    return f'<arc tail="{tail}" head="{head}" kind="{kind}" mult={quoteattr(mult)}/>\n'


def project(*elements):
    nodes = "".join(each for each in elements if not each.startswith("<arc"))
    edges = "".join(each for each in elements if each.startswith("<arc"))
    page = f'<gspn name="n"><nodes>\n{nodes}</nodes><edges>\n{edges}</edges></gspn>'
    return f'<project name="p" version="121">{page}</project>'
