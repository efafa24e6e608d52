//! Graphs from and to sprs matrices.

use num_traits::ToPrimitive;
use sprs::{CsMat, CsMatViewI, SpIndex, TriMat};

use super::excess::{NOT_DOMINANT, NOT_SYMMETRIC, POSITIVE, excesses};
use super::{Graph, are_mirrors};
use crate::error::{Error, Result};
use crate::memory::MemoryLimit;

/// The share of its diagonal entry by which a row of computed values may fall short of dominance.
const COMPUTED: f64 = 1e-10;

/// Needs the `sprs` feature.
impl Graph {
    /// The graph of an adjacency matrix, or of a Laplacian-like matrix, which has no positive entry
    /// off its diagonal. The matrix may be CSR or CSC, and symmetric or one triangle.
    ///
    /// The diagonal and stored zeros are ignored: [`from_sddm`](Self::from_sddm) keeps the diagonal.
    /// Mirror entries may differ by rounding. Edges (u, v) have u < v and ascend.
    ///
    /// # Errors
    /// [`Error::Shape`] unless the matrix is square, [`Error::NotFinite`], and [`Error::NotAGraph`]
    /// for mixed signs or a lack of symmetry.
    pub fn from_sprs<T: ToPrimitive, I: SpIndex, P: SpIndex>(
        matrix: CsMatViewI<'_, T, I, P>,
    ) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        if rows != columns {
            return Err(Error::Shape { rows, columns, valid: "be square to stand for a graph" });
        }
        let mut triangles = [Vec::new(), Vec::new()];
        let mut sign = None;
        for (value, (row, column)) in matrix.iter() {
            let row = row.index();
            let column = column.index();
            let value =
                value.to_f64().filter(|x| x.is_finite()).ok_or(Error::NotFinite { row, column })?;
            if row == column || value == 0.0 {
                continue;
            }
            if *sign.get_or_insert(value > 0.0) != (value > 0.0) {
                return Err(Error::NotAGraph {
                    row,
                    column,
                    fault: "differs in sign from an earlier one",
                });
            }
            triangles[usize::from(row > column)].push((
                row.min(column),
                row.max(column),
                value.abs(),
            ));
        }
        triangles.iter_mut().for_each(|edges| edges.sort_by_key(|&(u, v, _)| (u, v)));
        triangles.sort_by_key(|edges| std::cmp::Reverse(edges.len()));
        let [edges, mirror] = triangles;
        let is_same = |a: &(usize, usize, f64), b: &(usize, usize, f64)| {
            (a.0, a.1) == (b.0, b.1) && are_mirrors(a.2, b.2)
        };
        if let Some(at) = (0..edges.len()).find(|&at| {
            !mirror.is_empty() && !mirror.get(at).is_some_and(|other| is_same(other, &edges[at]))
        }) {
            let (row, column) = mirror
                .get(at)
                .into_iter()
                .chain([&edges[at]])
                .map(|e| (e.0, e.1))
                .min()
                .unwrap_or_default();
            return Err(Error::NotAGraph { row, column, fault: "differs from its mirror image" });
        }
        Self::weighted(rows, edges)
    }

    /// The graph of an SDDM matrix: one that is symmetric and diagonally dominant, with no positive entry off its
    /// diagonal, as that of Poisson's equation with fixed boundary values is. Both triangles must be stored.
    ///
    /// The graph has one more vertex than the matrix has rows. That last one is the *ground*, and each row's excess
    /// on the diagonal is an edge to it. So the matrix is the Laplacian without its last row and column, and a
    /// subgraph's κ holds for the two matrices too. An excess or a shortfall at the level of rounding counts as 0.
    /// The edges of [`from_sprs`](Self::from_sprs) come first, and then those to the ground, by row.
    ///
    /// # Complexity
    /// A sort of the entries.
    ///
    /// # Errors
    /// [`Error::Shape`] unless the matrix is square, [`Error::NotFinite`], and [`Error::NotSddm`], which names a row.
    ///
    /// ```
    /// use spectral_subset::Graph;
    ///
    /// let matrix = sprs::CsMat::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![3.0, -1.0, -1.0, 1.0]);
    /// assert_eq!(Graph::from_sddm(matrix.view())?.edges(), [(0, 1, 1.0), (0, 2, 2.0)]);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn from_sddm<T: ToPrimitive, I: SpIndex, P: SpIndex>(
        matrix: CsMatViewI<'_, T, I, P>,
    ) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        if rows != columns {
            return Err(Error::Shape { rows, columns, valid: "be square to stand for a graph" });
        }
        let mut diagonal = vec![0.0; rows];
        // The first row with an entry above the diagonal, and with one below.
        let mut triangles = [None; 2];
        for (value, (row, column)) in matrix.iter() {
            let row = row.index();
            let column = column.index();
            match value.to_f64().filter(|x| x.is_finite()) {
                None => return Err(Error::NotFinite { row, column }),
                Some(value) if row == column => diagonal[row] = value,
                Some(0.0) => {}
                Some(0.0..) => return Err(Error::NotSddm { row, fault: POSITIVE }),
                Some(_) => _ = triangles[usize::from(row > column)].get_or_insert(row),
            }
        }
        if let [Some(row), None] | [None, Some(row)] = triangles {
            return Err(Error::NotSddm { row, fault: NOT_SYMMETRIC });
        }
        let mut edges = match Self::from_sprs(matrix) {
            Err(Error::NotAGraph { row, .. }) => Err(Error::NotSddm { row, fault: NOT_SYMMETRIC }),
            graph => graph.map(Self::into_edges),
        }?;
        let excesses = excesses(&diagonal, edges.iter().copied(), COMPUTED)
            .map_err(|row| Error::NotSddm { row, fault: NOT_DOMINANT })?;
        let ties = excesses.into_iter().enumerate().map(|(row, excess)| (row, rows, excess));
        edges.extend(ties.filter(|tie| tie.2 > 0.0));
        Self::weighted(rows + 1, edges)
    }

    /// The symmetric adjacency matrix in CSR form. Parallel edges are summed, and loops left out.
    ///
    /// # Errors
    /// [`Error::MemoryLimit`] if there are more vertices than the default limit has room for.
    pub fn to_sprs_adjacency(&self) -> Result<CsMat<f64>> {
        self.to_sprs(|u, v, weight| [(u, v, weight), (v, u, weight)])
    }

    /// The Laplacian in CSR form.
    ///
    /// # Errors
    /// As for [`to_sprs_adjacency`](Self::to_sprs_adjacency).
    pub fn to_sprs_laplacian(&self) -> Result<CsMat<f64>> {
        self.to_sprs(|u, v, weight| {
            [(u, v, -weight), (v, u, -weight), (u, u, weight), (v, v, weight)]
        })
    }

    fn to_sprs<const N: usize>(
        &self,
        entries: impl Fn(usize, usize, f64) -> [(usize, usize, f64); N],
    ) -> Result<CsMat<f64>> {
        let size = self.vertex_count();
        MemoryLimit::default().admit("the rows of the sparse matrix", size as f64)?;
        let mut matrix = TriMat::new((size, size));
        // sprs sums repeats in no fixed order, which would round the two triangles differently.
        let ascending = |(u, v, weight): (usize, usize, f64)| (u.min(v), u.max(v), weight);
        let mut edges: Vec<_> = self.conducting().map(|e| ascending(self.edges()[e])).collect();
        edges.sort_by_key(|&(u, v, _)| (u, v));
        for parallel in edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (u, v, _) = parallel[0];
            let weight = parallel.iter().map(|edge| edge.2).sum();
            entries(u, v, weight).into_iter().for_each(|(i, j, x)| matrix.add_triplet(i, j, x));
        }
        Ok(matrix.to_csr())
    }
}
