//! What the numbers and the labels of a file mean, and results that join back to it.

use serde_json::{Value, json};
use spectral_subset::io::{Combine, ReadOptions, read_graph_from, write_npy};
use spectral_subset::ndarray::array;

use crate::shell::Shell;

fn with(text: &str) -> Shell {
    let shell = Shell::new();
    shell.put("f.csv", text);
    shell
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-9 * expected.max(1.0), "{value}");
}

#[test]
fn each_doubtful_file_is_read_rightly_or_gets_a_note() {
    let cases = [
        ("town1,town2,distance\nx,y,1\ny,z,1\nx,z,9\n", "", [3, 3], "--weights length"),
        ("from,to,cost_eur\nx,y,1\ny,z,1\n", "", [3, 2], "--weights length"),
        ("from,to\nx,y\n", " --weights length", [2, 1], "no weights"),
        ("buyer,shop\n1,1\n1,2\n2,1\n2,2\n", "", [2, 1], "--bipartite"),
        ("buyer,shop\n1,1\n1,2\n2,1\n2,2\n", " --bipartite", [4, 4], "L on"),
        (
            "userId,movieId,rating,timestamp\n1,1,4,9\n1,2,3,9\n2,2,5,9\n",
            " --bipartite",
            [4, 3],
            "rating",
        ),
        (",user,item,rating\n0,1,1,4\n1,1,2,3\n2,2,2,5\n", " --bipartite", [4, 3], "rating"),
        (",p,q,r\nx,1,0,1\ny,0,1,1\nz,1,1,0\n", " --bipartite", [6, 6], "adjacency"),
        (",p,q,r\nx,1,1,0\ny,0,1,1\nz,1,0,1\n", "", [2, 1], "--bipartite"),
        ("user,1,2,3\nann,5,,1\nbo,NA,4,2\n", " --bipartite", [5, 4], "adjacency"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 3 2\n1 1 4\n2 3 1\n",
            " --bipartite --format mtx",
            [5, 2],
            "L on",
        ),
        ("0,1\n0,2\n2,3\n3,1\n", "", [4, 4], "--header"),
        ("id,start_stop,end_stop\n7,x,y\n8,y,z\n9,z,x\n", "", [3, 3], "id"),
        ("to_node,from_node,id\n1,2,7\n2,3,8\n", "", [3, 2], "id"),
        ("user,item\nann,tea\nbo,tea\n", " --bipartite", [3, 2], "header"),
        ("0,5,6\n0,0,7\n0,0,0\n", "", [2, 1], "--format adjacency"),
        ("0,5,6\n0,0,7\n0,0,0\n", " --format adjacency", [3, 3], "adjacency"),
        (
            "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",0,1,0,2\n\"2\",1,0,3,0\n\"3\",0,3,0,0\n\"4\",2,0,0,0\n",
            "",
            [4, 3],
            "adjacency",
        ),
        (",x,y,z\nx,NA,1,2\ny,1,,3\nz,2,3,inf\n", "", [3, 3], "adjacency"),
        ("#node1\tnode2\tseen\tscore\nx\ty\t0\t1\ny\tz\t1\t2\n", "", [3, 2], "score"),
        ("x,y,3.00000000006\ny,x,3.0\ny,z,1\n", "", [3, 2], "reverse"),
        ("x,y,1\ny,z,-2\nx,z,3\n", " --negative drop", [3, 2], "negative"),
        (
            ",x,y,z\nx,1,0.5,-0.2\ny,0.5,1,0.1\nz,-0.2,0.1,1\n",
            " --negative abs",
            [3, 3],
            "adjacency",
        ),
        (
            ",x,y,z\nx,1,0.5,-0.2\ny,0.5,1,0.1\nz,-0.2,0.1,1\n",
            " --negative drop --weights none",
            [3, 2],
            "negative",
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 0\n",
            "",
            [3, 2],
            "zeros",
        ),
        ("from,to\nOak,Elm\nElm,OAK\n", "", [3, 2], "case"),
    ];
    for (text, flags, sizes, note) in cases {
        let found = with(text).json(&format!("tree f.csv{flags}"));
        assert_eq!([&found["vertices"], &found["edges"]], sizes, "{text}{flags}");
        assert!(found["notes"].to_string().contains(note), "{text}{flags}: {}", found["notes"]);
    }
    for (text, flags, cure) in [
        ("x,y,1\ny,z,-1e-300\n", "", "-1e-300, but must not be negative: pass --negative"),
        ("1,2,1e-200\n2,1,2e-200\n", "", "2e-200 here"),
        ("1,2,4\n2,1,5\n", "", "--bipartite"),
        (",p,q,r\nx,1,1,0\ny,0,#N/A,1\nz,1,0,1\n", " --bipartite", "line 3"),
        ("x,y,0\n", " --weights length", "infinite strength"),
        (",x,y\nx,0,1\ny,1,0\n", " --whole-rows", "row for each edge"),
    ] {
        assert!(with(text).run(&format!("tree f.csv{flags}"), 1).1.contains(cure), "{text}");
    }
}

#[test]
fn lengths_and_signs_come_back_as_they_were_given() {
    let shell = with("from,to,ohms\nx,y,49\ny,z,49\nx,z,98\n");
    assert_eq!(shell.run("tree f.csv --weights length", 0).0, "x y 49\ny z 49\n");
    let found = shell.json("resistances f.csv --weights length");
    assert_eq!(found["ends"], json!([["x", "y"], ["x", "z"], ["y", "z"]]));
    assert_near(&found["resistances"][0], 49.0 * 0.75);
    for name in ["h.csv", "h.mtx", "h.npz"] {
        let made =
            shell.json(&format!("sparsify f.csv --weights length --edges 2 --reweight -o {name}"));
        let checked = shell.json(&format!("check f.csv {name} --weights length --two-sided"));
        assert!(
            (made["condition"].as_f64().unwrap() / checked["condition"].as_f64().unwrap() - 1.0)
                .abs()
                < 1e-3
        );
    }
    let lengths = shell.json("sparsify f.csv --weights length --edges 2 --reweight");
    let strength: f64 =
        lengths["weights"].as_array().unwrap().iter().map(|x| x.as_f64().unwrap().recip()).sum();
    assert_near(&json!(strength), 2.5 / 49.0);
    assert_eq!(
        with("x,y,1\ny,z,-2\nx,z,3\n").run("tree f.csv --negative abs", 0).0,
        "x z 3\ny z -2\n"
    );
}

#[test]
fn results_join_back_to_the_rows() {
    let text = "# roads\nsource;target;weight;name\nz;y;3;\"two\nlines\"\nx;z;0,1;lane\n\ny;x;2;high\ny;z;3;back\n";
    let shell = with(text);
    assert_eq!(
        shell.run("tree f.csv --whole-rows", 0).0,
        "source;target;weight;name\nz;y;3;\"two\nlines\"\ny;x;2;high\ny;z;3;back\n"
    );
    assert!(
        shell
            .run("sparsify f.csv --edges 2 --reweight --whole-rows", 0)
            .0
            .starts_with("source;target;weight;name;new_weight\n")
    );
    assert_eq!(shell.json("tree f.csv")["kept"], json!([["x", "y"], ["y", "z"]]));
    assert!(shell.json("tree f.csv -o h.gexf")["notes"].to_string().contains("edge list"));
    shell.run("tree f.csv --whole-rows -o h.mtx", 2);
    let read = read_graph_from(text.as_bytes(), &ReadOptions::new().combine(Combine::Sum)).unwrap();
    assert_eq!(
        [0, 1, 2, 3].map(|e| Vec::from_iter(read.rows_of(e))),
        [vec![2], vec![1], vec![0, 3], vec![]]
    );

    let ratings = with("buyer,shop\n1,1\n1,2\n2,1\n2,2\n");
    ratings.put("keep.csv", "buyer,shop\n1,2\n");
    for flag in ["", " --whole-rows"] {
        ratings.run(&format!("tree f.csv --bipartite --keep keep.csv -o h.csv{flag}"), 0);
        assert_eq!(ratings.json("check f.csv h.csv --bipartite")["selected"], 3);
    }
}

#[test]
fn pairs_keep_their_order_and_need_not_be_edges() {
    let shell = with("from,to,w\na,b,1\nb,c,2\nc,d,4\nx,y,1\n");
    for pairs in ["d a\nb b\na x\nd a\n", "first,second\nd,a\nb,b\na,x\nd,a\n"] {
        shell.put("p.txt", pairs);
        let found = shell.json("resistances f.csv --pairs p.txt");
        assert_eq!(found["ends"], json!([["d", "a"], ["b", "b"], ["a", "x"], ["d", "a"]]));
        [(0, 1.75), (1, 0.0), (3, 1.75)]
            .into_iter()
            .for_each(|(k, ohms)| assert_near(&found["resistances"][k], ohms));
        assert!(found["resistances"][2].is_null() && found.get("leverages").is_none());
    }
    shell.put("p.txt", "a b\na q\n");
    assert!(shell.run("resistances f.csv --pairs p.txt", 1).1.contains("\"q\""));
}

#[test]
fn arrays_go_in_and_out() {
    let (shell, ends) =
        (Shell::new(), array![[0.0, 1.0, 2.0, 3.0, 1.0], [1.0, 2.0, 3.0, 0.0, 0.0]]);
    for array in [ends.view(), ends.t()] {
        write_npy(shell.0.path().join("e.npy"), array).unwrap();
        let found = shell.json("tree e.npy");
        assert_eq!([&found["vertices"], &found["edges"]], [4, 4]);
    }
    let edges = shell.run("sparsify k4.txt --edges 4", 0).0;
    shell.run("sparsify k4.txt --edges 4 -o h.npz", 0);
    assert!(std::fs::read(shell.0.path().join("h.npz")).unwrap().starts_with(b"PK"));
    assert_eq!(shell.run("sparsify h.npz --edges 4", 0).0, edges);
}

#[test]
fn names_criteria_targets_and_scales_on_the_command_line() {
    let shell = with(
        "\"\",\"mean x\",\"mean y\",\"z\"\n\"1\",9,0,1\n\"2\",0,5,1\n\"3\",1,1,2\n\"4\",2,1,0\n",
    );
    shell.run("rows f.csv --count 2 --names -o first.txt", 0);
    let again = shell.run("rows f.csv --count 2 --names --keep first.txt", 0);
    assert!(again.0 == shell.get("first.txt") && again.1.contains("taken for a name"));
    shell.put("q.txt", "1: mean x, mean y\n");
    assert_eq!(shell.json("columns f.csv --count 2 --quota q.txt")["indices"][1], 2);
    shell.put("far.txt", "7\n");
    assert!(shell.run("rows f.csv --count 1 --keep far.txt", 1).1.contains("no row 7"));
    assert!(shell.json("rows f.csv --count 3 --criterion a")["efficiency"].as_f64().unwrap() > 0.5);
    shell.put("y.txt", "0\n10\n2\n2\n");
    assert_eq!(shell.json("columns f.csv --tolerance 1e-9 --target y.txt")["indices"], json!([1]));
    shell.run("columns f.csv --count 2 --noise 0.1 --standardise --factors .", 0);
    let means =
        spectral_subset::io::read_matrix(shell.0.path().join("means.npy"), &ReadOptions::new())
            .unwrap();
    assert_eq!(Vec::from_iter(means.into_matrix()), [3.0, 1.75, 1.0]);
    assert_eq!(
        with("user,1,2,3\nann,5,0,1\nbo,0,4,2\ncy,3,3,0\n")
            .run("rows f.csv --count 3 --names", 0)
            .0,
        "ann\nbo\ncy\n"
    );
}

#[test]
fn streets_listed_both_ways_count_once_and_outputs_hold_the_rows_taken() {
    let shell = with("u,v,length\na,b,100\na,b,300\nb,a,300\nb,a,100\nb,c,80\nb,c,80\nc,b,80\n");
    assert!(shell.run("tree f.csv --weights length", 1).1.contains("--combine distinct"));
    shell.put("p.txt", "a c\n");
    let found = shell.json("resistances f.csv --weights length --combine distinct --pairs p.txt");
    assert_eq!(found["edges"], 4);
    assert_near(&found["resistances"][0], 75.0 + 40.0);
    for (rule, rows) in [
        ("min", "a,b,100\nb,a,100\nb,c,80\nb,c,80\nc,b,80\n"),
        ("max", "a,b,300\nb,a,300\nb,c,80\nb,c,80\nc,b,80\n"),
        ("distinct", "a,b,100\nb,a,100\nb,c,80\nc,b,80\n"),
    ] {
        let flags = format!("--weights length --combine {rule}");
        shell.run(&format!("tree f.csv {flags} --objective weight --whole-rows -o h.csv"), 0);
        assert_eq!(shell.get("h.csv"), format!("u,v,length\n{rows}"));
        assert_eq!(shell.json(&format!("check f.csv h.csv {flags}"))["selected"], 2);
    }
}

#[test]
fn a_length_of_zero_is_the_shortest_link_of_a_minimum_tree() {
    let market = "%%MatrixMarket matrix";
    for (text, format) in [
        ("1 2 2\n1 3 0\n2 3 5\n".to_owned(), "plain"),
        ("3\n1\n2 2\n3 0 5\n".into(), "phylip"),
        (",1,2,3\n1,0,2,0\n2,2,0,5\n3,0,5,0\n".into(), "adjacency"),
        (",1,2,3\n1,0,0,0\n2,2,0,0\n3,0,5,0\n".into(), "adjacency"),
        (format!("{market} array real general\n3 3\n0\n2\n0\n0\n0\n5\n0\n0\n0\n"), "mtx"),
        (format!("{market} coordinate real symmetric\n3 3 3\n2 1 2\n3 1 0\n3 2 5\n"), "mtx"),
    ] {
        let shell = with(&text);
        let command = format!("tree f.csv --format {format} --weights length --objective weight");
        let tree = shell.run(&command, 0).0;
        assert_eq!(tree, "1 2 2\n1 3 0\n", "{text}");
        shell.put("h.txt", &tree);
        assert_eq!(shell.run(&format!("{command} --keep h.txt"), 0).0, tree, "{text}");
    }
}
