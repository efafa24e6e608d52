//! Format version 4: what that release wrote must open whole.

#[cfg(any(feature = "io", feature = "serde"))]
fn released(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/4").join(name)
}

#[cfg(feature = "serde")]
mod values {
    use spectral_subset::cx::Landmarks;
    use spectral_subset::ndarray::array;
    use spectral_subset::{Proof, Selection, WeightedSelection};

    /// The value that both the JSON and the postcard file hold, and that is written back as each.
    #[track_caller]
    fn stored<T>(name: &str) -> T
    where
        T: serde::Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug,
    {
        let path = super::released(name);
        let json = std::fs::read_to_string(path.with_extension("json")).unwrap();
        let bytes = std::fs::read(path.with_extension("postcard")).unwrap();
        let (value, rest): (T, _) = postcard::take_from_bytes(&bytes).unwrap();
        assert!(rest.is_empty());
        assert_eq!(serde_json::from_str::<T>(&json).unwrap(), value);
        assert_eq!(serde_json::to_string(&value).unwrap(), json);
        assert_eq!(postcard::to_allocvec(&value).unwrap(), bytes);
        value
    }

    #[test]
    fn proofs_keep_their_names_and_positions() {
        assert_eq!(stored::<[Proof; 3]>("proofs"), [Proof::Exact, Proof::Randomised, Proof::Loose]);
    }

    /// Two landmarks for the kernel diag(1, 4, 9).
    #[test]
    fn landmarks_keep_their_form() {
        let [plain, ranked]: [Landmarks; 2] = stored("landmarks");
        assert_eq!((plain.indices(), ranked.indices()), (&[1, 2][..], &[2, 1][..]));
        assert_eq!(plain.factor(), array![[0.0, 0.0], [2.0, 0.0], [0.0, 3.0]]);
        assert_eq!(ranked.factor(), array![[0.0, 0.0], [0.0, 2.0], [3.0, 0.0]]);
        assert_eq!([plain.relative_error(), ranked.relative_error()], [1.0 / 14.0; 2]);
        assert_eq!((plain.errors(), ranked.errors()), (&[][..], &[5.0 / 14.0, 1.0 / 14.0][..]));
    }

    /// Two edges of a triangle, under `Proof::Loose`.
    #[test]
    fn results_of_the_loose_proof_keep_their_form() {
        let (kept, weighed): (Selection, WeightedSelection) = stored("loose");
        assert_eq!((kept.indices(), weighed.indices()), (&[1, 2][..], &[1, 2][..]));
        let found = kept.certificate();
        assert_eq!((found.lambda_min(), found.guaranteed_kappa()), (0.5714280000005715, None));
        assert_eq!((found.proof(), found.is_loose()), (Proof::Exact, true));

        assert_eq!(weighed.weights(), [2.625040132644219, 4.37495986735578]);
        let found = weighed.certificate();
        assert_eq!(
            (found.lambda_min(), found.lambda_max()),
            (0.43750090018845955, 1.312520066322123)
        );
        assert_eq!((found.proof(), found.is_loose()), (Proof::Exact, true));
    }
}

#[cfg(feature = "io")]
mod files {
    use spectral_subset::io::{
        Format, LabelledGraph, ReadOptions, read_graph, read_graph_from, read_matrix, write_graph,
    };

    use super::released;

    const ODD: &str = "source,target,weight\na&b,<c>,2.5\n<c>,\"d \"\"e\"\"\",1e-30\n\"d \"\"e\"\"\",\"é'\t\n字\",4\n";

    const ATTRIBUTES: &str = r#"<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="c" for="node" attr.name="colour" attr.type="string"/>
  <key id="k" for="edge" attr.name="kind" attr.type="string"/>
  <key id="w" for="edge" attr.name="weight" attr.type="long"><default>7</default></key>
  <graph edgedefault="undirected" parse.edges="3">
    <node id="a&amp;b"><data key="c">red</data></node>
    <node id="c"/><node id="d"/><node id="alone"/>
    <edge id="first" source="a&amp;b" target="c"><data key="w">2</data><data key="k">R &lt; G</data></edge>
    <edge id="second" source="a&amp;b" target="d"><data key="w">3</data></edge>
    <edge id="third" source="d" target="c"/>
  </graph>
</graphml>
"#;

    fn parsed(text: &str, options: &ReadOptions) -> LabelledGraph {
        read_graph_from(text.as_bytes(), options).unwrap()
    }

    fn text(name: &str) -> String {
        std::fs::read_to_string(released(name)).unwrap()
    }

    fn opened(name: &str, weight: &str) -> LabelledGraph {
        let options = ReadOptions::new().fields("1", "2", Some(weight));
        read_graph(released(name), &options).unwrap()
    }

    /// Asserts that `source` is still written as this file, and that the file opens with its labels and these edges.
    #[track_caller]
    fn assert_pinned(name: &str, source: &LabelledGraph, edges: &[(usize, usize, f64)]) {
        let found = read_graph(released(name), &ReadOptions::new()).unwrap();
        assert_eq!((found.labels(), found.graph().edges()), (source.labels(), edges));
        assert_eq!(found.is_weighted(), source.is_weighted());

        let folder = tempfile::tempdir().unwrap();
        let copy = folder.path().join(name);
        for graph in [source, &found] {
            write_graph(&copy, graph).unwrap();
            assert_eq!(std::fs::read_to_string(&copy).unwrap(), text(name));
        }
    }

    #[test]
    fn graphml_from_a_list_of_edges_reads_and_writes_the_same() {
        let odd = parsed(ODD, &ReadOptions::new());
        assert_eq!(odd.labels(), ["<c>", "a&b", "d \"e\"", "é'\t\n字"]);
        assert_pinned("odd.graphml", &odd, &[(0, 1, 2.5), (0, 2, 1e-30), (2, 3, 4.0)]);
        let reweighted = odd.reweighted(&[0, 2], &[0.1, 1.0 / 3.0]).unwrap();
        assert_pinned("odd_reweighted.graphml", &reweighted, &[(0, 1, 0.1), (2, 3, 1.0 / 3.0)]);
        let unweighted = parsed("a b\nb c\n", &ReadOptions::new());
        assert_pinned("unweighted.graphml", &unweighted, &[(0, 1, 1.0), (1, 2, 1.0)]);

        let columns = [("resistance", &[0.4, 1e30, 0.25][..]), ("leverage", &[1.0; 3])];
        assert_eq!(odd.to_edge_table(Format::GraphMl, &columns).unwrap(), text("columns.graphml"));
        for (name, values) in columns {
            let found = opened("columns.graphml", name);
            assert_eq!(found.labels(), odd.labels());
            assert_eq!(
                found.graph().edges(),
                [(0, 1, values[0]), (0, 2, values[1]), (2, 3, values[2])]
            );
        }
    }

    #[test]
    fn graphml_with_attributes_reads_and_writes_the_same() {
        let input = parsed(ATTRIBUTES, &ReadOptions::new());
        assert_eq!(input.labels(), ["a&b", "alone", "c", "d"]);
        let kept = input.subgraph(&[0, 2]).unwrap();
        assert_pinned("attributes.graphml", &kept, &[(0, 2, 2.0), (2, 3, 7.0)]);

        // New weights take the place of the old, or else get a key of their own.
        let unweighted =
            parsed(&ATTRIBUTES.replace("\"weight\"", "\"lanes\""), &ReadOptions::new());
        for (name, input) in
            [("attributes_reweighted.graphml", input), ("attributes_added.graphml", unweighted)]
        {
            let reweighted = input.reweighted(&[0, 2], &[2.5, 0.125]).unwrap();
            assert_pinned(name, &reweighted, &[(0, 2, 2.5), (2, 3, 0.125)]);
        }
        assert_eq!(opened("attributes_added.graphml", "lanes").graph(), kept.graph());
    }

    #[test]
    fn an_archive_with_rows_that_are_no_vertices_reads_the_same() {
        let found = read_graph(released("gaps.npz"), &ReadOptions::new()).unwrap();
        assert_eq!(found.labels(), ["0", "1", "3", "7"]);
        assert_eq!(found.graph().edges(), [(0, 1, 4.0), (1, 2, 2.0), (2, 3, 0.5)]);
        let matrix = read_matrix(released("gaps.npz"), &ReadOptions::new()).unwrap().into_matrix();
        assert_eq!((matrix.dim(), matrix[[3, 7]], matrix.sum()), ((8, 8), 0.5, 13.0));
    }

    #[test]
    fn new_weights_among_attributes_or_with_commas_read_and_write_the_same() {
        for (name, has_header, input) in [
            ("networkx.txt", false, "a b {'weight': 2, 'kind': 'x y'}\nb c {'weight': 3}\n"),
            ("commas.csv", true, "from;to;weight\na;b;1,5\nb;c;3\n"),
        ] {
            let options =
                ReadOptions::new().header(has_header).fields("1", "2", Some("new_weight"));
            let found = read_graph(released(name), &options).unwrap();
            assert_eq!(found.labels(), ["a", "b", "c"], "{name}");
            assert_eq!(found.graph().edges(), [(0, 1, 2.5), (1, 2, 0.125)], "{name}");
            let rows = parsed(input, &ReadOptions::new().whole_rows(true));
            let reweighted = rows.reweighted(&[0, 1], &[2.5, 0.125]).unwrap();
            assert_eq!(reweighted.to_whole_rows().unwrap(), text(name));
        }
    }
}
