"""--quota on groups, --budget, --max-degree and --max-children."""

import pytest

LINKS = """source,target,color,weight,owner,length
hub,a,fiber,5,telco,0.1
hub,b,radio,2,city,0.4
a,b,c++,4,telco,0.2
b,a,owner:city,1,telco,-0.3
"""


@pytest.fixture
def links(tmp_path):
    (path := tmp_path / "links.csv").write_text(LINKS)
    return path


@pytest.mark.parametrize(
    ("flags", "trees"),
    [
        ("--quota fiber+radio=2", ["0 1"]),
        ("--quota fiber+c++=2", ["0 2"]),
        ("--quota c++=1", ["0 2"]),
        ("--quota owner:city=1", ["1 3"]),
        ("--quota owner:telco=..1 --quota fiber+radio=..1", ["1 3"]),
        ("--quota owner:telco=51%..", ["0 2"]),
        ("--quota radio=..49.9%", ["0 2"]),
        ("--quota 'radio<=49%'", ["0 2"]),
        ("--budget length=0.3", ["0 2"]),
        ("--budget length=-1..0.3", ["0 2", "1 3"]),
        ("--budget 'length>=0.3' --budget weight=..7", ["0 1"]),
        ("--weight length --budget length=..1e-1", ["1 3"]),
        ("--max-children 1", ["0 2", "1 3"]),
        ("--max-children 0 --max-children hub=2", ["0 1"]),
        ("--max-degree a=1", ["0 1", "1 3"]),
    ],
)
def test_the_flags_choose_the_trees(run, links, flags, trees):
    assert sorted(row["edges"] for row in run(f"list {links} --root hub {flags}").rows) == trees


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--quota fiber+radoi=1", "Did you mean 'radio'"),
        ("--quota ownr:telco=1", "Did you mean 'owner'"),
        ("--quota owner:telko=1", "Did you mean 'telco'"),
        ("--budget lenght=..1", "Did you mean 'length'"),
        ("--budget owner=..1", "not a number"),
        ("--budget length=..30%", "length=..940"),
        ("--budget 'length<3'", "length=..940"),
        ("--max-degree many", "hub=3"),
        ("--max-degree 1 --max-degree 2", "two limits"),
        ("--max-degree hib=1", "Did you mean 'hub'"),
        ("--undirected --max-children 1", "--root"),
    ],
)
def test_bad_flags_are_named(run, links, flags, words):
    outcome = run(f"count {links} {flags}")
    assert outcome.status == 2 and words in outcome.err
