//! What a refusal says to someone who has not read the docs.

use spectral_subset::cx::{Cx, Size};
use spectral_subset::ndarray::array;
use spectral_subset::{
    Budget, ColumnSelector, Error, Fast, Graph, GraphSparsifier, Options, TreeMethod,
    measure_columns, spanning_tree,
};

use crate::assert_fails;
use crate::generate::complete;
#[cfg(feature = "cli")]
use crate::shell::Shell;

#[track_caller]
fn assert_ends<T: std::fmt::Debug>(result: Result<T, Error>, end: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.ends_with(end), "{message:?} does not end with {end:?}");
}

#[test]
fn a_matrix_on_its_side_gets_a_hint_to_transpose_it() {
    let options = Options::new();
    let modes = array![[0.6], [0.8]];
    let selector: Box<dyn ColumnSelector> = Box::new(Fast::default());
    assert_fails(selector.select(&modes, 1), &["2 × 1", "transpose it"]);
    assert_fails(measure_columns(&modes, &[0], &options), &["transpose it"]);
    assert!(selector.select(modes.t(), 1).is_ok());

    let explain = |target| Cx::default().explain(&modes, &target, 1, &options);
    assert_ends(explain(array![[1.0, 2.0]]), "transpose it");
    assert_ends(explain(array![[1.0, 2.0, 3.0]]), "explain it");
}

#[test]
fn a_short_row_is_told_from_two_rows_at_an_angle() {
    let select = |u| Fast::default().select(&u, 2);
    assert_fails(select(array![[0.5, 0.5, 0.0]]), &["row 0 is not of unit length", "0.5"]);
    assert_fails(select(array![[1.0, 0.0], [0.6, 0.8]]), &["rows 0 and 1 have inner product 0.6"]);
}

#[test]
fn a_forbidden_bridge_is_named() {
    // Edge 0 lies on a cycle and edge 1 conducts nothing, so neither is to blame.
    let edges = [(0, 1, 1.0), (0, 7, 0.0), (1, 2, 1.0), (2, 0, 1.0), (2, 7, 1.0), (7, 9, 1.0)];
    let graph = Graph::weighted(10, edges).unwrap();
    let sparsifier = GraphSparsifier::default();
    let options = Options::new().forbid([0, 1, 4]);
    let pieces = ["vertex 2 is cut off from vertex 7", "allow edge 4"];
    assert_fails(sparsifier.sparsify_with(&graph, 4, &options), &pieces);
    assert_fails(sparsifier.reweight(&graph, 4, &options), &pieces);
    assert_fails(spanning_tree(&graph, TreeMethod::default(), &options), &pieces);

    let without = |edge| sparsifier.sparsify_with(&graph, 4, &Options::new().forbid([edge]));
    assert_eq!(without(4).unwrap_err(), without(5).unwrap_err());
}

#[test]
fn too_small_a_count_says_that_the_required_ones_count() {
    let run = |count, required| {
        let options = Options::new().require(0..required);
        GraphSparsifier::default().sparsify_with(&complete(4), count, &options)
    };
    assert_ends(run(2, 0), "cannot hold a spanning forest");
    assert_ends(run(2, 5), "the 5 required edges count towards it");
    assert_fails(run(2, 3), &["the 3 required edges count", "takes 1 more"]);
    assert_fails(run(4, 5), &["the 5 required edges count", "only 4"]);
    assert_eq!(run(2, 0).unwrap_err(), run(2, 1).unwrap_err());

    let options = Options::new().require([0, 1]);
    let found = Cx::default().subset(&array![[1.0, 2.0, 0.0], [0.0, 1.0, 3.0]], 1, &options);
    assert_ends(found, "the 2 required columns count towards it");
}

#[test]
fn a_goal_out_of_reach_blames_only_constraints_that_are_in_the_way() {
    let x = array![[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]];
    let y = array![1.0, 1.0, 1.0];
    let tolerance = Size::Tolerance(0.1);
    let explain = |options| Cx::default().explain(&x, &y, tolerance, &options);
    assert_ends(explain(Options::new()), "raise the tolerance");
    assert_ends(explain(Options::new().require([0])), "raise the tolerance");
    assert_ends(explain(Options::new().forbid([0])), "raise the tolerance or forbid fewer");

    let quota = Options::new().quota([0, 1], 1);
    assert_ends(Cx::default().subset(&x, tolerance, &quota), "tolerance or the quotas");
    let kernel = |i: usize, j: usize| f64::from(i == j);
    assert_ends(Cx::default().landmarks(2, kernel, tolerance, &quota), "tolerance or the quotas");
    let found = Fast::default().select_with(&array![[0.6, 0.8]], Budget::Kappa(1.1), &quota);
    assert_ends(found, "raise the target or the quotas");
}

#[cfg(feature = "cli")]
#[test]
fn the_command_names_edges_by_their_labels() {
    let shell = Shell::new();
    shell.put("towns.txt", "Oslo Bergen\nBergen Molde\nMolde Oslo\nMolde Alta\n");
    shell.put("bridge.txt", "Molde Alta\n");
    for job in ["tree", "sparsify --edges 3", "sparsify --edges 3 --reweight"] {
        for (keep, fault) in [("", "is cut off from"), (" --keep bridge.txt", "both required")] {
            let message = shell.run(&format!("{job} towns.txt --forbid bridge.txt{keep}"), 1).1;
            assert!(["Molde", "Alta", fault].iter().all(|x| message.contains(x)), "{message}");
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_help_is_in_groups() {
    let help = Shell::new().run("sparsify --help", 0).0;
    let mut rest = help.as_str();
    for (heading, flag) in [
        ("Size", "--edges"),
        ("Method", "--effort"),
        ("Constraints", "--forbid"),
        ("Output", "--whole-rows"),
        ("Drawing", "--layout"),
        ("Reading", "--format"),
    ] {
        for piece in [&format!("\n{heading}:\n"), flag] {
            rest = rest.split_once(piece).unwrap_or_else(|| panic!("no {piece} in {help}")).1;
        }
    }
}
