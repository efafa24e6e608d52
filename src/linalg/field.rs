//! The numbers that the kernels for matrices of data are written for.

use std::ops::{Add, Mul, Neg, Sub};

use num_complex::Complex;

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

    /// The real and the imaginary part.
    fn parts(self) -> [f64; 2];

    /// A function of each part.
    fn map(self, f: impl Fn(f64) -> f64) -> Self;

    fn conjugated(self) -> Self;

    /// |x|².
    fn square(self) -> f64;

    /// aᴴb. Inline it into `simd::vectorised`.
    fn dot(a: &[Self], b: &[Self]) -> Self;

    /// The larger size of the two parts, which cannot overflow. It is infinite unless both are finite.
    #[inline(always)]
    fn size(self) -> f64 {
        let [a, b] = self.parts();
        if a.is_nan() | b.is_nan() { f64::INFINITY } else { a.abs().max(b.abs()) }
    }

    #[inline(always)]
    fn real(self) -> f64 {
        self.parts()[0]
    }

    /// The product with a factor that may lie outside the type's range.
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self.map(|part| part * factor)
    }

    #[inline(always)]
    fn over(self, divisor: f64) -> Self {
        self.map(|part| part / divisor)
    }

    fn inverse(self) -> Self {
        self.conjugated().over(self.square())
    }
}

/// aᴴb, summed in so many lanes.
#[inline(always)]
fn dot_in_lanes<T: Field, const LANES: usize>(a: &[T], b: &[T]) -> T {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [T::default(); LANES];
    for (a, b) in a.iter().zip(b) {
        for k in 0..LANES {
            sums[k] += a[k].conjugated() * b[k];
        }
    }
    // The barrier serves as in `simd::total`.
    let sums = std::hint::black_box(sums);
    let quarter = |k: usize| (1..LANES / 4).fold(sums[k], |sum, at| sum + sums[k + 4 * at]);
    let sum = (quarter(0) + quarter(2)) + (quarter(1) + quarter(3));
    a_rest.iter().zip(b_rest).fold(sum, |sum, (a, &b)| sum + a.conjugated() * b)
}

macro_rules! fields {
    ($real:ty, $least_square:expr, $lanes:expr, $complex_lanes:expr) => {
        impl Field for $real {
            const ROUNDING: f64 = <$real>::EPSILON as f64;
            const LEAST_SQUARE: f64 = $least_square;

            #[inline(always)]
            fn of(real: f64) -> Self {
                real as $real
            }

            #[inline(always)]
            fn parts(self) -> [f64; 2] {
                [self.into(), 0.0]
            }

            #[inline(always)]
            fn map(self, f: impl Fn(f64) -> f64) -> Self {
                Self::of(f(self.into()))
            }

            #[inline(always)]
            fn conjugated(self) -> Self {
                self
            }

            #[inline(always)]
            fn square(self) -> f64 {
                f64::from(self).powi(2)
            }

            #[inline(always)]
            fn dot(a: &[Self], b: &[Self]) -> Self {
                dot_in_lanes::<Self, $lanes>(a, b)
            }
        }

        impl Field for Complex<$real> {
            const ROUNDING: f64 = <$real>::ROUNDING;
            const LEAST_SQUARE: f64 = $least_square;

            #[inline(always)]
            fn of(real: f64) -> Self {
                Self::new(real as $real, 0.0)
            }

            #[inline(always)]
            fn parts(self) -> [f64; 2] {
                [self.re.into(), self.im.into()]
            }

            #[inline(always)]
            fn map(self, f: impl Fn(f64) -> f64) -> Self {
                Self::new(self.re.map(&f), self.im.map(&f))
            }

            #[inline(always)]
            fn conjugated(self) -> Self {
                Self::new(self.re, -self.im)
            }

            #[inline(always)]
            fn square(self) -> f64 {
                self.re.square() + self.im.square()
            }

            #[inline(always)]
            fn dot(a: &[Self], b: &[Self]) -> Self {
                dot_in_lanes::<Self, $complex_lanes>(a, b)
            }
        }
    };
}

fields!(f64, 1e-270, 8, 4);
fields!(f32, 1e-28, 16, 8);
