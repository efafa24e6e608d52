//! The numbers that the kernels for matrices of data are written for.

use std::ops::{Add, Mul, Neg, Sub};

use super::simd;

/// A real or complex float. Sizes and scales are `f64` whatever the type.
pub trait Field:
    faer::traits::ComplexField
    + Copy
    + Default
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    /// The distance from 1 to the next number.
    const ROUNDING: f64;

    /// The least squared length whose terms keep their digits.
    const LEAST_SQUARE: f64;

    fn of(real: f64) -> Self;

    fn conjugated(self) -> Self;

    /// |x|².
    fn square(self) -> f64;

    /// The larger size of the two parts, which cannot overflow. It is NaN or infinite if either is.
    fn size(self) -> f64;

    /// aᴴb. Inline it into [`vectorised`](simd::vectorised).
    fn dot(a: &[Self], b: &[Self]) -> Self;
}

impl Field for f64 {
    const ROUNDING: f64 = f64::EPSILON;
    const LEAST_SQUARE: f64 = 1e-270;

    #[inline(always)]
    fn of(real: f64) -> Self {
        real
    }

    #[inline(always)]
    fn conjugated(self) -> Self {
        self
    }

    #[inline(always)]
    fn square(self) -> f64 {
        self * self
    }

    #[inline(always)]
    fn size(self) -> f64 {
        self.abs()
    }

    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> Self {
        simd::dot(a, b)
    }
}
