//! The types of entry, behind a trait that shows none of the kernels' own.

use std::fmt::Debug;

use ndarray::{ArrayView2, LinalgScalar};
use num_complex::{Complex32, Complex64};

use super::cross::Cross;
use super::entries::Entries;
use super::result::{CappedSize, Interpolation};
use super::search::search;
use super::stored::Stored;
use crate::error::Result;
use crate::select::Options;

/// `f32`, `f64`, [`Complex32`] or [`Complex64`]. It cannot be implemented outside this crate.
pub trait Scalar: LinalgScalar + PartialEq + Debug + Send + Sync + Sealed {}

/// A matrix in either of the forms that a caller can give it.
pub enum Given<'a, T> {
    Stored(ArrayView2<'a, T>),
    Entries(Entries<'a, T>),
}

pub trait Sealed: Sized {
    fn interpolated(
        matrix: Given<'_, Self>,
        size: CappedSize,
        options: &Options<'_>,
    ) -> Result<Interpolation<Self>>;
}

macro_rules! scalars {
    ($($(#[$attribute:meta])? $scalar:ty),*) => {$(
        impl Scalar for $scalar {}

        impl Sealed for $scalar {
            $(#[$attribute])?
            fn interpolated(
                matrix: Given<'_, Self>,
                size: CappedSize,
                options: &Options<'_>,
            ) -> Result<Interpolation<Self>> {
                match matrix {
                    Given::Stored(view) => {
                        search(view.dim(), size, options, || Stored::new(view, options.limit))
                    }
                    Given::Entries(entries) => {
                        search(entries.shape, size, options, || Ok(Cross::new(entries)))
                    }
                }
            }
        }
    )*};
}

// An inline function is compiled only in a crate that calls it. The kernels for `f64` are here anyway.
scalars!(
    f64,
    #[inline]
    f32,
    #[inline]
    Complex32,
    #[inline]
    Complex64
);
