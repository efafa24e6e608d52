//! GraphML, in and out.

use spectral_subset::Graph;
use spectral_subset::io::*;

use crate::assert_fails;

/// As NetworkX writes weights of mixed types, with a key for each type.
const KEYS: &str = r#"
  <key id="c" for="node" attr.name="colour" attr.type="string"/>
  <key id="w" for="edge" attr.name="Weight" attr.type="long"><default>7</default></key>
  <key id="f" for="edge" attr.name="Weight" attr.type="double"/>
  <key id="l" for="all" attr.name="length" attr.type="string"/>"#;

const BODY: &str = r#"
    <node id="a&amp;b"><data key="c"><y:Shape fill='red'>R &lt; G</y:Shape></data></node>
    <node id="alone"/>
    <edge id="first" source="a&#38;b" target="c"><data key="w">2</data><data key="l">4</data></edge>
    <edge id="second" source="c" target="d"><data key="f"> <![CDATA[0.5]]> </data><data key="l">8</data></edge>
    <edge id="third" source="d" target="a&amp;b"><!-- by default --><data key="l">2</data></edge>
    <node id="c"/><node id="d"/>"#;

fn document(keys: &str, body: &str) -> String {
    format!(
        "<?xml version='1.0' encoding='utf-8'?>\n<graphml xmlns:y=\"y\">{keys}\n  \
         <graph edgedefault=\"undirected\" parse.edges=\"3\">{body}\n  </graph>\n</graphml>\n"
    )
}

fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph, FileError> {
    read_graph_from(text.as_bytes(), options)
}

fn written(graph: &LabelledGraph) -> Result<String, FileError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.graphml");
    write_graph(&path, graph).map(|()| std::fs::read_to_string(path).unwrap())
}

#[test]
fn keys_and_their_defaults_give_the_weights() {
    let text = document(KEYS, BODY);
    let options = ReadOptions::new;
    let found = read(&text, &options()).unwrap();
    assert_eq!(found.labels(), ["a&b", "alone", "c", "d"]);
    assert_eq!(found.graph().edges(), [(0, 2, 2.0), (0, 3, 7.0), (2, 3, 0.5)]);
    assert!(found.notes().contains(&Note::IgnoredAttribute("length".into())));
    for (options, weights) in [
        (options().weights(Weights::Length), [0.25, 0.5, 0.125]),
        (options().weights(Weights::None), [1.0; 3]),
        (options().fields("source", "target", None), [1.0; 3]),
        (options().fields("1", "2", Some("length")), [4.0, 2.0, 8.0]),
    ] {
        let found = read(&text, &options).unwrap();
        assert_eq!(found.graph().edges().iter().map(|edge| edge.2).collect::<Vec<_>>(), weights);
    }
    let only_lengths = read(&text.replace("Weight", "lanes"), &options()).unwrap();
    assert!(only_lengths.notes().contains(&Note::PossibleLengths("length".into())));
    assert_fails(read(&text, &options().fields("1", "2", Some("cost"))), &["cost", "length"]);
    assert_fails(read(&text.replace(">2<", ">-2<"), &options()), &["line 10", "--negative"]);
    assert_fails(
        read(&text.replace("<default>7</default>", ""), &options()),
        &["line 12", "Weight"],
    );
}

#[test]
fn what_a_graph_cannot_hold_is_refused_by_name() {
    let hostile = "<!DOCTYPE graphml [<!ENTITY e SYSTEM 'other.txt'>]>\n<graphml/>";
    let whole = document(KEYS, BODY);
    for (text, cause) in [
        (document("", "<hyperedge><endpoint node='a'/></hyperedge>"), "hyperedge"),
        (document("", "<node id='a'><graph/></node>"), "nested graph"),
        (document("", "</graph><graph>"), "second graph"),
        (document("", "<edge source='a'/>"), "no target"),
        (document("", "<node id='a'><data key='k'>&e;</data></node>"), "entity"),
        (document("", "<node id='a' other='&e;'/>"), "entity"),
        (document("", "<node id='a'></edge>"), "not well formed"),
        (hostile.into(), "declares an entity"),
        (whole.replace("</graphml>", ""), "cut short"),
    ] {
        assert_fails(read(&text, &ReadOptions::new()), &[cause]);
    }
    for end in 0..whole.len() - 1 {
        assert!(read(&whole[..end], &ReadOptions::new().format(Format::GraphMl)).is_err());
    }
    assert_fails(read(&whole, &ReadOptions::new().memory_limit(2000)), &["limit"]);
}

#[test]
fn a_subgraph_keeps_the_attributes_of_its_vertices_and_edges() {
    let text = document(KEYS, BODY);
    let input = read(&text, &ReadOptions::new()).unwrap();
    let out = written(&input.subgraph(&[0, 1]).unwrap()).unwrap();
    for line in KEYS.lines().chain(BODY.lines()) {
        assert_eq!(out.contains(line), !line.contains("second"), "{line}");
    }
    assert!(!out.contains("parse.edges") && out.matches("<?xml").count() == 1);
}

#[test]
fn new_weights_replace_the_old_in_their_own_unit() {
    let bare = document("", "<edge source='a' target='b'/><edge source='a' target='c'></edge>");
    let both_ways = bare.replace("'c'></edge>", "'c'/><edge source='b' target='a'/>");
    for (text, options) in [
        (document(KEYS, BODY), ReadOptions::new()),
        (document(KEYS, BODY), ReadOptions::new().weights(Weights::Length)),
        (
            bare.replace('<', "<g:").replace("<g:/", "</g:").replace("<g:?", "<?"),
            ReadOptions::new(),
        ),
        (bare, ReadOptions::new()),
        (both_ways, ReadOptions::new().combine(Combine::Sum)),
    ] {
        let kept = read(&text, &options).unwrap().reweighted(&[0, 1], &[0.125, 2.5]).unwrap();
        let out = written(&kept).unwrap();
        assert_eq!(read(&out, &options).unwrap().graph(), kept.graph(), "{out}");
        let has_changed_type = !out.contains("\"long\"");
        assert_eq!(has_changed_type, options != ReadOptions::new().weights(Weights::Length));
    }
}

#[test]
fn labels_stay_text() {
    let labels = ["\"/><node id=\"x", "a\tb\r\n", "é & <ü>"].map(String::from);
    let graph = Graph::weighted(3, [(0, 1, 1e-300), (1, 2, 0.1)]).unwrap();
    let labelled = LabelledGraph::new(graph.clone(), labels.to_vec()).unwrap();
    let back = read(&written(&labelled).unwrap(), &ReadOptions::new()).unwrap();
    assert_eq!((back.labels(), back.graph()), (&labels[..], &graph));
    let unwritable = LabelledGraph::new(graph, ["a", "b", "\u{1}"].map(String::from).to_vec());
    assert_fails(written(&unwritable.unwrap()), &["XML cannot hold", ".csv"]);
}

#[test]
fn the_declared_encoding_is_read_and_utf8_is_written() {
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='\xe9'/></graph></graphml>";
    let input = read_graph_from(&latin[..], &ReadOptions::new()).unwrap();
    assert_eq!(input.labels(), ["é"]);
    assert_eq!(read(&written(&input).unwrap(), &ReadOptions::new()).unwrap().labels(), ["é"]);
}

#[test]
fn second_files_go_by_the_names_of_nodes_and_give_their_positions() {
    let keys =
        "<key id='n' for='node' attr.name='name'/><key id='x' for='node'/><key id='y' for='node'/>";
    let path = |names: &[&str]| {
        let node = |(k, name): (usize, &&str)| {
            let data = format!(
                "<data key='n'>{name}</data><data key='x'>{k}</data><data key='y'>9</data>"
            );
            format!("<node id='n{k}'>{data}</node>")
        };
        let edges = (1..names.len()).map(|k| format!("<edge source='n{}' target='n{k}'/>", k - 1));
        document(keys, &names.iter().enumerate().map(node).chain(edges).collect::<String>())
    };
    let options = ReadOptions::new();
    let whole = path(&["a", "b", "c"]);
    let graph = read(&whole, &options).unwrap();
    let second = |text: &str| SecondFile::from_reader(text.as_bytes(), &graph, &options).unwrap();
    for list in [&path(&["b", "c"]), "b c\n", "n1 n2\n"] {
        assert_eq!(second(list).edges(Matching::AllParallel).unwrap(), [1]);
    }
    assert_fails(second("a b c\n").edges(Matching::AllParallel), &["more than two vertices"]);
    assert_eq!(second(&whole).positions().unwrap(), [[0.0, 9.0], [1.0, 9.0], [2.0, 9.0]]);
}

#[test]
fn a_length_is_chosen_by_its_name_as_in_a_table() {
    let lengths = ReadOptions::new().weights(Weights::Length);
    for (names, length) in [
        (["travel_time", "length"], 4.0),
        (["distance", "wavelength"], 2.0),
        (["SUID", "span"], 4.0),
    ] {
        let keys = names.map(|name| format!("<key id='{name}' for='edge'/>")).concat();
        let [a, b] = names;
        let edge = format!(
            "<edge source='u' target='v'><data key='{a}'>2</data><data key='{b}'>4</data></edge>"
        );
        for text in [document(&keys, &edge), format!("from,to,{a},{b}\nu,v,2,4\n")] {
            assert_eq!(read(&text, &lengths).unwrap().written_weights(), [length], "{text}");
        }
    }
    assert_fails(read(&document(KEYS, BODY).replace(">8<", ">n/a<"), &lengths), &["n/a"]);
}

/// A triangle whose edges end in `tail`, with each of three weights in place of its `#`.
fn triangle(keys: &str, tail: &str, weights: [&str; 3]) -> String {
    let edge = |([u, v], weight): ([&str; 2], &str)| {
        format!("<edge source='{u}' target='{v}'{}", tail.replace('#', weight))
    };
    let edges = [["a", "b"], ["a", "c"], ["b", "c"]].into_iter().zip(weights).map(edge);
    document(keys, &edges.collect::<String>())
}

#[test]
fn weights_are_read_and_replaced_as_each_tool_writes_them() {
    let key = "<key id='w' for='edge' attr.name='weight' attr.type='integer'/>";
    let data = "><data key='w'>#</data></edge>";
    let plain = ["1", "0.25", "6"];
    let foreign = "<y:edge source='a' target='z'/><edge xmlns='urn:x' source='a' target='z'/>";
    for text in [
        triangle(&key.replace("edge", "node").replace("integer", "long"), data, plain),
        triangle("", "><data key='label'>LINK</data><data key='weight'>#</data></edge>", plain),
        triangle(key, data, ["0x1p+0", "0x1p-2", "0x1.8p+2"]),
        triangle("", " weight='#'/>", plain),
        triangle(key, " weight='#'></edge>", plain),
        triangle(&format!("<key id='u' for='edge' attr.name='Weight'/>{key}"), data, plain),
        triangle(key, &format!("{data}{foreign}"), plain),
        triangle(key, data, plain).replace("<?xml ", "<?xml version='1.0'?>\n<?xml\n"),
    ] {
        let input = read(&text, &ReadOptions::new()).unwrap();
        assert_eq!(input.graph().edges(), [(0, 1, 1.0), (0, 2, 0.25), (1, 2, 6.0)], "{text}");
        let out = written(&input.reweighted(&[0, 2], &[0.5, 2.5]).unwrap()).unwrap();
        assert_eq!(read(&out, &ReadOptions::new()).unwrap().written_weights(), [0.5, 2.5], "{out}");
        assert_eq!(out.matches("<?xml").count(), 1);
        assert!(!["integer", "'6'", "\"6\"", ">6<"].iter().any(|old| out.contains(old)), "{out}");
    }
}

#[test]
fn what_is_not_well_formed_is_read_but_not_copied() {
    for body in [
        "<node id='a&#1;'/>",
        "<node id='a'><data key='k'>&#x1f;</data></node>",
        "<node id='a'><data key='k'>\u{fffe}</data></node>",
        "<node id='a' k='1' k='2'/>",
        "<node id='a' k='<'/>",
        "<!-- a -- b --><node id='a'/>",
    ] {
        let input = read(&document("", body), &ReadOptions::new()).unwrap();
        assert_fails(written(&input), &["XML cannot hold", ".csv"]);
    }
}

#[test]
fn labels_and_positions_come_from_attributes_defaults_and_drawings() {
    let keys = "<key id='t' for='node' attr.name='town'/><key id='x' for='node'/>\
        <key id='y' for='node'><default>-5</default></key>";
    let attributes = "<data key='t'>NAME</data><data key='x'>1X</data>";
    let shape = "<data key='g'><y:ShapeNode><y:Geometry x='X' y='0' width='20' height='10'/>\
        <y:NodeLabel>NAME<y:LabelModel/></y:NodeLabel></y:ShapeNode></data>";
    for (keys, data, attribute) in [(keys, attributes, "town"), ("", shape, "name")] {
        let node = |(k, name): (usize, &str)| {
            let data = data.replace('X', &k.to_string()).replace("NAME", name);
            format!("<node id='n{k}'>{data}</node>")
        };
        let nodes: String = ["Oak", "Elm", "Fir"].into_iter().enumerate().map(node).collect();
        let edges = "<edge source='n0' target='n1'/><edge source='n1' target='n2'/>";
        let text = document(keys, &(nodes + edges));
        let options = ReadOptions::new().labels(attribute);
        let graph = read(&text, &options).unwrap();
        assert_eq!(graph.to_edge_list(), "Elm Fir\nElm Oak\n");
        let second =
            |text: &str| SecondFile::from_reader(text.as_bytes(), &graph, &options).unwrap();
        for list in [&written(&graph.subgraph(&[1]).unwrap()).unwrap(), "Oak Elm\n"] {
            assert_eq!(second(list).edges(Matching::SameWeights).unwrap(), [1]);
        }
        let positions = [[11.0, -5.0], [12.0, -5.0], [10.0, -5.0]];
        let typed =
            "~id,lat:double,lon:double,code:string\nOak,-5,10,u\nElm,-5,11,v\nFir,-5,12,w\n";
        for file in [&text, typed] {
            assert_eq!(second(file).positions().unwrap(), positions);
        }
        assert_fails(read(&text.replace("Fir", "Oak"), &options), &["two nodes", "Oak"]);
        assert_fails(read(&text, &ReadOptions::new().labels("age")), &["n0", "--labels"]);
    }
}
