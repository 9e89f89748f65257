"""Files of tools that we do not read are named as such."""

import pytest

import petrisis as ps

GREATSPN = "|0|\n|\nf 0 1 0 0 0 0 0\nUp 1 1.0 1.0 1.0 1.2 0\n"
TIMENET = '<net xmlns="http://pdv.cs.tu-berlin.de/TimeNET/schema/eDSPN" id="0" netclass="eDSPN"/>'
CPN = '<!DOCTYPE workspaceElements PUBLIC "-//CPN//DTD" "cpn.dtd">\n<workspaceElements/>'


@pytest.mark.parametrize(
    ("text", "kind", "advice"),
    [
        (GREATSPN, ".net file of GreatSPN", "Import GreatSPN file"),
        ("|1\n2.0 * #Up\n|256\n%\n|\n", ".def file of GreatSPN", "Import GreatSPN file"),
        (
            "# A pump.\nnet pump\ntr fail [0,w[ up -> down\npl up (1)\n",
            ".net file of Tina",
            "ndrio",
        ),
        (
            "p 70.0 50.0 up 1 n\nt 170.0 50.0 fail 0 w n\ne up fail 1 n\n",
            "drawing of Tina",
            "ndrio",
        ),
        (TIMENET, "TimeNET", "TOML"),
        ('<tpn-editor xmlns="http://www.oris-tool.org"/>', "Oris", "TOML"),
        (CPN, "CPN Tools", "SNAKES"),
        ('<Snoopy version="2"><netclass name="Petri Net"/></Snoopy>', "Snoopy", "PNML"),
        ("spn [pump]\n{\nplaces:\n  up = 1;\n}\n", "ANDL", "Snoopy"),
        ("PLACE up, down;\nMARKING up: 1;\n", "LoLA", "TOML"),
    ],
    ids=range(10),
)
def test_the_content_tells_the_kind(files, text, kind, advice):
    named, _, rest = files.refusal(text).partition("which petrisis does not read")
    assert kind in named and advice in rest and "valid TOML" not in named + rest


@pytest.mark.parametrize(("name", "kind"), [("a.NET", "GreatSPN and Tina"), ("a.cpn", "CPN Tools")])
def test_otherwise_the_suffix_does(files, name, kind):
    with pytest.raises(ps.FileError, match=kind):
        ps.load(files.write("something else", name))


def test_our_own_file_may_have_any_suffix_and_keeps_its_own_errors(files):
    assert ps.load(files.write("format = 1\n[places]\ntr = 1\n", "a.net")).places["tr"].tokens == 1
    with pytest.raises(ps.FileError, match="not valid TOML"):
        ps.load(files.write("format = 1\n[places]\ntr 1\n", "a.net"))
