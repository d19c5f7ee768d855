"""Draws the pictures in the README and the guide: python docs/pictures.py"""

from pathlib import Path

from matplotlib.figure import Figure

import chromatree as ct

DOCS = Path(__file__).parent
#: The feeder's four lines as engineers draw them: first bus, last bus, and where the first one stands.
LINES = [(1, 18, 0, 0), (19, 22, 3, -3), (23, 25, 3, 6), (26, 33, 7, 3)]
LINKS = [
    ("hub", "mill", "fiber", 9),
    ("hub", "farm", "radio", 4),
    ("mill", "farm", "fiber", 7),
    ("farm", "mill", "radio", 3),
    ("mill", "school", "fiber", 6),
    ("farm", "school", "radio", 5),
]
PLACES = {"hub": (0, 1), "mill": (-1, 0), "farm": (1, 0), "school": (0, -1)}
INKS = {"fiber": "#0072b2", "radio": "#d55e00"}


def draw_arcs(ax, edges, named):
    for edge in edges:
        (x, y), (to_x, to_y) = PLACES[edge.source], PLACES[edge.target]
        bend, gap = (0.2 if y == to_y else 0), (20 if named else 4)
        style = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "shrinkA": gap, "shrinkB": gap}
        ax.annotate("", (to_x, to_y), (x, y), arrowprops={"lw": 1.8, "color": INKS[edge.color], **style})
        if named:
            spot = (0, -0.33 * to_x) if bend else (0.8 * (x + to_x), 0.6 * (y + to_y))
            ax.text(*spot, f"{edge.color} {edge.weight}", color=INKS[edge.color], ha="center", va="center")
    for name, place in PLACES.items():
        if named:
            ax.text(*place, name, ha="center", va="center", weight="bold")
        else:
            ax.plot(*place, "s" if name == "hub" else "o", color="black", markersize=5)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.25, 1.25), aspect="equal", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)


def draw_quota():
    graph = ct.Graph(LINKS)
    allowed = ct.Trees(graph, {"radio": (0, 1)}, root="hub")
    trees = list(ct.Trees(graph, root="hub").by_weight(descending=True))
    figure = Figure(figsize=(10, 2.6), layout="constrained")
    left, *groups = figure.subfigures(1, 3, width_ratios=[2.3, 3, 3], wspace=0.03)
    draw_arcs(left.subplots(), graph.edges, named=True)
    titles = {True: "Within the quota: at most one radio link", False: "The other arborescences"}
    for group, (meets, title) in zip(groups, titles.items(), strict=True):
        group.suptitle(title, y=0.92)
        group.set_facecolor("#eaf5ea" if meets else "white")
        members = [tree for tree in trees if (tree in allowed) == meets]
        for ax, tree in zip(group.subplots(1, len(members)), members, strict=True):
            draw_arcs(ax, tree.edges, named=False)
            ax.set(facecolor="none", xlabel=f"{tree.color_counts['radio']} radio\nweight {tree.weight}")
    figure.savefig(DOCS / "quota.png", dpi=100)


def draw_feeder():
    graph = ct.read(DOCS.parent / "examples" / "feeder.csv", directed=False).to_networkx()
    for first, last, x, y in LINES:
        for bus in range(first, last + 1):
            graph.nodes[str(bus)]["pos"] = x + bus - first, y
    for bus in range(10, 15):  # Lowered, so that the tie from 9 to 15 is not hidden behind them.
        graph.nodes[str(bus)]["pos"] = bus - 1, -1.5
    feeder = ct.Graph.from_networkx(graph)
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 1])
    ct.Trees(feeder, {"tie": 2}, root="1").find().plot(ax=left)
    ct.Trees(feeder).spectrum(["tie"]).plot(ax=right)
    left.set_title("A configuration of the feeder with two tie lines", fontsize=11, pad=14)
    right.set_title("All 50,751 configurations", fontsize=11, pad=14)
    figure.savefig(DOCS / "feeder.png", dpi=100)


if __name__ == "__main__":
    draw_quota()
    draw_feeder()
