"""One small graph in the shapes that various programs give it. All were typed for these tests."""

import io

import openpyxl

EDGES = [("Hub", "Mill", "fibre", 2), ("Hub", "Mill", "radio", 1), ("Mill", "Quay & Co", "fibre", 7)]
VERTICES = ("Hub", "Mill", "Quay & Co", "Isle")


def each(pattern, rows, between="\n"):
    return between.join(pattern.format(*row) for row in rows)


def xml(pattern, rows):
    return each(pattern, rows).replace("&", "&amp;")


NODES = [(index, name, index * 10, index + 1) for index, name in enumerate(VERTICES)]
LINKS = [(VERTICES.index(u), VERTICES.index(v), *rest) for u, v, *rest in EDGES]

GRAPHS = {
    "igraph.graphml": f"""<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><!-- Created by igraph -->
<key id="v_name" for="node" attr.name="name" attr.type="string"/>
<key id="e_color" for="edge" attr.name="color" attr.type="string"><default>fibre</default></key>
<key id="e_weight" for="edge" attr.name="weight" attr.type="double"/>
<graph id="G" edgedefault="directed">
{xml('<node id="n{}"><data key="v_name">{}</data></node>', NODES)}
<edge source="n0" target="n1"><data key="e_weight">2</data></edge>
<edge source="n0" target="n1"><data key="e_weight">1</data><data key="e_color">
    radio
  </data></edge>
<edge source="n1" target="n2"><data key="e_weight">7.0</data></edge>
</graph></graphml>""",
    "yed.graphml": """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">
<key for="node" id="d0" yfiles.type="nodegraphics"/><key for="edge" id="d1" yfiles.type="edgegraphics"/>
<key for="edge" id="d2" attr.name="Cost"/><graph edgedefault="directed">
<node id="n0" yfiles.foldertype="group"><graph edgedefault="directed" id="n0:">"""
    + xml(
        '<node id="n0::n{0}"><data key="d0"><y:ShapeNode><y:Geometry x="{2}" y="{3}" width="4" height="2"/>'
        "<y:NodeLabel>{1}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>",
        NODES,
    )
    + "</graph></node>"
    + xml(
        '<edge source="n0::n{0}" target="n0::n{1}"><data key="d2">{3}</data><data key="d1"><y:PolyLineEdge>'
        '<y:LineStyle color="#000000"/><y:EdgeLabel>{2}</y:EdgeLabel></y:PolyLineEdge></data></edge>',
        LINKS,
    )
    + "</graph></graphml>",
    "gephi.gexf": f"""<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz">
<graph defaultedgetype="directed" mode="static"><nodes>
{xml('<node id="{}" label="{}"><viz:position x="{}" y="{}"/></node>', NODES)}
</nodes><edges><edge source="0" target="1" kind="fibre" weight="2.0"><viz:color r="1" g="2" b="3"/></edge>
<edge source="0" target="1" kind="radio"/><edge source="1" target="2" kind="fibre" weight="7.0"/>
</edges></graph></gexf>""",
    "yed.gml": f"""# A comment
Creator "yFiles" Version "2.2" graph [ directed 1
{xml('node [ id {} label "{}" graphics [ x {} y {} fill "#FFCC00" ] ]', NODES)}
{xml('edge [ source {} target {} label "{}" value {} graphics [ targetArrow "delta" ] ]', LINKS)}
]""",
    "graphviz.dot": """/* A comment */ DiGraph "net" { node [label="\\N"]; rankdir=LR
edge [color=fibre]; Hub [pos="0,1!"]
Hub:east -> Mill [weight=2]  // another
subgraph cluster { edge [color=radio] Hub -> "Mi" + "ll" [weight=1; penwidth=2] }
Mill -> {"Quay & \\
Co"} [label=<<b>7</b>>][weight="7"]; Isle }""",
    "pajek.net": f"""% A comment
*Network links
*Vertices 4
{each('{} "{}" 0.{} 0.{} 0.5 ic Red', [(index + 1, *rest) for index, *rest in NODES])}
*Arcs :2 "radio"
*Arcs :1 "fibre"
1 2 2 c Blue
2: 1 2
2 3 7 l "last one"
*Edges
*Partition kinds
*Vertices 4
1
2
""",
    "d3.json": f"""{{"nodes": [{each('{{"name": "{1}", "x": {2}, "y": {3}}}', NODES, ",")}],
"links": [{each('{{"source": {}, "target": {}, "type": "{}", "value": {}}}', LINKS, ",")}]}}""",
    "cytoscape.cyjs": '{"format_version": "1.0", "data": {"name": "net"}, "elements": {"nodes": ['
    + each(
        '{{"data": {{"id": "{0}", "SUID": {0}, "name": "{1}"}}, "position": {{"x": {2}, "y": {3}}}}}',
        NODES,
        ",",
    )
    + '], "edges": ['
    + each('{{"data": {{"source": "{}", "target": "{}", "interaction": "{}", "weight": {}}}}}', LINKS, ",")
    + "]}}",
}

TABLES = {
    "plain.csv": "# Links\nsource,target,color,weight\n" + each('"{}",{},{},{}.5', EDGES),
    "german.csv": "sep=;\nLinks\n\nFrom;To;Type;Cost\n" + each("{};{};{};1.00{},5", EDGES),
    "spaces.txt": each('"{}" "{}" {} {}/3 # note', EDGES),
    "gephi.tsv": "Source\tTarget\tType\tLabel\tWeight\n" + each("{}\t{}\tUndirected\t{}\t{}e-3", EDGES),
    "networkx.edgelist": each("{} {} {{'color': '{}', 'weight': np.float64({}.5), 'at': (1, 2)}}", LINKS),
    "cytoscape.sif": each("{0}\t{2}\t{1}", EDGES) + "\nIsle",
    "matrix.net": "*Vertices 3 1\n*Matrix :1 x\n0 2.5\n*Edgeslist\n1 2 3\n",
}

AB = '<edges><edge source="a" target="b"/></edges></graph></gexf>'
LINK = '{{"data": {{"source": "{}", "target": "{}"}}}}'.format
#: The text, whether it is directed, its vertices, and each edge's ends, color's initial and weight.
DIALECTS = {
    "pid.gexf": (
        f'<gexf><graph><nodes><node id="g"/><node id="a" pid="g"/><node id="b" pid="g"/></nodes>{AB}',
        *(False, "ab", "ab:u1"),
    ),
    "parents.gexf": (
        '<gexf><graph defaultedgetype="mixed"><nodes><node id="a"><parents><parent for="g"/></parents></node>'
        f'<node id="b"/><node id="g"/><node id="z"/></nodes>{AB}',
        *(False, "abz", "ab:u1"),
    ),
    "dynweight.gexf": (
        '<gexf><graph defaultedgetype="directed" mode="dynamic"><attributes class="edge" mode="dynamic">'
        '<attribute id="weight" title="Weight" type="float"/></attributes><edges><edge source="a" target="b">'
        '<attvalues><attvalue for="weight" value="3" start="1"/></attvalues></edge>'
        '<edge source="b" target="c" weight="2"/></edges></graph></gexf>',
        *(True, "abc", "ab:u3 bc:u2"),
    ),
    "folder.graphml": (
        '<graphml><graph><node id="g" yfiles.foldertype="group"><graph/></node>'
        '<node id="a"/></graph></graphml>',
        *(True, "a", ""),
    ),
    "arrowless.gml": (
        'Creator "yFiles" graph [ directed 1 node [ id 0 label "A" ] node [ id 1 label "B" ] '
        'node [ id 2 label "C" ] edge [ source 0 target 1 graphics [ fill "red" ] ] '
        'edge [ source 2 target 1 graphics [ fill "blue" ] ] ]',
        *(False, "ABC", "AB:r1 CB:b1"),
    ),
    "undrawn.gml": ('Creator "yFiles" graph [ directed 1 edge [ source 0 target 1 ] ]', True, "01", "01:u1"),
    "gv2gml.gml": ("graph [ directed 1 edge [ source 0 target 1 graphics [ ] ] ]", True, "01", "01:u1"),
    "title.net": (
        'A small test network\n\n*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n2 3\n1 3',
        *(False, "abc", "ab:u1 bc:u1 ac:u1"),
    ),
    "width.net": ("*Vertices 2\n*Arcs\n1 2 w 5 c Red\n2 1 c Blue", True, "12", "12:R1 21:B1"),
    "flat.json": (
        '[{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"group": "nodes", "data": {"id": "c"}}, '
        f"{LINK('a', 'b')}, {LINK('b', 'c')}, {LINK('a', 'c')}]",
        *(True, "abc", "ab:u1 bc:u1 ac:u1"),
    ),
    "parent.cyjs": (
        '{"elements": [{"data": {"id": "g"}}, {"data": {"id": "a", "parent": "g"}}, {"data": {"id": "b"}}, '
        f"{LINK('a', 'b')}]}}",
        *(True, "ab", "ab:u1"),
    ),
    "adjacency.json": (
        '{"directed": false, "multigraph": false, "graph": [], "nodes": [{"id": 0}, {"id": 1}, {"id": 2}], '
        '"adjacency": [[{"id": 1}, {"id": 2}], [{"id": 0}, {"id": 2}], [{"id": 1}, {"id": 0}]]}',
        *(False, "012", "01:u1 02:u1 12:u1"),
    ),
    "tree.json": (
        '{"id": 1, "children": [{"id": 2, "children": [{"id": 3}]}, {"id": 4}]}',
        *(True, "1234", "12:u1 23:u1 14:u1"),
    ),
    "graphviz.json": (
        '{"directed": false, "_subgraph_cnt": 1, "objects": [{"name": "s", "_gvid": 0}, '
        '{"_gvid": 1, "name": "a"}, '
        '{"_gvid": 2, "name": "b"}, {"_gvid": 3, "name": "z"}], '
        '"edges": [{"_gvid": 0, "tail": 1, "head": 2}, '
        '{"_gvid": 1, "tail": 2, "head": 1, "weight": "4"}]}',
        *(False, "abz", "ab:u1 ba:u4"),
    ),
    "keyed.json": (
        '{"graph": {"directed": false, "nodes": {"a": {}, "b": {}, "z": {}}, '
        '"edges": [{"source": "a", "target": "b", "relation": "r", "metadata": {"weight": 3}}]}}',
        *(False, "abz", "ab:r3"),
    ),
    "weighted.json": ('[["a", "b", 0.5], ["b", "c", 2]]', True, "abc", "ab:u0.5 bc:u2"),
    "edges.jsonl": ('{"from": "a", "to": "b"}\n{"from": "b", "to": "c"}\n', True, "abc", "ab:u1 bc:u1"),
}

ONE, TWO = '"edges": [["a", "b"]]', '"edges": [["a", "b"], ["b", "c"]]'
#: A graph of one edge, and then one of two.
SEVERAL = {
    "two.paj": "*Network first\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n2\n"
    "*Network second\n*Vertices 3\n*Edges\n1 2\n2 3",
    "two.dot": "strict graph first { a -- b } digraph second { a -> b; a -> b }",
    "two.gml": 'graph [ name "first" edge [ source 1 target 2 ] ] '
    'graph [ label "second" edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]',
    "two.graphml": '<graphml><graph id="first"><edge source="a" target="b"/></graph><graph id="second">'
    '<edge source="a" target="b"/><edge source="b" target="c"/></graph></graphml>',
    "two.json": f'{{"graphs": [{{"id": "first", {ONE}}}, {{"id": "second", {TWO}}}]}}',
    "two.jsonl": f'{{"name": "first", {ONE}}}\n{{"graph": {{"name": "second"}}, {TWO}}}',
}

HEADER = ["From", "To", "Type", "Cost"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()
