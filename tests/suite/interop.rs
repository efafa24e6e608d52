//! petgraph, sprs and serde.

#[cfg(feature = "petgraph")]
#[test]
fn a_stable_graph_with_holes_keeps_its_data_and_ids() {
    use petgraph::graphmap::UnGraphMap;
    use petgraph::stable_graph::StableUnGraph;
    use spectral_subset::{GraphSparsifier, Options, petgraph::Import};

    let mut source = StableUnGraph::<char, f32>::default();
    let nodes: Vec<_> = "abcdefg".chars().map(|name| source.add_node(name)).collect();
    for (u, v) in crate::generate::clique(0..7) {
        source.add_edge(nodes[u], nodes[v], (1 + u * v) as f32);
    }
    source.remove_node(nodes[0]);
    source.remove_node(nodes[3]);
    source.remove_edge(source.find_edge(nodes[5], nodes[6]).unwrap());

    let import = Import::new(&source, |edge| f64::from(*edge.weight())).unwrap();
    let graph = import.graph();
    assert_eq!((graph.vertex_count(), graph.edge_count(), graph.component_count()), (5, 9, 1));
    let options = Options::new().require(import.edges_where(|edge| *edge.weight() == 3.0));
    let kept = GraphSparsifier::default().sparsify_with(graph, 6, &options).unwrap();
    let ids = import.edge_ids(kept.indices()).unwrap();
    assert!(ids.contains(&source.find_edge(nodes[1], nodes[2]).unwrap()));

    let sparse: petgraph::graph::UnGraph<char, f32> = import.subgraph(kept.indices()).unwrap();
    assert_eq!(sparse.node_weights().collect::<String>(), "bcefg");
    assert_eq!(sparse.edge_count(), 6);
    for (new, old) in sparse.edge_indices().zip(ids) {
        let ((a, b), (c, d)) =
            (sparse.edge_endpoints(new).unwrap(), source.edge_endpoints(old).unwrap());
        assert_eq!((sparse[a], sparse[b], sparse[new]), (source[c], source[d], source[old]));
    }
    crate::assert_fails(import.edge_ids(&[9]), &["below 9"]);

    let mut csr = petgraph::csr::Csr::<(), (), petgraph::Undirected>::with_nodes(3);
    [(0, 1), (2, 1)].into_iter().for_each(|(u, v)| _ = csr.add_edge(u, v, ()));
    assert_eq!(Import::new(&csr, |_| 1.0).unwrap().graph().edges(), [(0, 1, 1.0), (1, 2, 1.0)]);

    let map = UnGraphMap::<&str, ()>::from_edges([("x", "y"), ("y", "z"), ("z", "x")]);
    let import = Import::new(&map, |_| 1.0).unwrap();
    assert_eq!(import.edge_ids(&[0]).unwrap(), [("x", "y")]);
    assert_eq!(import.subgraph::<UnGraphMap<&str, ()>>(&[0, 1]).unwrap().edge_count(), 2);
}

#[cfg(feature = "petgraph")]
#[test]
fn no_filter_makes_an_import_lose_or_double_an_edge() {
    use petgraph::visit::{EdgeFiltered, EdgeRef};
    use petgraph::{Undirected, csr::Csr, graph::UnGraph};
    use spectral_subset::petgraph::Import;

    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = rng.usize(2..5);
        let pairs =
            Vec::from_iter((0..rng.usize(1..7)).map(|_| (rng.usize(..size), rng.usize(..size))));
        // Whether each edge passes when seen from its first end, and from its second.
        let passes = Vec::from_iter(pairs.iter().map(|_| [rng.u8(..4) > 0, rng.bool()]));
        let is_shown = |e: usize, from: usize| passes[e][usize::from(from != pairs[e].0)];

        let mut listed = UnGraph::<(), usize, usize>::default();
        (0..size).for_each(|_| _ = listed.add_node(()));
        let mut csr = Csr::<(), usize, Undirected, usize>::with_nodes(size);
        let mut in_csr = Vec::new();
        for (e, &(u, v)) in pairs.iter().enumerate() {
            listed.add_edge(u.into(), v.into(), e);
            in_csr.extend(csr.add_edge(u, v, e).then_some(e));
        }
        let weights = |graph: &spectral_subset::Graph| {
            let mut found = Vec::from_iter(graph.edges().iter().map(|edge| edge.2 as usize));
            found.sort_unstable();
            found
        };

        let view = EdgeFiltered::from_fn(&listed, |e| is_shown(*e.weight(), e.source().index()));
        let import = Import::new(&view, |e| *e.weight() as f64).unwrap();
        let expected = Vec::from_iter((0..pairs.len()).filter(|&e| passes[e][0]));
        assert_eq!(weights(import.graph()), expected, "seed {seed}");

        let view = EdgeFiltered::from_fn(&csr, |e| is_shown(*e.weight(), e.source()));
        let import = Import::new(&view, |e| *e.weight() as f64).unwrap();
        in_csr.retain(|&e| is_shown(e, pairs[e].0) || is_shown(e, pairs[e].1));
        assert_eq!(weights(import.graph()), in_csr, "seed {seed}");
    }
}

#[cfg(feature = "sprs")]
#[test]
fn sprs_matrices_go_in_and_out() {
    use spectral_subset::{Graph, ndarray::array};
    use sprs::{CsMat, CsMatI, TriMatI};

    let graph = Graph::weighted(4, [(0, 1, 2.0), (0, 2, 0.5), (1, 2, 3.0)]).unwrap();
    let (adjacency, laplacian) =
        (graph.to_sprs_adjacency().unwrap(), graph.to_sprs_laplacian().unwrap());
    let expected = array![
        [2.5, -2.0, -0.5, 0.0],
        [-2.0, 5.0, -3.0, 0.0],
        [-0.5, -3.0, 3.5, 0.0],
        [0.0, 0.0, 0.0, 0.0]
    ];
    assert_eq!(laplacian.to_dense(), expected);
    for matrix in [adjacency.to_csc(), adjacency, laplacian] {
        assert_eq!(Graph::from_sprs(matrix.view()).unwrap(), graph);
    }
    let lower: CsMatI<i32, u16> =
        TriMatI::<i32, u16>::from_triplets((3, 3), vec![2], vec![0], vec![7]).to_csc();
    assert_eq!(Graph::from_sprs(lower.view()).unwrap().edges(), [(0, 2, 7.0)]);
    for size in [0, 3] {
        assert_eq!(
            Graph::new(size, []).unwrap().to_sprs_laplacian().unwrap().shape(),
            (size, size)
        );
    }

    let dense = |a: spectral_subset::ndarray::Array2<f64>| {
        Graph::from_sprs(CsMat::csr_from_dense(a.view(), 0.0).view())
    };
    crate::assert_fails(dense(array![[0.0, 1.0], [2.0, 0.0]]), &["mirror"]);
    crate::assert_fails(dense(array![[0.0, 1.0], [-1.0, 0.0]]), &["sign"]);
    crate::assert_fails(dense(array![[0.0, 1.0]]), &["square"]);
}

/// Users store these, so each text here must stay readable in every release.
#[cfg(feature = "serde")]
#[test]
fn stored_results_read_back_whole() {
    use spectral_subset::{Selection, SpanningTree, Trace, baselines::Reweighted, cx};

    fn pinned<T: serde::Serialize + serde::de::DeserializeOwned>(text: &str) -> T {
        let value: T = serde_json::from_str(text).unwrap();
        assert_eq!(serde_json::to_string(&value).unwrap(), text);
        value
    }
    let certificate = r#"{"lambda_min":0.0,"guaranteed_kappa":null}"#;
    let selection = r#"{"indices":[2],"certificate":{"lambda_min":0.25,"guaranteed_kappa":9.0}}"#;
    let one = r#"{"v":1,"dim":[1,1],"data":[1.5]}"#;
    assert_eq!(pinned::<Selection>(selection).certificate().lambda_min(), 0.25);
    let tree = format!(r#"{{"edges":[0],"certificate":{certificate},"total_stretch":3.0}}"#);
    assert_eq!(pinned::<SpanningTree>(&tree).certificate().kappa(), f64::INFINITY);
    let step = r#"{"column":2,"lambda":-0.5,"lambda_hat":-0.25,"lambda_min":0.25,"bound":-0.3}"#;
    pinned::<Trace>(&format!(r#"{{"selection":{selection},"steps":[{step}]}}"#));
    pinned::<Reweighted>(r#"{"indices":[1],"weights":[2.0],"kappa":1.5,"guaranteed_kappa":9.0}"#);
    pinned::<cx::CxDecomposition>(&format!(
        r#"{{"columns":{selection},"rank":1,"c":{one},"x":{one},"relative_error":0.1,"basis_error":0.1}}"#
    ));
    pinned::<cx::CurDecomposition>(&format!(
        r#"{{"columns":{selection},"rows":{selection},"rank":1,"c":{one},"u":{one},"r":{one},"relative_error":0.1,"column_basis_error":0.1,"row_basis_error":0.1}}"#
    ));
}

/// A format without field names cannot tell that one was added.
#[cfg(feature = "serde")]
#[test]
fn stored_certificates_keep_their_proof_in_text_and_in_binary() {
    use spectral_subset::{Certificate, GraphSparsifier, Options, Proof, Selection};

    let released = postcard::to_allocvec(&(vec![2_usize], 0.25_f64, Some(9.0_f64), 7_u8)).unwrap();
    let (selection, after): (Selection, u8) = postcard::from_bytes(&released).unwrap();
    assert_eq!(
        (selection.certificate().lambda_min(), selection.certificate().proof(), after),
        (0.25, Proof::Exact, 7)
    );
    let text: Certificate =
        serde_json::from_str(r#"{"lambda_min":0.25,"guaranteed_kappa":9.0}"#).unwrap();
    assert_eq!(text, selection.certificate());

    let options = Options::new().proof(Proof::Randomised);
    let kept = GraphSparsifier::default()
        .sparsify_with(&crate::generate::complete(6), 9, &options)
        .unwrap();
    let text = serde_json::to_string(&kept).unwrap();
    assert!(text.ends_with(r#","proof":"randomised"}}"#));
    assert_eq!(serde_json::from_str::<Selection>(&text).unwrap(), kept);
    assert_eq!(
        postcard::from_bytes::<Selection>(&postcard::to_allocvec(&kept).unwrap()).unwrap(),
        kept
    );

    let text = r#"{"resistances":[0.5,null],"leverages":[1.0,0.0],"tolerance":null}"#;
    let stored: spectral_subset::Resistances = serde_json::from_str(text).unwrap();
    assert_eq!(stored.resistances(), [0.5, f64::INFINITY]);
    assert_eq!(serde_json::to_string(&stored).unwrap(), text);
}

#[cfg(feature = "sprs")]
#[test]
fn matrices_of_multigraphs_are_symmetric_and_read_back() {
    use spectral_subset::{Graph, ndarray::array};

    for seed in 0..300 {
        let graph = crate::generate::random_graph(6, 90, 3.0, seed);
        let matrices = [graph.to_sprs_adjacency().unwrap(), graph.to_sprs_laplacian().unwrap()];
        for matrix in matrices {
            assert_eq!(matrix.to_dense(), matrix.to_dense().t());
            for &(u, v, sum) in Graph::from_sprs(matrix.view()).unwrap().edges() {
                let parallel =
                    graph.edges().iter().filter(|e| (e.0.min(e.1), e.0.max(e.1)) == (u, v));
                approx::assert_relative_eq!(
                    sum,
                    parallel.map(|e| e.2).sum::<f64>(),
                    max_relative = 1e-14
                );
            }
        }
    }
    let rounded = sprs::CsMat::csr_from_dense(array![[0.0, 0.1 + 0.2], [0.3, 0.0]].view(), 0.0);
    assert_eq!(Graph::from_sprs(rounded.view()).unwrap().edge_count(), 1);
}

#[cfg(feature = "serde")]
#[test]
fn requests_are_stored_and_checked_when_read() {
    use spectral_subset::{Budget, Effort, Graph};

    let graph = Graph::weighted(4, [(0, 1, 2.5), (2, 2, 0.0)]).unwrap();
    let request =
        (graph, [Budget::Count(3), Budget::Fraction(0.5), Budget::Kappa(4.0)], Effort::Best);
    let text = r#"[{"vertex_count":4,"edges":[[0,1,2.5],[2,2,0.0]]},[{"count":3},{"fraction":0.5},{"kappa":4.0}],"best"]"#;
    assert_eq!(serde_json::to_string(&request).unwrap(), text);
    assert_eq!(request, serde_json::from_str(text).unwrap());
    assert_eq!(request, postcard::from_bytes(&postcard::to_allocvec(&request).unwrap()).unwrap());
    let invalid = r#"{"vertex_count":1,"edges":[[0,1,1.0]]}"#;
    crate::assert_fails(serde_json::from_str::<Graph>(invalid), &["no vertex 1"]);
}
