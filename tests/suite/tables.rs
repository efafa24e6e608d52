//! Tables from pandas, R and public databases, and the formats that are refused by name.

use spectral_subset::io::*;
use spectral_subset::ndarray::array;

use crate::assert_fails;
use crate::reading::{graph, npy};

const TRIANGLE: &str = "10 20\n10 30\n20 30\n";

fn options() -> ReadOptions {
    ReadOptions::new()
}

/// The edges, and all the notes as one text.
#[track_caller]
fn read(text: &str, options: &ReadOptions) -> (String, String) {
    let read = read_graph_from(text.as_bytes(), options)
        .unwrap_or_else(|error| panic!("{text:?}: {error}"));
    (read.to_edge_list(), read.notes().iter().map(Note::to_string).collect())
}

/// The same table with each separator in the place of its commas.
fn separated(text: &str) -> [String; 4] {
    [",", ";", "\t", " "].map(|mark| text.replace(',', mark))
}

#[test]
fn what_the_release_wrote_reads_the_same() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/1");
    let stated = options().format(Format::Plain).header(false);
    let originals = [
        ("counting", "0 1 2\n10 20 3\n20 30 4\n"),
        ("names", "source target 2.5\ntarget x 1\ny\n"),
        ("network", "*Network graph\ngraph z\n"),
        ("letters", "a 1 2\nc p 3\np sp 4\n"),
        ("square", "0 1 2\n1 5 3\n2 3 0\n"),
        ("reversed", "dst src\nx y\n"),
        ("keywords", "Creator igraph\ngraph node\n*edges graph\nzero\n"),
        ("odd", "\"#tag\" \"a b\" 1e-7\n\"=1\" \"x,y\" 1000000000\n\"# c, d\" \"=1\" 3\n\"{k}\"\n"),
        ("title", "1 2\n2 3\n3 4\nlast\n"),
    ];
    let mut files = 0;
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let (_, text) =
            originals.iter().find(|(name, _)| path.file_stem().unwrap() == *name).unwrap();
        let (found, original) = (
            read_graph(&path, &options()).unwrap(),
            read_graph_from(text.as_bytes(), &stated).unwrap(),
        );
        assert_eq!(
            (found.graph(), found.labels()),
            (original.graph(), original.labels()),
            "{path:?}"
        );
        files += 1;
    }
    assert_eq!(files, 18);
}

#[test]
fn row_names_headers_and_comments_read_alike_with_any_separator() {
    for text in [
        ",source,target\n0,10,20\n1,20,30\n2,30,10\n",
        "\"V1\",\"V2\"\n\"7\",10,20\n\"8\",20,30\n\"11\",30,10\n",
        "\"\",\"V1\",\"V2\"\n\"1\",10,20\n\"2\",20,30\n\"3\",30,10\n",
        "from,to\n1,10,20\n2,20,30\n3,30,10\n",
        ",0,1\n5,10,20\n6,20,30\n9,30,10\n",
        "kind,target,note,source\nx,10,\"a b\",20\ny,20,c,30\nz,30,d,10\n# made by hand\n",
        "source,target,year\n10,20,1\n20,30,50\n30,10,2000\n",
    ] {
        separated(text)
            .iter()
            .for_each(|text| assert_eq!(read(text, &options()).0, TRIANGLE, "{text:?}"));
    }
    for text in separated("protein1,protein2,score\nNA,2020-01-01,490\nP3,NA,198\n") {
        let (edges, notes) = read(&text, &options());
        assert!(
            edges == "2020-01-01 NA 490\nNA P3 198\n" && notes.contains("--fields"),
            "{text:?}"
        );
    }
}

#[test]
fn fields_choose_columns_by_name_or_position_in_every_table() {
    for text in separated("p1,p2,lab,score\na,b,41,490\nb,c,0,198\n") {
        let with =
            |source, target, weight| read(&text, &options().fields(source, target, weight)).0;
        assert_eq!(with("p1", "P2", Some("score")), "a b 490\nb c 198\n");
        assert_eq!(with("1", "2", Some("3")), "a b 41\nb c 0\n");
        assert_eq!(with("p2", "1", None), "a b\nb c\n");
        assert_fails(graph(&text), &["--fields"]);
        let unknown = read_graph_from(text.as_bytes(), &options().fields("p1", "p3", None));
        assert_fails(unknown, &["\"p3\"", "\"score\"", "1 to 4"]);
    }
    assert_eq!(read("#when from to\n5 a b\n", &options().fields("from", "to", None)).0, "a b\n");
    let market = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
    assert!(read(market, &options().fields("1", "2", None)).1.contains("--fields has no effect"));
}

#[test]
fn each_doubt_names_the_option_that_settles_it() {
    let header = || options().header(true);
    for (text, advice, settled, edges) in [
        ("gene1 gene2\n10 20\nx 20\ny x\n", "--header yes", header(), "10 20\n20 x\nx y\n"),
        ("0,1,2\n10,20,3\n20,30,4\n", "--header yes", header(), "10 20 3\n20 30 4\n"),
        ("4\n3\n0 1\n1 2\n2 3\n", "--header yes", header(), "0 1\n1 2\n2 3\n"),
        ("4 3\n1 2 1\n2 3 1\n3 4 1\n", "--header yes", header(), "1 2 1\n2 3 1\n3 4 1\n"),
        (
            "#a #b 3\nann #a 1\n",
            "--comments no",
            options().comments(false),
            "\"#a\" \"#b\" 3\n\"#a\" ann 1\n",
        ),
        (
            "1 2 1082040961\n2 3 1082155839\n",
            "--fields 1,2",
            options().fields("1", "2", None),
            "1 2\n2 3\n",
        ),
        ("1 2 1082040961\n2 1 1082155839\n", "times", options().fields("1", "2", None), "1 2\n"),
        ("0 1 {'Cost': 4}\n", "1,2,Cost", options().fields("1", "2", Some("Cost")), "0 1 4\n"),
        (
            "0 1 2\n1 0 3\n2 3 0\n",
            "--combine",
            options().format(Format::Adjacency),
            "0 1 1\n0 2 2\n1 2 3\n",
        ),
    ] {
        let said = graph(text).map_or_else(|error| error.to_string(), |_| read(text, &options()).1);
        assert!(said.contains(advice), "{text:?}: {said}");
        assert_eq!(read(text, &settled).0, edges);
    }
    assert!(graph("% sym unweighted\n1 2\n2 3\n3 1\n").unwrap().notes().is_empty());
}

#[test]
fn adjacency_matrices_and_other_common_forms_are_read() {
    let triangle = "a b 1\na c 2\nb c 3\n";
    for text in [
        ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n",
        "a,b,c\na,3,-1,-2\nb,-1,4,-3\nc,-2,-3,5\n",
        "id,a,b,c\na,0,1,2\nb,0,0,3\nc,0,0,0\n",
    ] {
        separated(text)
            .iter()
            .for_each(|text| assert_eq!(read(text, &options()).0, triangle, "{text:?}"));
    }
    let market = |rest: &str| format!("%%MatrixMarket matrix coordinate {rest}");
    for text in [
        "c roads\np sp 3 4\na 1 2 4\na 2 1 4\na 2 3 9\na 3 2 9\n".into(),
        "1\t2\t{'weight': 4}\n2\t3\t{'weight': 9, 'x': 1}\n".into(),
        "1,2,{'x': 1, 'weight': 4}\n2,3,{'weight': 9}\n".into(),
        market("unsigned-integer symmetric\n3 3 2\n2 1 4\n3 2 9\n"),
        market("real hermitian\n3 3 2\n2 1 4\n3 2 9\n"),
        market("real general\n3 3 3\n1 2 4.000000000000001\n2 1 4\n3 2 9\n"),
    ] {
        assert_eq!(read(&text as &String, &options()).0, "1 2 4\n2 3 9\n");
    }
    assert_eq!(read("% bip unweighted\n1 1\n1 2\n2 2\n", &options()).0, "L1 R1\nL1 R2\nL2 R2\n");
    assert_eq!(read("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", &options()).0, "0 1 1\n1 2 1\n2 3 1\n");
    assert_eq!(
        graph(npy("|u1", "False", "(2, 2)", &[0, 7, 7, 0])).unwrap().to_edge_list(),
        "0 1 7\n"
    );
    assert_fails(graph("p sp 3 4\na 1 2 4\n"), &["cut short"]);
    assert_fails(graph("1 2 16777216\n2 1 16777218\n"), &["--combine"]);
}

#[test]
fn other_formats_are_refused_by_name_with_a_way_to_convert() {
    let cases: [(&[u8], &str, &str); 19] = [
        (b"Creator \"igraph\"\nVersion 1\ngraph\n[\n node\n [\n id 0\n ]\n]\n", "GML", "read_gml"),
        (b"graph [ node [ id 0 ] ]\n", "GML", "read_gml"),
        (b"<?xml version=\"1.0\"?>\n<gexf>\n", "GEXF", "read_gexf"),
        (b"*Network x\n*Vertices 2\n*Edges\n1 2\n", "Pajek", "read_pajek"),
        (b"strict graph G {\na -- b;\n}\n", "DOT", "read_dot"),
        (b"/* by a tool */\ngraph {\n 0 -- 1 [\n weight=2\n ];\n}\n", "DOT", "read_dot"),
        (
            b"NAME: two\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n",
            "TSPLIB",
            "tsplib95",
        ),
        (b"2 6\nelm ACG TAC\nfir ACG TAA\n", "alignment", "dnadist"),
        (b"# a\nb\nc\n# b\nc\n", "LGL", "Read_Lgl"),
        (b"# a\nb 1.5\nc 2\n# b\nc 1\n", "LGL", "Read_Lgl"),
        (b"0 1 2\n1 3 4\n2\n3\n4\n", "adjacency list", "read_adjlist"),
        (
            b"version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 12\n",
            "Git LFS",
            "git lfs pull",
        ),
        (b"PK\x03\x04\x14\0\0\0edges.txt", "zip", "unzip"),
        (b"PK\x03\x04\x14\0\0\0[Content_Types].xml", "Excel", "CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel", "CSV"),
        (b"BZh91AY&SY\xff", "bzip2", "bzip2 -d"),
        (b"\xfd7zXZ\0\0", "xz", "xz -d"),
        (b"MATLAB 5.0 MAT-file, Platform: posix\0", "MATLAB", "loadmat"),
        (b"\x89HDF\r\n\x1a\n", "HDF5", "h5py"),
    ];
    cases.into_iter().for_each(|(bytes, name, cure)| assert_fails(graph(bytes), &[name, cure]));
    assert_fails(read_matrix_from(&b"BZh91AY&SY"[..], &options()), &["bzip2"]);
    for (name, bytes, label) in [
        ("latin-1", &b"\xe9 z"[..], "é"),
        ("utf-8-sig", "é z".as_bytes(), "é"),
        ("cp932", b"\x93\x8c z", "東"),
        ("mac_roman", b"\x8e z", "é"),
    ] {
        assert_eq!(
            read_graph_from(bytes, &options().encoding(name)).unwrap().labels(),
            ["z", label]
        );
    }
}

#[test]
fn a_matrix_keeps_its_numbers_and_its_names() {
    let expected = array![[1.5, 0.2], [0.4, 2.2]];
    for (text, rows) in [
        (",a,b\n3,1.5,0.2\n7,0.4,2.2\n", ["3", "7"]),
        ("\"a\",\"b\"\n\"1\",1.5,0.2\n\"2\",0.4,2.2\n", ["1", "2"]),
        (
            "date,a,b\n2020-01-01,1.5,0.2\n2020-01-02,0.4,2.2\n# end of data\n",
            ["2020-01-01", "2020-01-02"],
        ),
        ("a,code,b,kind\n1.5,NA,0.2,x\n0.4,DE,2.2,y\n", ["NA", "DE"]),
        ("day,a,b\n31.01.2020,1.5,0.2 # first\n01.02.2020,0.4,2.2\n", ["31.01.2020", "01.02.2020"]),
    ] {
        for text in separated(text) {
            let file = read_matrix_from(text.as_bytes(), &options())
                .unwrap_or_else(|error| panic!("{text:?}: {error}"));
            assert_eq!(file.matrix(), expected, "{text:?}");
            assert_eq!(
                (file.column_names().unwrap(), file.row_names().unwrap()),
                (&["a", "b"].map(String::from)[..], &rows.map(String::from)[..])
            );
        }
    }
    let with = |text: &str, options: ReadOptions| read_matrix_from(text.as_bytes(), &options);
    let years = with("country,2019,2020\nA,1.5,0.2\nB,0.4,2.2\n", options()).unwrap();
    assert!(years.matrix() == expected && years.notes().contains(&Note::GuessedHeader(1)));
    let ids = "sample_id,a,b\n101,1.5,0.2\n102,0.4,2.2\n";
    assert!(with(ids, options()).unwrap().notes().contains(&Note::PossibleIds("sample_id".into())));
    for options in
        [options().ignore(["sample_id"]), options().ignore(["1"]), options().columns(["a", "3"])]
    {
        assert_eq!(with(ids, options).unwrap().matrix(), expected);
    }
    assert_fails(with(ids, options().ignore(["c"])), &["--ignore", "\"sample_id\""]);
    assert_fails(with("a,b\n1,2\n3,x\n5,6\n", options()), &["line 3", "column 2"]);
}

#[cfg(feature = "sprs")]
#[test]
fn sparse_files_stay_sparse_and_factors_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let (dense, path) = (array![[0.0, 2.5, 0.0], [1.0, 0.0, -4.0]], folder.path().join("a.npz"));
    let sparse = sprs::CsMat::csc_from_dense(dense.view(), 0.0);
    for form in [sparse.to_csr(), sparse.clone()] {
        write_npz(&path, &form).unwrap();
        assert_eq!(
            read_stored(&path, &options()).unwrap().into_matrix(),
            Stored::Sparse(sparse.clone())
        );
        assert_eq!(read_matrix(&path, &options()).unwrap().matrix(), dense);
    }
    let bytes = std::fs::read(&path).unwrap();
    assert_fails(read_stored_from(&bytes[..bytes.len() / 2], &options()), &["cut short"]);
    write_npy(folder.path().join("a.npy"), dense.t()).unwrap();
    assert_eq!(read_matrix(folder.path().join("a.npy"), &options()).unwrap().matrix(), dense.t());
    let huge = "%%MatrixMarket matrix coordinate real general\n900000 900000 1\n5 7 1.5\n";
    assert!(
        matches!(read_stored_from(huge.as_bytes(), &options()).unwrap().matrix(), Stored::Sparse(matrix) if matrix.nnz() == 1)
    );
}

#[test]
fn lists_take_indices_and_names() {
    let names = ["age", "2019", "blood pressure", "0", "x", "x"].map(String::from);
    let list = |text: &str| read_indices(text.as_bytes(), Some(&names), &options());
    assert_eq!(
        list("# kept\n3.8e+01\n[1, 2]\nage 2019 0 \"0\"\nblood pressure\n").unwrap(),
        [38, 1, 2, 0, 1, 0, 3, 2]
    );
    for (text, cause) in [("1.5", "neither"), ("-1", "neither"), ("x", "several")] {
        assert_fails(list(text), &["line 1", cause]);
    }
    let quotas =
        read_quotas("2: 0 1 \"blood pressure\"\n1,4,5\n".as_bytes(), Some(&names), &options());
    assert_eq!(quotas.unwrap(), [(vec![0, 1, 2], 2), (vec![4, 5], 1)]);
    assert_fails(read_quotas(&b"age\n"[..], Some(&names), &options()), &["line 1", "2: 0 1 5"]);
}

#[test]
fn a_damaged_adjacency_table_is_never_read_as_edges() {
    for (text, cause) in [
        (",a,b,c\na,0,NaN,2\nb,1,0,3\nc,2,3,0\n", "line 2"),
        (",a,b,c\na,0,1,2\nb,1,0,n/a\nc,2,3,0\n", "line 3"),
        (",0,1,2\n0,0,1,2\n1,,0,3\n2,2,3,0\n", "line 3"),
        (",a,b,c\na,0,1,\nb,1,0,\nc,2,3,\n", "column 4"),
        (",a,b\na,0,1\nb,1,0\nc,2,3\n", "square"),
    ] {
        assert_fails(read_graph_from(text.as_bytes(), &options()), &[cause]);
    }
    let titled = "Ties,,,\n,a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n";
    assert_eq!(read(titled, &options()).0, "a b 1\na c 2\nb c 3\n");
}
