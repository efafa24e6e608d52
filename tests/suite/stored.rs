//! Format version 2: what users stored with it must open whole.

#[cfg(feature = "serde")]
#[track_caller]
fn pinned<T: serde::Serialize + serde::de::DeserializeOwned>(fields: impl serde::Serialize) -> T {
    // A binary format knows only positions, so a tuple spells out the bytes of a struct or a variant.
    let bytes = postcard::to_allocvec(&fields).unwrap();
    let (value, rest): (T, _) = postcard::take_from_bytes(&bytes).unwrap();
    assert!(rest.is_empty());
    assert_eq!(postcard::to_allocvec(&value).unwrap(), bytes);
    value
}

#[cfg(feature = "serde")]
#[test]
fn binary_forms_keep_their_positions() {
    use spectral_subset::*;

    assert_eq!([0_u32, 1, 2].map(pinned::<Effort>), crate::EFFORTS);
    assert_eq!(crate::EFFORTS.map(|effort| effort as u8), [0, 1, 2]);
    assert_eq!([0_u32, 1].map(pinned::<Proof>), [Proof::Exact, Proof::Randomised]);
    assert_eq!(pinned::<Budget>((0_u32, 7_usize)), Budget::Count(7));
    assert_eq!(pinned::<Budget>((1_u32, 0.5)), Budget::Fraction(0.5));
    assert_eq!(pinned::<Budget>((2_u32, 4.0)), Budget::Kappa(4.0));
    let edges = vec![(0_usize, 2_usize, 2.5)];
    assert_eq!(pinned::<Graph>((3_usize, &edges)), Graph::weighted(3, edges).unwrap());

    assert_eq!(pinned::<Effort>(3_u32), Effort::Draft);
    let tree: SpanningTree = pinned((vec![1_usize], -0.25, Some(9.0), 3.0));
    let found = tree.certificate();
    assert_eq!((tree.edges(), tree.total_stretch()), (&[1][..], 3.0));
    assert_eq!((found.lambda_min(), found.guaranteed_kappa()), (0.25, Some(9.0)));
    assert_eq!(found.proof(), Proof::Randomised);

    let found: Resistances = pinned((vec![Some(0.5), None], vec![1.0, 0.0], Some(0.3)));
    assert_eq!(found.tolerance(), Some(0.3));
    assert_eq!(found.into_parts(), (vec![0.5, f64::INFINITY], vec![1.0, 0.0]));
}

#[cfg(all(feature = "serde", feature = "sprs"))]
#[test]
fn sparse_decompositions_keep_their_form() {
    use spectral_subset::cx::{CurDecomposition, CxDecomposition};
    use sprs::CsMat;

    let selection = r#"{"indices":[0],"certificate":{"lambda_min":0.25,"guaranteed_kappa":null}}"#;
    let sparse =
        r#"{"storage":"CSC","nrows":2,"ncols":1,"indptr":[0,1],"indices":[1],"data":[3.0]}"#;
    let one = r#"{"v":1,"dim":[1,1],"data":[1.5]}"#;
    let text = format!(
        r#"{{"columns":{selection},"rank":1,"c":{sparse},"x":{one},"relative_error":0.1,"basis_error":0.05}}"#
    );
    let cx: CxDecomposition<CsMat<f64>> = serde_json::from_str(&text).unwrap();
    assert_eq!((cx.sparse_c().get(1, 0), serde_json::to_string(&cx).unwrap()), (Some(&3.0), text));
    assert_eq!(cx, pinned((cx.columns(), 1_usize, cx.sparse_c(), cx.x(), 0.1, 0.05)));

    let text = format!(
        r#"{{"columns":{selection},"rows":{selection},"rank":1,"c":{sparse},"u":{one},"r":{sparse},"relative_error":0.1,"column_basis_error":0.2,"row_basis_error":0.3}}"#
    );
    let cur: CurDecomposition<CsMat<f64>> = serde_json::from_str(&text).unwrap();
    assert_eq!(serde_json::to_string(&cur).unwrap(), text);
    let factors = (cur.sparse_c(), cur.u(), cur.sparse_r());
    assert_eq!(cur, pinned((cur.columns(), cur.rows(), 1_usize, factors, 0.1, 0.2, 0.3)));
}

#[cfg(feature = "io")]
#[test]
fn factors_and_tables_of_resistances_read_the_same() {
    use spectral_subset::io::{ReadOptions, read_graph, read_matrix};
    use spectral_subset::ndarray::array;

    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/2");
    let matrix = |name| read_matrix(folder.join(name), &ReadOptions::new()).unwrap().into_matrix();
    assert_eq!(matrix("C.npy"), array![[4.0, 0.0], [0.0, 2.0]]);
    assert_eq!(matrix("C.npz"), matrix("C.npy"));
    assert_eq!(matrix("X.npy"), array![[1.0, 0.0, 0.25], [0.0, 1.0, 0.5]]);

    for name in ["resistances.txt", "resistances.csv", "resistances.tsv"] {
        let options = ReadOptions::new().columns(["1", "2", "3"]);
        let found = read_graph(folder.join(name), &options).unwrap();
        assert_eq!(found.labels(), ["a", "b", "c", "d e"]);
        let edges = [(0, 1, 5.0 / 7.0), (0, 2, 6.0 / 7.0), (0, 3, 0.25), (1, 2, 3.0 / 7.0)];
        for (found, edge) in found.graph().edges().iter().zip(edges) {
            assert!((found.0, found.1) == (edge.0, edge.1) && (found.2 - edge.2).abs() < 1e-15);
        }
    }
}
