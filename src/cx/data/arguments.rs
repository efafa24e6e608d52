//! The types that a caller can pass as a matrix or as a target.

use ndarray::{
    ArrayBase, ArrayRef1, ArrayRef2, ArrayView1, ArrayView2, Axis, Data, Ix1, Ix2, aview1, aview2,
};
use num_traits::Float;

use super::input::{Input, Load, Loading};
use super::source::Outline;
use crate::error::Result;

/// A matrix of `f32` or `f64`, dense or sparse. It cannot be implemented outside this crate.
///
/// | Kind | What to pass |
/// |---|---|
/// | An `Array2`, `ArcArray2`, `CowArray` or `ArrayRef2` | A reference to it |
/// | An `ArrayView2` | The view, or a reference to it |
/// | Rows in a slice or an array, as `[[f64; N]]` | A reference to it |
/// | A `CsMat`, with the `sprs` feature | Its `view()`, CSR or CSC |
///
/// The calls that are only for dense matrices, such as [`Cx::decompose`](crate::cx::Cx::decompose), take
/// ndarray's `AsArray`. That covers the same dense kinds, except that an `ArrayRef2` needs its `view()`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as a data matrix",
    label = "expected a borrowed matrix of `f32` or `f64`",
    note = "pass a dense two-dimensional array as `&array` or `array.view()`",
    note = "pass a sparse matrix as `matrix.view()`, with the `sprs` feature"
)]
pub trait DataMatrix: Transpose {}

#[diagnostic::do_not_recommend]
impl<M: Transpose> DataMatrix for M {}

/// What [`Cx::explain`](crate::cx::Cx::explain) is to explain: any [`DataMatrix`], or a vector of `f32` or
/// `f64`, which counts as one column. It cannot be implemented outside this crate.
///
/// A vector is an `ArrayView1`, or a reference to a one-dimensional array or view, a slice or a `Vec`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as a target",
    label = "expected a borrowed vector or matrix of `f32` or `f64`",
    note = "pass a dense array of one or two dimensions, a slice or a `Vec` by reference",
    note = "pass a sparse matrix as `matrix.view()`, with the `sprs` feature"
)]
pub trait Target: IntoColumns {}

#[diagnostic::do_not_recommend]
impl<Y: IntoColumns> Target for Y {}

/// A matrix that can also be loaded with its rows as the columns.
pub trait Transpose: Load {
    fn rows_as_columns(&self) -> Box<dyn Load + '_>;
}

/// A matrix as it is, or a vector as a matrix of one column.
pub trait IntoColumns {
    fn into_target_columns(self) -> impl Load;
}

impl<T: Float + Sync> Transpose for ArrayView2<'_, T> {
    fn rows_as_columns(&self) -> Box<dyn Load + '_> {
        Box::new(self.t())
    }
}

/// Makes a type a matrix, given its generic parameters and the way to its view.
macro_rules! dense_matrix {
    ([$($generics:tt)*] $type:ty, |$matrix:ident| $view:expr) => {
        impl<T: Float + Sync, $($generics)*> Load for &$type {
            fn outline(&self) -> Outline {
                let $matrix = *self;
                $view.outline()
            }

            fn load(&self, loading: Loading<'_>) -> Result<Input> {
                let $matrix = *self;
                $view.load(loading)
            }
        }

        impl<T: Float + Sync, $($generics)*> Transpose for &$type {
            fn rows_as_columns(&self) -> Box<dyn Load + '_> {
                let $matrix = *self;
                Box::new($view.reversed_axes())
            }
        }
    };
}

dense_matrix!([S: Data<Elem = T>] ArrayBase<S, Ix2>, |array| array.view());
dense_matrix!([] ArrayRef2<T>, |array| array.view());
dense_matrix!([const N: usize] [[T; N]], |rows| aview2(rows));
dense_matrix!([const M: usize, const N: usize] [[T; N]; M], |rows| aview2(rows));

impl<M: DataMatrix> IntoColumns for M {
    fn into_target_columns(self) -> impl Load {
        self
    }
}

/// Makes a type a target of one column, given its generic parameters and the way to its view.
macro_rules! vector {
    ([$($generics:tt)*] $type:ty, |$vector:ident| $view:expr) => {
        impl<$($generics)*> IntoColumns for $type {
            fn into_target_columns(self) -> impl Load {
                let $vector = self;
                $view.insert_axis(Axis(1))
            }
        }
    };
}

vector!([T: Float + Sync] ArrayView1<'_, T>, |view| view);
vector!([T: Float + Sync, S: Data<Elem = T>] &ArrayBase<S, Ix1>, |array| array.view());
vector!([T: Float + Sync] &ArrayRef1<T>, |array| array.view());
vector!([T: Float + Sync] &Vec<T>, |entries| aview1(entries));
// A slice of any `Float` would overlap with a slice of rows, since an array might one day be a `Float`.
vector!([] & [f32], |entries| aview1(entries));
vector!([] & [f64], |entries| aview1(entries));
vector!([const N: usize] &[f32; N], |entries| aview1(entries));
vector!([const N: usize] &[f64; N], |entries| aview1(entries));
