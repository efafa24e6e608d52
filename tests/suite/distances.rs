//! Lengths, matrices of distances, and tables of power lines.

use spectral_subset::io::*;

use crate::assert_fails;
use crate::reading::npy;

fn lengths() -> ReadOptions {
    ReadOptions::new().weights(Weights::Length)
}

/// The edges, and all the notes as one text.
#[track_caller]
fn read(file: impl AsRef<[u8]>, options: &ReadOptions) -> (String, String) {
    let read = read_graph_from(file.as_ref(), options).unwrap();
    (read.to_edge_list(), read.notes().iter().map(Note::to_string).collect())
}

#[test]
fn distances_read_alike_as_a_square_or_as_either_triangle() {
    for text in [
        "  4\np 0 1 2 4\nq 1 0 3 5\nr 2 3 0 6\ns 4 5 6 0\n",
        "4\np 0 1\n 2 4\nq 1 0\n 3 5\nr 2 3\n 0 6\ns 4 5\n 6 0\n",
        "4\np\nq 1\nr 2 3\ns 4 5 6\n",
        "4\np\t0\nq\t1\t0\nr\t2\t3\t0\ns\t4\t5\t6\t0\n",
        "4\np 1 2 4\nq 3 5\nr 6\ns\n",
        ",p,q,r,s\np,0\nq,1,0\nr,2,3,0\ns,4,5,6,0\n",
        ";p;q;r;s\np;;;;\nq;1,0;;;\nr;2;3;;\ns;4;5;6;\n",
        ",p,q,r,s\np,0,1,2,4\nq,,0,3,5\nr,,,0,6\ns,,,,0\n",
        "p,0\nq,1,0\nr,2,3,0\ns,4,5,6,0\n",
        ",p,q,r,s\np,NA,NA,NA,NA\nq,1,NA,NA,NA\nr,2,3,NA,NA\ns,4,5,6,NA\n",
        ",p,q,r\nq,1,,\nr,2,3,\ns,4,5,6\n",
        "##Names\tp\tq\tr\ts\np\t-\t1\t2\t4\nq\t-\t-\t3\t5\nr\t-\t-\t-\t6\ns\t-\t-\t-\t-\n",
        "#query\tp\tq\tr\ts\np\t0\t1\t2\t4\nq\t1\t0\t3\t5\nr\t2\t3\t0\t6\ns\t4\t5\t6\t0\n",
    ] {
        let (edges, notes) = read(text, &lengths());
        assert_eq!(edges, "p q 1\np r 2\np s 4\nq r 3\nq s 5\nr s 6\n", "{text}");
        assert!(!notes.contains("length of 0"), "{text}");
    }
    let pairs = (0..5).flat_map(|u| (0..u).map(move |v| format!("{u} {v} 1\n")));
    let counted = "5\n".to_owned() + &pairs.collect::<String>();
    assert!(read(counted, &lengths()).1.contains("if it gives a count"));
    let strict = "2\nstrain 1  0 3\nstrain 2  3 0\n";
    let (edges, notes) = read(strict, &ReadOptions::new().format(Format::Phylip));
    assert!(edges == "\"strain 1\" \"strain 2\" 3\n" && notes.contains("--weights length"));
    for cut in ["3\np 0 1 2\nq 1 0 3\n", ",p,q,r,s\np,0\nq,1,0\nr,2,3,0\n"] {
        assert_fails(read_graph_from(cut.as_bytes(), &lengths()), &["cut short"]);
    }
}

#[test]
fn a_doubtful_length_gets_a_note() {
    assert!(read(",p,q,r\np,0,0,2\nq,0,0,2\nr,2,2,0\n", &lengths()).1.contains("length of 0"));
    assert!(!read(",p,q,r\np,0,inf,2\nq,inf,0,2\nr,2,2,0\n", &lengths()).1.contains("length of 0"));
    assert!(read("p q 5\np q 5\n", &lengths()).1.contains("--combine keep"));
}

#[test]
fn the_name_of_a_line_is_no_end_and_the_columns_are_named() {
    for (header, columns) in [
        ("name,bus0,bus1,kv,length", "\"bus0\" and \"bus1\" for the ends, and \"length\""),
        (
            "Branches\nTag,From Bus,To Bus,Duration,Length",
            "\"To Bus\" for the ends, and \"Length\"",
        ),
    ] {
        let (edges, notes) = read(format!("{header}\nx,1,2,9,4\ny,2,3,9,5\n"), &lengths());
        assert!(edges == "1 2 4\n2 3 5\n" && notes.contains(columns), "{edges}{notes}");
    }
    let calls = "caller,callee,start,end,length\nx,y,1,2,4\ny,z,2,3,5\n";
    assert_eq!(read(calls, &lengths()).0, "x y 4\ny z 5\n");
    let friends = calls.replace("caller,callee,start,end", "name,friend,year1,year2");
    assert_eq!(read(&*friends, &lengths()).0, "x y 4\ny z 5\n");
}

#[test]
fn dropping_negative_weights_keeps_the_links_of_a_laplacian() {
    let text = "%%MatrixMarket matrix coordinate real symmetric\n3 3 6\n1 1 2\n2 2 7\n3 3 3\n2 1 -3\n3 2 -4\n3 1 1\n";
    let (edges, notes) = read(text, &ReadOptions::new().negative(Negative::Drop));
    assert!(edges == "1 2 3\n2 3 4\n" && notes.contains("Laplacian"), "{edges}");
}

#[test]
fn an_array_of_three_columns_lists_weighted_edges() {
    let rows = [[0.0, 1.0, 0.5], [1.0, 5.0, 2.0]];
    let bytes: Vec<u8> = rows.as_flattened().iter().flat_map(|x: &f64| x.to_le_bytes()).collect();
    let file = npy("<f8", "False", "(2, 3)", &bytes);
    assert_eq!(read(&file, &ReadOptions::new()).0, "0 1 0.5\n1 5 2\n");
    assert!(read(&file, &ReadOptions::new().bipartite(true)).1.contains("leave out --bipartite"));
}

#[test]
fn of_two_readings_the_one_like_distances_is_taken_with_a_note() {
    let numbered = "3\nElm 1     \nFir 2      0.5\nOak 3      0.7 0.9\n";
    let (edges, notes) = read(numbered, &lengths());
    assert!(
        edges.starts_with("\"Elm 1\" \"Fir 2\" 0.5\n") && notes.contains("two readings"),
        "{edges}{notes}"
    );
    let touching = "3\nsycamore_a0.0\nsycamore_b1.0 0.0\nsycamore_c2.0 3.0 0.0\n";
    assert_eq!(read(touching, &lengths()).0.lines().last(), Some("sycamore_b sycamore_c 3"));
    assert!(read("q 1\nr 2 3\ns 4 5 6\nt 7 8 9 10\n", &lengths()).1.contains("two readings"));
    let bare = "3\n2.5 3.5\n4.5 5.5 6.5\n7.5 8.5 9.5 1.1\n";
    for (options, count) in [(lengths(), 10), (ReadOptions::new(), 6)] {
        let (edges, notes) = read(bare, &options);
        assert!(edges.lines().count() == count && notes.contains("two readings"), "{edges}{notes}");
    }
    assert_eq!(read("4\np\nq 1\nr NA 3\ns 4 5 -\n", &lengths()).0, "p q 1\np s 4\nq r 3\nq s 5\n");
}
