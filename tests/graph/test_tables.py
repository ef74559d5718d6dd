"""Which columns of a table are its ends, and which of its rows are edges."""

import pytest

from hitsearch.errors import InputError
from tests.graph.reading import arrows, edges, read


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("from,to,source\na,b,survey\nb,c,email\n", "a>b b>c"),
        ("target,to,from\nx,b,a\n", "a>b"),
        ("From,To,Anchor,Target\n/a,/b,x,_blank\n/b,/c,y,\n", "/a>/b /b>/c"),
        ("Source,Target,Destination\n/a,_blank,/b\n", "/a>/b"),
        ("Source,Destination,Target\na,b,\n", "a>b"),
        ("source_id,target_id,source,target\n1,2,a,b\n", "1>2"),
        ("source,target,origin\na,b,manual\n", "a>b"),
        ("source,target,from,to\na,b,2001,2005\n", "a>b"),
        ("from,to,source_name,target_name\na,b,A,B\n", "a>b"),
        ("source,target,destination\n/a,tea,/x\n", "/a>tea"),
        ("source_name,source_id,target_name,target_id\nA,1,B,2\n", "1>2"),
        ("Source,Source URL,Target URL\ncrawler,/a,/b\n", "/a>/b"),
        ("from,to,link\nhome,/a,/x\n", "home>/a"),
        ("hub 1 0.5\nhub 2 0.3\n", "hub>1 hub>2"),
        ("home,about,nav\nhome,blog,nav\n", "home>about home>blog"),
        ("ann,acme,clerk\nbo,acme,owner\n", "ann>acme bo>acme"),
        ("1,tea,2\n2,tea,1\n", "1>tea 2>tea"),
        ("1,2,/a,/b\n2,3,/b,/c\n", "1>2 2>3"),
        ("ann,/a,/r\nbo,/b,/s\n", "ann>/a bo>/b"),
        ("Hyperlink,/a,/b\nHyperlink,/b,/c\n", "/a>/b /b>/c"),
        ("/a,tea,/b\n/b,jam,/c\n", "/a>/b /b>/c"),
        ("/a,tea,/r\n/b,jam,/s\n", "/a>tea /b>jam"),
        ("From,Target,origin\na,b,manual\n", "a>b"),
        ("a,b,x;y\nb,c,x;z\n", "a>b b>c"),
        ("a,b,x;y;z\nc,d,x;z\n", "a>b c>d"),
        ("Wu, X;Lee, K\nLee, K;Oz, A\n", "Wu, X>Lee, K Lee, K>Oz, A"),
        ('/g "Lee, Ann"\n/c "Lee, Ann"\n', "/g>Lee, Ann /c>Lee, Ann"),
        ('"Wu, X" Cy d;e\n"Oz, A" Cy c;f\n', "Wu, X>Cy Oz, A>Cy"),
        ("ned,gus,see this\ned,max,\n", "ned>gus ed>max"),
        ("4a;156;knows\nlink;12;4a\n", "4a>156 link>12"),
        ("link,a,friend\nlink,a,foe\n", "link>a link>a"),
        ("Referring URL,Target URL,Anchor Text\n/a,/b,x\n", "/a>/b"),
        ("Target URL,Referring page title,Referring page URL\n/b,Hi,/a\n", "/a>/b"),
        ("Page,Anchor,Linking page\n/b,x,/a\n/c,,/a\n", "/a>/b /a>/c"),
        ("Page,Linking page\n/b,/a\n", "/a>/b"),
        ("Seite,Text,Adresse\n/a,x,/b\n/b,y,/c\n", "/a>/b /b>/c"),
        ("Seite,Adresse\nhttp://a/,http://b/\n", "http://a/>http://b/"),
        ("id,cited,citing\n1,5,6\n", "6>5"),
        ("Links from here to there\nfrom to\na b\n", "a>b"),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', "a>b b>c"),
        ("My graph\n/a /b 1\n/b /c 2\n", "/a>/b /b>/c"),
        ("p q\n3 1\n1 2\n2 3\n", "3>1 1>2 2>3"),
        ("e 0 1\ne 0 2\ne 3 2\n", "0>1 0>2 3>2"),
        ("hub a 1\nhub b 2\n", "hub>a hub>b"),
        ("a\tpp\tb\nb\tpp\tc\n", "a>b b>c"),
        ("1 pp 2\n3 pp 4\n", "1>2 3>4"),
        ("a likes b\nb hates c\n", "a>b b>c"),
        ("a b friend\nb c friend\n", "a>b b>c"),
        ("% bip unweighted\n% 3 2 2\n2 2\n1 1\n2 1\n", "L2>R2 L1>R1 L2>R1"),
        ("% asym unweighted\n3 2\n1 2\n2 3\n", "3>2 1>2 2>3"),
    ],
)
def test_the_ends(content, expected):
    assert arrows(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("source,target,from,to\na,b,c,d\n", {"source": "from"}, "c>d"),
        ("author,to,source\na,b,mail\n", {"source": "author"}, "a>b"),
        ("From,Link,Target\n/a,/b,_blank\n", {"target": "2"}, "/a>/b"),
        ("Linking page,Last crawled\n/a,May\n", {"target": "last crawled"}, "/a>May"),
        ("user,film,stars\na,7,5\nb,8,4\n", {"source": "1", "target": "2"}, "a>7 b>8"),
        ("7,a,b\n8,b,c\n", {"source": "2", "target": "3"}, "a>b b>c"),
        ("a b c\nd e f\n", {"target": "3"}, "a>c d>f"),
        (
            "n 0 /a\nn 1 /b\ne 0 1\n",
            {"source": "2", "target": "3", "where": (("column1", "e"),)},
            "0>1",
        ),
        ("who,whom\na,b\nb,c\n", {"header": True}, "a>b b>c"),
        ("x,y\na,b\nb,c\n", {"header": False}, "x>y a>b b>c"),
        ("a:b\nb:c\n", {"delimiter": ":"}, "a>b b>c"),
        ("a,b;x\nb,c;y\n", {"delimiter": "comma"}, "a>b;x b>c;y"),
        ("a,1 b,2\nb,2 c,3\n", {"delimiter": "space"}, "a,1>b,2 b,2>c,3"),
        ("to~from\na~b\n", {"delimiter": "~"}, "b>a"),
        ("~a~b\na~0~1\nb~0~0\n", {"delimiter": "~"}, "a>b"),
        ("a b x\nb c\nc a x y z\n", {"source": "1", "target": "2"}, "a>b b>c c>a"),
    ],
)
def test_an_option_chooses(content, options, expected):
    assert arrows(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "expected", "advice"),
    [
        (
            "Paris,London\nBerlin,Rome\nRome,Oslo\n",
            "Paris>London Berlin>Rome Rome>Oslo",
            "--header",
        ),
        ("7,a,b\n8,b,c\n", "7>a 8>b", "--source"),
        ("a b c\nd e f\n", "a>b d>e", "--source"),
        ("a likes b\nb likes c\n", "a>b b>c", "--source"),
        ("user,film,stars\na,7,5\nb,8,4\n", "a>7 b>8", "--source"),
        ("id,ref,weight\n2,3\n1,3,8\n1,4\n", "2>3 1>3 1>4", "--no-header"),
        ("u,v,score,sign\n1,2,0.5,1\n3,2\n", "1>2 3>2", "--no-header"),
        ("article,source\n1,2\n", "1>2", "--source"),
        ("target,regulator\n1,2\n", "2>1", "--source"),
        ("from,to,source,target\n2001,2005,a,b\n", "a>b", "--source"),
        ("a,b,x;y\nc,d,x;z\n", "a,b,x>y c,d,x>z", "--delimiter"),
        (
            "Wu, Flo|Cy\nOz, Bo|Cy\nLee, Ann|Di\n",
            "Wu>Flo|Cy Oz>Bo|Cy Lee>Ann|Di",
            "--delimiter '|'",
        ),
        ("0 1 1 0\n1 0 0 1\n0 0 1 1\n", "0>1 1>0 0>0", "--input-format matrix"),
        ("0 2 1\n3 0 1\n1 1 0\n", "0>2 3>0 1>1", "--input-format matrix"),
        ("# The undirected core\n1 2\n", "1>2", "--undirected"),
        ("Undirected ties of 2020\na b\nb c\n", "a>b b>c", "--undirected"),
    ],
)
def test_a_doubtful_table_is_read_with_a_warning(content, expected, advice, caplog):
    assert arrows(read(content)) == expected
    assert advice in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "source,target,from,to\na,b,1,2\n",
        "a b 1\nb c 2\n",
        "# Directed, not undirected\n7 1\n9 7\n",
    ],
)
def test_a_plain_table_draws_no_warning(content, caplog):
    read(content)
    assert not caplog.text


@pytest.mark.parametrize("comment", ["# Unweighted, undirected", "% undirected graph", "% sym"])
@pytest.mark.parametrize("rows", ["0 1\n", "2 1\n0 1\n", "0: 1\n"])
def test_a_file_that_says_it_is_undirected_is(comment, rows):
    assert arrows(read(f"{comment}\n{rows}")).endswith("0>1 1>0")


@pytest.mark.parametrize("delimiter", ["", "::", '"', "§"])
def test_a_delimiter_is_one_character(delimiter):
    with pytest.raises(InputError, match="--delimiter must be"):
        read("a b\n", delimiter=delimiter)


EXPORT = (
    "{}\n{link},/a,/b,200,true\n{link},/b,/ad,200,false\n"
    "CSS,/a,/s,200,true\n{moved},/b,/c,200,true\n"
)


@pytest.mark.parametrize(
    ("header", "link", "moved"),
    [
        ("Type,Source,Destination,Status Code,Follow", "Hyperlink", "HTTP Redirect"),
        ("Type,From,To,Status Code,Follow", "AHREF", "Meta Refresh"),
        ("Type,Source,Destination,Code de statut,Suivre", "Hyperlien", "Redirection HTTP"),
        ("Typ,Quelle,Ziel,Status-Code,Folgen", "Hyperlink", "HTTP-Weiterleitung"),
        ("Tipo,Fuente,Destino,Código de estado,Seguir", "Hipervínculo", "Redirección HTTP"),
    ],
)
def test_a_crawl_keeps_followed_links_and_redirects(header, link, moved, caplog):
    content = EXPORT.format(header, link=link, moved=moved)
    graph = read(content)
    assert (arrows(graph), graph.size) == ("/a>/b /b>/c", 3)
    assert "of 4 rows it leaves out 1 whose" in caplog.text
    assert len(read(content, all_links=True).sources) == 4
    assert arrows(read(content, where=((header.split(",")[0], "css"),))) == "/a>/s"


def test_a_crawl_in_an_unknown_language_draws_a_warning(caplog):
    content = EXPORT.format("Laji,Lähde,Kohde,Tila,Seuraa", link="Linkki", moved="Ohjaus")
    assert len(read(content).sources) == 4
    assert "whatever their 'Laji' or 'Seuraa'" in caplog.text
    where = (("laji", "linkki"), ("Laji", "Ohjaus"), ("Seuraa", "TRUE"), ("tila", "200.0"))
    assert arrows(read(content, where=where)) == "/a>/b /b>/c"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("from,to,type\na,b,hyperlink\nb,c,mention\n", "a>b b>c"),
        ("from,to,follow\na,b,true\nb,c,false\n", "a>b b>c"),
        ("Source url,Target url,Nofollow\n/a,/b,false\n/a,/x,TRUE\n", "/a>/b"),
        ("source,target,is_nofollow\na,b,0\na,x,1\n", "a>b"),
        ("From,To,Rel\n/a,/b,noopener\n/a,/x,noopener nofollow\n/a,/c,\n", "/a>/b /a>/c"),
    ],
)
def test_which_rows_vote(content, expected):
    assert arrows(read(content)) == expected


@pytest.mark.parametrize(
    "rows", ['a,b,"1,250.50"\nb,c,"2,000"\nc,a,0.5\n', 'a,b,"1.250,50"\nb,c,2.000\nc,a,"0,5"\n']
)
def test_a_weight_with_both_marks_settles_its_column(rows):
    weighted = edges(read("from,to,amount\n" + rows), "amount")
    assert [weight for *_, weight in weighted] == [1250.5, 2000, 0.5]


def test_weights_in_two_styles_are_refused():
    with pytest.raises(InputError, match="line 2"):
        edges(read('from,to,amount\na,b,"1,250.50"\nb,c,"1.250,50"\n'), "amount")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("a,b\nb,c\nTotal,Total\n", "line 4: read as an edge; if it is a total"),
        ("1,2\n2,NULL\n3,NULL\n", "line 3: 'NULL' is read as a node"),
        ("total,b\nb,c\ntotal,c\n", None),
        ("NA,EU\nEU,AS\n", None),
    ],
)
def test_a_total_or_a_missing_id_that_becomes_a_node_gets_a_warning(rows, warning, caplog):
    assert len(edges(read("from,to\n" + rows))) == rows.count("\n")
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert [warning in message for message in warnings] == [True] * bool(warning)
