import pytest

import adaplex as ap

FULL = """-- every section
#VERSION
3.0
#TYPE multiplex

#ACTOR ATTRIBUTES
age,NUMERIC
#NODE ATTRIBUTES
work,room,STRING
#EDGE ATTRIBUTES
hours,NUMERIC
advice,topic,STRING
advice, Rank, NUMERIC
#LAYERS
work,UNDIRECTED,LOOPS
advice,directed
idle,UNDIRECTED
#ACTORS
Zoe,31
Al,NA
#VERTICES
Mia,work,12
#EDGES
# a remark
Al,Zoe,advice,"tax, law",3,0.5
Bo, Al, work, 8
"""


@pytest.mark.parametrize(
    ("weight", "advice", "work"), [("auto", 1, 1), (None, 1, 1), ("hours", 0.5, 8), ("rank", 3, 1)]
)
def test_weight_names_an_attribute_of_one_layer_or_of_all(read, links, weight, advice, work):
    network = read("x.mpx", FULL, weight=weight)
    assert (network.nodes, network.layer_names) == (("Zoe", "Al", "Mia", "Bo"), ("work", "advice", "idle"))
    assert links(network) == {("advice", "Al", "Zoe"): advice, ("work", "Al", "Bo"): work, ("work", "Bo", "Al"): work}


def test_an_attribute_called_weight_is_taken_unasked(read):
    assert read("x.mpx", FULL.replace("hours", "Weight")) == read("x.mpx", FULL, weight="hours")


def test_directed_overrules_the_layers(read, links):
    assert [len(links(read("x.mpx", FULL, directed=directed))) for directed in (True, None, False)] == [2, 3, 4]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.txt", FULL),
        ("x.mpx", FULL.replace("\n", ",,\r\n")),
        ("x.mpx", FULL.replace(",", ";").replace("0.5", "0,5")),
        ("x.mpx", FULL.replace("#EDGES", "  #edges").replace("#LAYERS", '"#LAYERS"')),
        ("x.mpx", FULL[FULL.index("#EDGES") :] + FULL[: FULL.index("#EDGES")]),
    ],
)
def test_a_file_is_the_same_network_however_it_was_saved(read, name, text):
    assert read(name, text, weight="hours") == read("y.mpx", FULL, weight="hours")


def test_rows_without_a_section_are_edges(read, links):
    assert links(read("x.mpx", "a,b,work\n")) == {("work", "a", "b"): 1, ("work", "b", "a"): 1}


def test_a_multilayer_file_is_read_if_it_is_a_multiplex(read, links):
    text = (
        "#TYPE\nmultilayer\n#LAYERS\nx,x,DIRECTED\ny,y,UNDIRECTED\ny,x,DIRECTED\n#EDGE ATTRIBUTES\nx,x,weight,NUMERIC\n"
    )
    text += "#EDGES\na,x,b,x,2\na,y,b,y\n"
    assert links(read("x.mpx", text)) == {("x", "a", "b"): 2, ("y", "a", "b"): 1, ("y", "b", "a"): 1}
    with pytest.raises(ap.FileFormatError, match=r"line 12: .*not a multiplex"):
        read("x.mpx", text + "a,y,b,x\n")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#EDGES", "#EGDES", "line 23: '#EGDES' is not a section"),
        ("#EDGES", "", "line 25: a row of #VERTICES has at most 3"),
        ("#TYPE multiplex", "#TYPE simplex", "line 4: the type must be multiplex or multilayer"),
        ("advice,directed", "advice,oneway", "line 16: a layer must be either DIRECTED or UNDIRECTED"),
        ("idle", "advice", "line 17: layer 'advice' is declared both"),
        ("Bo, Al, work, 8", "Bo,Al", "line 26: expected actor, actor, layer"),
        ("work, 8", "work,8,9", r"line 26: expected actor, actor, layer and 1 declared attribute\(s\)"),
        ("work, 8", "work", "line 26: a weight is missing"),
        ("hours", "days", r"no edge attribute 'hours'; those declared are \['Rank', 'days', 'topic'\]"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(ap.FileFormatError, match=message):
        read("x.mpx", FULL.replace(old, new), weight="hours")
