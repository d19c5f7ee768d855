"""What the pictures hold, read from their artists."""

import io
import math
import sys
from fractions import Fraction
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import chromatree as ct
from chromatree.graph import table_of
from chromatree.io import drawing
from chromatree.io.drawing import layout
from chromatree.io.drawing.palette import choose_inks

pytestmark = pytest.mark.filterwarnings("error")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def strokes(figure):
    return [lines for lines in figure.axes[0].collections if isinstance(lines, LineCollection)]


def crosses(ax):
    return [point for line in ax.lines if line.get_marker() == "x" for point in line.get_xydata().tolist()]


def placed(graph):
    table = table_of(graph)
    return layout.positions(table, np.arange(len(table.source)))


def test_the_tree_is_bold_over_the_faint_graph_and_parallel_edges_part():
    graph = ct.Graph([("s", "a", "red"), ("s", "a", "Blue"), ("a", "s", "Blue"), ("a", "a", "red")])
    figure = drawing.tree_figure(table_of(graph), [0], ["s"], "title")
    faint, bold = strokes(figure)
    assert faint.get_alpha() < bold.get_alpha() and faint.get_linewidth() < bold.get_linewidth()
    assert [to_hex(lines.get_color()[0]) for lines in (faint, bold)] == ["#0000ff", "#ff0000"]
    middles = {tuple(curve[len(curve) // 2].round(3)) for curve in faint.get_segments() + bold.get_segments()}
    assert len(middles) == 3
    assert legend(figure.axes[0]) == ["Blue (0)", "red (1)", "root"]


def test_names_stay_text_and_no_global_state_changes(tmp_path):
    before = dict(dict.items(matplotlib.rcParams)), "matplotlib.pyplot" in sys.modules
    bad = r"$\nosuchcommand{$"  # As mathematics, it would raise.
    table = table_of(ct.Graph([(bad, "\x1b--<a>", bad), (bad, (0, 1), "_hidden")]))
    figures = [
        drawing.tree_figure(table, [0, 1], [bad], bad),
        drawing.spectrum_figure([bad], {(1,): 2}),
        drawing.frontier_figure(bad, {1: 2}),
    ]
    for figure in figures:
        drawing.save(figure, tmp_path / "picture.svg")
        assert ElementTree.parse(tmp_path / "picture.svg").getroot().tag.endswith("svg")
    assert legend(figures[0].axes[0])[:2] == [f"{bad} (1)", "_hidden (1)"]
    assert (dict(dict.items(matplotlib.rcParams)), "matplotlib.pyplot" in sys.modules) == before


@pytest.mark.parametrize(("name", "opening"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_formats_and_a_tree_of_one_vertex(tmp_path, name, opening):
    figure = drawing.tree_figure(table_of(ct.Graph([], vertices=["only"])), [], ["only"], "")
    drawing.save(figure, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(opening)


def test_the_callers_axes_are_drawn_on():
    figure = Figure()
    ax = figure.subfigures(1, 2)[0].add_subplot()
    assert drawing.frontier_figure("red", {1: 2}, ax) is figure and ax.lines
    with pytest.raises(ct.InputError, match="Axes"):
        drawing.frontier_figure("red", {1: 2}, figure)


def test_twenty_colors_are_told_apart_and_the_rest_are_grey():
    graph = ct.Graph([(0, 1, f"c{color:02}") for color in range(30) for _ in range(1 + color)])
    table = table_of(graph)
    inks = choose_inks(table.colors, table.color)
    assert inks.listed == list(range(10, 30))
    assert len({(to_hex(rgb), dashed) for rgb, dashed in zip(inks.rgb, inks.dashed, strict=True)}) == 21
    assert legend(drawing.tree_figure(table, [0], [], "").axes[0])[-1] == "10 more colors"


def test_only_real_names_of_colors_are_taken_as_such_and_others_keep_clear_of_them():
    inks = choose_inks(["b", "0.5", "#0072b2", "black"], np.arange(4))
    codes = list(map(to_hex, inks.rgb))
    assert codes[2:] == ["#0072b2", "#000000"] and not {*codes[:2]} & {*codes[2:], "#0000ff", "#808080"}


@pytest.mark.parametrize(
    "attributes",
    [lambda x, y: {"pos": (x, y)}, lambda x, y: {"pos": f"{x},{y}!"}, lambda x, y: {"x": str(x), "Y": y}],
)
def test_coordinates_are_used_and_a_missing_one_lies_amid_its_neighbours(attributes):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: attributes(5, 5), 1: attributes(9, 5), 3: attributes(9, 7)})
    assert placed(ct.Graph.from_networkx(graph)).tolist() == [[0, 0], [1, 0], [1, 0.25], [1, 0.5]]


def test_longitudes_shrink_and_vertices_in_one_place_part():
    graph = nx.path_graph(4)
    for vertex, (east, north) in enumerate([(0, 60), (2, 60), (0, 61), (0, 60)]):
        graph.nodes[vertex].update(Longitude=east, Latitude=north)
    points = placed(ct.Graph.from_networkx(graph))
    assert np.allclose(points[:3], [[0, 0], [1, 0], [0, 1]]) and 0 < math.dist(points[0], points[3]) < 0.05


@pytest.mark.parametrize("side", [6, 40], ids=["refined", "large"])
def test_a_grid_is_laid_out_with_short_edges(side):
    graph = ct.Graph.from_networkx(nx.grid_2d_graph(side, side))
    points, table = placed(graph), table_of(graph)
    assert np.linalg.norm(points[table.source] - points[table.target], axis=1).max() < 2 / side


def test_a_graph_in_pieces_is_laid_out():
    points = placed(ct.Graph([(0, leaf, "a") for leaf in range(1, 6)], vertices=list("xyz")))
    assert min(math.dist(p, q) for i, p in enumerate(points) for q in points[:i]) > 0.05


def test_marginals_are_widths():
    table = table_of(ct.Graph([(0, 1, "a"), (1, 2, "a"), (1, 2, "a"), (2, 0, "a")]))
    unused, used = strokes(drawing.marginals_figure(table, [1.0, Fraction(1, 4), 0.75, 0]))
    assert len(unused.get_segments()) == 1 and np.argsort(used.get_linewidth()).tolist() == [1, 2, 0]


def test_crowded_marginals_show_the_likeliest_arcs_and_their_directions():
    graph = ct.Graph.from_matrix(1 - np.eye(70))
    shares = [0.6 if edge.target == edge.source + 1 < 31 else edge.id * 1e-6 + 0.005 for edge in graph.edges]
    figure = drawing.marginals_figure(table_of(graph), shares)
    faint, bold = strokes(figure)
    assert (len(faint.get_segments()), len(bold.get_segments())) == (4800, 30) and faint.get_alpha() < 0.05
    assert len(figure.axes[0].collections[-1].get_offsets()) == 30 and figure.axes[0].texts
    assert legend(figure.axes[0])[-1] == "4,800 edges in at most 0.98%"
    (all_alike,) = strokes(drawing.marginals_figure(table_of(graph), [1 / 70] * len(shares)))
    assert len(all_alike.get_segments()) == len(shares)


def test_two_classes_make_bars_with_their_holes_marked():
    terms = {(7, 0, 4): 10**5000, (7, 1, 3): Fraction(1, 10**400), (7, 4, 0): -100}
    (ax,) = drawing.spectrum_figure(["fixed", "red", "blue"], terms).axes
    tops = [bar.vertices[1, 1] for bars in ax.collections for bar in bars.get_paths()]
    assert ax.get_xlabel() == "red edges" and sorted(tops) == pytest.approx([-400, 2, 5000])
    assert [x for x, _ in crosses(ax)] == [2, 3] and legend(ax) == ["negative", "no tree"]


@pytest.mark.parametrize("shown", [2, 3])
def test_three_classes_make_a_heat_map_with_its_holes_marked(shown):
    cells = [
        (a, b, 3 - a - b)[:shown] for a in range(4) for b in range(4 - a) if (a, b) not in [(1, 1), (1, 2)]
    ]
    figure = drawing.spectrum_figure("abc"[:shown], dict.fromkeys(cells, 1000))
    figure.savefig(io.BytesIO(), format="svg")
    assert figure.axes[0].images[0].get_array().compressed().tolist() == [3] * 8
    assert crosses(figure.axes[0]) == [[1, 1], [1, 2]]


def test_more_classes_make_a_panel_each():
    terms = dict.fromkeys(map(tuple, np.eye(4, dtype=int).tolist()), 1)
    assert [ax.get_xlabel() for ax in drawing.spectrum_figure("abcd", terms).axes] == [
        f"{c} edges" for c in "abcd"
    ]
    with pytest.raises(ct.InputError, match="--by"):
        drawing.spectrum_figure("abcd", terms, Figure().add_subplot())


def test_results_with_no_dimension_are_said_in_words():
    figures = (
        drawing.spectrum_figure("a", {}),
        drawing.spectrum_figure((), {(): 5}),
        drawing.frontier_figure("a", {}),
    )
    assert [figure.axes[0].texts[0].get_text() for figure in figures] == ["trees: 0", "trees: 5", "no tree"]


@pytest.mark.parametrize(
    ("base", "unit", "heights"),
    [(1, 1, [4, 1, 2]), (10**17, 1, [3, 0, 1]), (0, 10**400, [3, 0, 1])],
    ids=range(3),
)
def test_the_frontier_breaks_at_holes_and_keeps_what_floats_would_lose(base, unit, heights):
    (ax,) = drawing.frontier_figure("a", {2: base + 3 * unit, 3: base, 5: base + unit}).axes
    assert np.array_equal(
        ax.lines[0].get_ydata(), np.insert(np.array(heights, float), 2, np.nan), equal_nan=True
    )
    assert [x for x, _ in crosses(ax)] == [4]
