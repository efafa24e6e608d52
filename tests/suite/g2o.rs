//! Pose graphs in g2o's format, in and out.

use nalgebra::{DMatrix, Matrix3};
use spectral_subset::io::*;

use crate::assert_fails;
use crate::shell::Shell;

/// Pose 7 has no measurement, and pose 10 no line of its own.
const PLANE: &str = "# a square
VERTEX_SE2 0 0 0 0
VERTEX_SE2 1 1 0 0
VERTEX_SE2 2 1 1 0
FIX 0
EDGE_SE2 2 10 1.0 0 0  9 1 0 9 0 4.50
EDGE_SE2 2 2 0 0 0 9 1 0 9 0 1

  EDGE_SE2\t1 0 1 0 0 9 1 2 9 0 2 # turned
VERTEX_SE2 7 5 5 0
EDGE_SE2 1 2 1 0 0 9 1 0 9 0 3
EDGE_SE2 0 10 1 0 0 9 1 0 9 0 5e-1
";

fn read(text: &str) -> Result<LabelledGraph, FileError> {
    read_graph_from(text.as_bytes(), &ReadOptions::new().whole_rows(true))
}

/// The weight of a measurement, from the last numbers on its line.
fn weight(line: &str) -> f64 {
    let last: Vec<f64> = line.split_whitespace().rev().map_while(|x| x.parse().ok()).collect();
    if line.starts_with("EDGE_SE2") {
        return last[0];
    }
    let block = Matrix3::from_iterator([5, 4, 3, 4, 2, 1, 3, 1, 0].map(|place| last[place]));
    1.5 / block.try_inverse().unwrap().trace()
}

fn assert_weights(text: &str, graph: &LabelledGraph) {
    let lines: Vec<&str> = text.lines().filter(|line| line.starts_with("EDGE")).collect();
    assert_eq!(graph.graph().edge_count(), lines.len());
    for (edge, found) in graph.written_weights().into_iter().enumerate() {
        let line = lines[graph.rows_of(edge).next().unwrap()];
        assert!((found / weight(line) - 1.0).abs() < 1e-10, "{found} for {line}");
    }
}

#[test]
fn a_weight_is_the_precision_of_the_rotation() {
    let plane = read(PLANE).unwrap();
    assert_eq!(plane.labels(), ["0", "1", "2", "7", "10"]);
    assert_eq!(plane.graph().edges(), [(0, 1, 2.0), (0, 4, 0.5), (1, 2, 3.0), (2, 4, 4.5)]);
    assert_eq!(plane.notes(), [Note::Loops(1)]);

    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for (pose, scale) in [1e-30, 1e-3, 1.0, 1e4, 1e30].into_iter().enumerate() {
        let root = DMatrix::from_fn(6, 9, |_, _| rng.f64() - 0.5);
        let information = &root * root.transpose() * scale;
        text += &format!("\nEDGE_SE3:QUAT {pose} {} 1 2 3 0 0 0 1", pose + 1);
        for (i, j) in (0..6).flat_map(|i| (i..6).map(move |j| (i, j))) {
            text += &format!(" {:e}", information[(i, j)]);
        }
    }
    assert_weights(&text, &read(&text).unwrap());
}

#[test]
fn whole_rows_lack_only_the_dropped_measurements() {
    for end in ["\n", "\r\n", "\r"] {
        let graph = read(&PLANE.replace('\n', end)).unwrap();
        let kept = graph.subgraph(&[3, 0, 1]).unwrap();
        let lines = PLANE.lines().filter(|line| !line.contains("2 2 0") && !line.ends_with(" 3"));
        let text = kept.to_whole_rows().unwrap();
        assert_eq!(text, lines.map(|line| line.to_owned() + end).collect::<String>());
        assert_eq!(read(&text).unwrap().labels(), graph.labels());
        assert_eq!(read(&text).unwrap().written_weights(), [2.0, 0.5, 4.5]);
        assert_fails(kept.to_whole_rows_as(Format::Csv), &[".g2o"]);
        assert_fails(graph.reweighted(&[0], &[3.0]).unwrap().to_whole_rows(), &["--reweight"]);
    }
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    let flat = format!("EDGE_SE3:QUAT 0 1 0 0 0 0 0 0 1{}", " 1".repeat(21));
    for (line, cause) in [
        ("EDGE_SE2_XY 0 1 1 1 1 0 1", "\"EDGE_SE2_XY\" is not read"),
        ("edge_se2 0 1 1 0 0 1 0 0 1 0 1", "no g2o tag"),
        ("0 1 2", "no g2o tag"),
        ("EDGE_SE2 0 1 1 0 0 1 0 0 1 0", "takes 11 numbers, but has 10"),
        ("EDGE_SE3:QUAT", "takes 30 numbers, but has 0"),
        ("VERTEX_SE2 1 0 0 0 EDGE_SE2", "takes 4 numbers, but has 5"),
        ("EDGE_SE2 0 1.5 1 0 0 1 0 0 1 0 1", "a pose id must be a whole number"),
        ("EDGE_SE2 0 1 1 0 0 1 0 0 1 0 nan", "column 12 is not a finite number"),
        ("EDGE_SE2 0 1 1 0 0 1 0 0 1 0 0", "not positive definite"),
        ("EDGE_SE2 0 1 1 0 0 1 0 2 1 0 1", "not positive definite"),
        (&flat, "not positive definite"),
    ] {
        assert_fails(read(&format!("VERTEX_SE2 0 0 0 0\n{line}\n")), &["line 2", cause]);
    }
    let unweighted = read_graph_from(flat.as_bytes(), &ReadOptions::new().weights(Weights::None));
    assert_eq!(unweighted.unwrap().graph().edges(), [(0, 1, 1.0)]);
}

#[test]
fn the_content_decides_what_a_file_named_g2o_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.g2o.gz");
    let options = ReadOptions::new();
    write_file(&path, PLANE.as_bytes()).unwrap();
    assert_eq!(read_graph(&path, &options).unwrap(), read(PLANE).unwrap());
    write_file(&path, b"VERTEX_XY 0 1 1\nEDGE_XY 0 1 1 1\n").unwrap();
    assert_fails(read_graph(&path, &options), &["line 2", "EDGE_XY"]);
    for list in ["0 1 2\n1 2 3\n", "EDGE_SE2 VERTEX_SE2 2\nEDGE_SE2 \"a 1 2\" 3\n"] {
        let graph = read(list).unwrap();
        write_graph(&path, &graph).unwrap();
        let back = read_graph(&path, &options).unwrap();
        assert_eq!((back.labels(), back.graph()), (graph.labels(), graph.graph()));
    }
    // Chosen columns make it a table.
    let line = "EDGE_SE2 0 1 1 0 0 9 1 0 9 0 3\nEDGE_SE2 1 2 1 0 0 8 1 0 9 0 3\n";
    let table = read_graph_from(line.as_bytes(), &options.fields("2", "3", Some("7")));
    assert_eq!(table.unwrap().written_weights(), [9.0, 8.0]);
}

#[test]
fn the_command_keeps_what_is_required_and_checks_its_own_output() {
    let shell = Shell::new();
    shell.put("in", PLANE);
    shell.put("keep", "0 10\n1 0\n2 10\n");
    let line = "sparsify in --format g2o --edges 3 --keep keep --whole-rows -o out.g2o";
    shell.run(line, 0);
    assert_eq!(read(&shell.get("out.g2o")).unwrap().written_weights(), [2.0, 0.5, 4.5]);
    assert_eq!(shell.json("check in out.g2o")["selected"], 3);
    assert!(shell.run("tree k4.txt --format g2o", 1).1.contains("no g2o tag"));
}

#[test]
#[ignore = "needs UCS_DATA"]
fn published_pose_graphs_are_read_and_written_whole() {
    let folder = std::env::var("UCS_DATA").expect("UCS_DATA names the data folder");
    for (name, poses) in [("intel", 1728), ("sphere2500", 2500), ("city10000", 10_000)] {
        let text = std::fs::read_to_string(format!("{folder}/{name}.g2o")).unwrap();
        let graph = read(&text).unwrap();
        assert_eq!(graph.labels().len(), poses);
        assert_weights(&text, &graph);
        assert!(graph.to_whole_rows().unwrap() == text, "{name}");
    }
}
