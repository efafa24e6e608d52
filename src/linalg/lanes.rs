//! A vertex's values in several vectors at once, side by side in one cache line or half of one.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use num_traits::Float;

use super::parallel;

/// A pass over fewer edges than this is done sooner than another thread takes it up.
pub const EDGES_A_TASK: usize = 1 << 15;

/// The float types that a sketch can run in.
pub trait Real: Float + Default + Send + Sync + 'static {
    fn of(value: f64) -> Self;
    fn wide(self) -> f64;

    /// Like `of`, but zero for a value whose products would be subnormal, which is very slow.
    #[inline(always)]
    fn flushed(value: f64) -> Self {
        let is_tiny = value.abs() < 1e12 * Self::min_positive_value().wide();
        Self::of(if is_tiny { 0.0 } else { value })
    }
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn wide(self) -> f64 {
        f64::from(self)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn wide(self) -> f64 {
        self
    }
}

/// `N` is a power of two. Nothing is fused or reordered, so every processor gives the same bits.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(32))]
pub struct Lanes<T, const N: usize>(pub [T; N]);

impl<T: Real, const N: usize> Lanes<T, N> {
    #[inline(always)]
    pub fn splat(value: T) -> Self {
        Self([value; N])
    }

    #[inline(always)]
    pub fn zero() -> Self {
        Self::splat(T::zero())
    }

    /// Independent values of ±1.
    #[inline(always)]
    pub fn signs(rng: &mut fastrand::Rng) -> Self {
        let bits = rng.u32(..);
        let mut signs = Self::zero();
        for k in 0..N {
            signs.0[k] = if bits & 1 << k == 0 { T::one() } else { -T::one() };
        }
        signs
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, f: impl Fn(T, T) -> T) -> Self {
        for k in 0..N {
            self.0[k] = f(self.0[k], other.0[k]);
        }
        self
    }

    #[inline(always)]
    pub fn sum(self) -> T {
        let mut values = self.0;
        let mut width = N / 2;
        while width > 0 {
            for k in 0..width {
                values[k] = values[k] + values[k + width];
            }
            width /= 2;
        }
        values[0]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        (self * other).sum()
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Real, const N: usize> $name for Lanes<T, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, T::$method)
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul);

impl<T: Real, const N: usize> Mul<T> for Lanes<T, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: T) -> Self {
        self * Self::splat(factor)
    }
}

impl<T: Real, const N: usize> AddAssign for Lanes<T, N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<T: Real, const N: usize> SubAssign for Lanes<T, N> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// Ends a turn of a loop over lanes. It keeps the optimiser from vectorising across turns as well,
/// which it does with slow gathers.
#[inline(always)]
pub fn end_turn() {
    std::hint::black_box(());
}

/// Hands a sum out of its loop. Without the barrier the optimiser splits the lanes to suit
/// whatever is done with the sum.
#[inline(always)]
pub fn settled<S>(sum: S) -> S {
    std::hint::black_box(sum)
}

/// Runs a job on each half of some vectors, side by side.
///
/// Called on a thread of the pool, it gives the first half to that thread every time, so each half
/// stays in one core's cache. Where the cores share none, that is worth a factor of four.
pub fn both<H: Send, R: Send>(
    halves: &mut [H; 2],
    job: impl Fn(&mut H, usize) -> R + Sync,
) -> [R; 2] {
    let [first, second] = halves;
    parallel::join(|| job(first, 0), || job(second, 1)).into()
}
