//! No file is lost, and no odd file costs more than its size.

use std::fs;

use spectral_subset::io::*;
use spectral_subset::ndarray::array;

use crate::shell::Shell;

#[test]
fn only_the_result_may_replace_an_input() {
    let shell = Shell::new();
    let path = |name: &str| shell.0.path().join(name);
    let graph = shell.get("k4.txt");
    fs::hard_link(path("k4.txt"), path("linked.txt")).unwrap();
    shell.put("keep.txt", "a b\n");
    for (flags, lost) in [
        ("--svg ./k4.txt", "an input"),
        ("--svg linked.txt", "an input"),
        ("--keep keep.txt --svg keep.txt", "an input"),
        ("-o out --svg ./out", "the result"),
    ] {
        assert!(shell.run(&format!("tree k4.txt {flags}"), 1).1.contains(lost), "{flags}");
    }
    assert!(shell.get("k4.txt") == graph && !path("out").exists());
    shell.run("tree k4.txt -o k4.txt", 0);
    assert_eq!(shell.get("k4.txt").lines().count(), 3);

    write_npy(path("X.npy"), &array![[1.0, 2.0, 0.0], [0.0, 1.0, 5.0]]).unwrap();
    let matrix = fs::read(path("X.npy")).unwrap();
    fs::create_dir(path("f")).unwrap();
    assert!(shell.run("columns X.npy --count 2 --factors .", 1).1.contains("an input"));
    assert!(
        shell.run("columns X.npy --count 2 --factors f -o f/C.npy", 1).1.contains("the result")
    );
    assert_eq!(fs::read(path("X.npy")).unwrap(), matrix);
    assert!(!shell.run("columns X.npy --count 2 --scale --factors f", 0).1.contains("left in"));
    let notes = shell.run("rows X.npy --count 1 --factors f", 0).1;
    assert!(notes.contains("left in f: C.npy, means.npy, scales.npy"), "{notes}");
}

#[test]
fn zeros_may_follow_each_member_of_a_gzip_file() {
    let folder = tempfile::tempdir().unwrap();
    let member = |text: &str| {
        write_file(folder.path().join("m.gz"), text.as_bytes()).unwrap();
        fs::read(folder.path().join("m.gz")).unwrap()
    };
    let read = |parts: &[Vec<u8>]| read_graph_from(&parts.concat()[..], &ReadOptions::new());
    let padded = read(&[member("a b\n"), member("b c\n"), vec![0; 20_000]]).unwrap();
    assert_eq!(padded.to_edge_list(), "a b\nb c\n");
    crate::assert_fails(
        read(&[member("a b\n"), vec![0; 9], b"and some text".to_vec()]),
        &["damaged"],
    );
}

#[test]
fn one_long_label_is_not_paid_for_by_every_vertex() {
    let long = "é".repeat(25_000);
    let text = String::from_iter((0..20_000).map(|v| format!("v{v} v{}\n", v + 1))) + "v0 " + &long;
    let graph = read_graph_from(text.as_bytes(), &ReadOptions::new()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.npz");
    write_graph(&path, &graph).unwrap();
    let back = read_graph(&path, &ReadOptions::new().memory_limit(64 << 20)).unwrap();
    assert_eq!(back.labels(), graph.labels());
}

#[test]
fn interactions_are_refused_with_flags_that_work_and_an_empty_file_gets_a_note() {
    let shell = Shell::new();
    for (text, first) in
        [("10 pp 20\n20 pd 30\n", "10 20\n"), ("elm\tbinds\tfir\nfir\tbinds\toak\n", "elm fir\n")]
    {
        shell.put("g.sif", text);
        assert!(shell.run("tree g.sif", 1).1.contains("--format plain --fields 1,3"));
        assert!(shell.run("tree g.sif --format plain --fields 1,3", 0).0.starts_with(first));
    }
    shell.put("g.phy", "2 6\nelm ACGTAC\nfir ACGTAA\n");
    assert!(shell.run("tree g.phy", 1).1.contains("alignment"));
    shell.put("gaps.csv", ",p,q,r,s\np,,,,\nq,1,,,\nr,2,0,,\ns,4,NA,6,\n");
    assert_eq!(
        shell.run("tree gaps.csv --weights length --objective weight", 0).0,
        "p q 1\np s 4\nq r 0\n"
    );
    shell.put("empty.csv", "");
    assert!(shell.run("tree empty.csv", 0).1.contains("no edges"));
}
