//! Loops shaped for vector instructions.
//!
//! Sums run in a fixed number of lanes and nothing is fused, so each instruction set gives the
//! same bits. The helpers use wide instructions only when inlined into [`vectorised`].

use std::ops::{Add, Mul};

use super::field::Field;

/// The number of values that a loop handles at once.
pub const LANES: usize = 8;

/// Runs `body` with the widest instructions this processor has. Mark it `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// Asks the cache for a value that will be used soon. Any index is harmless.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let address = values.as_ptr().wrapping_add(index).cast();
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
}

/// The sum of the lanes.
#[inline(always)]
pub fn total(lanes: [f64; LANES]) -> f64 {
    // Without the barrier the optimiser shapes the caller's loop around this sum, two lanes wide.
    let x = std::hint::black_box(lanes);
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    f64::dot(a, b)
}

/// `y += factor·x`.
#[inline(always)]
pub fn axpy<T: Copy + Add<Output = T> + Mul<Output = T>>(y: &mut [T], factor: T, x: &[T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y = *y + factor * x;
    }
}

/// The sum of squares.
pub fn squared_norm<T: Field>(x: &[T]) -> f64 {
    vectorised(
        #[inline(always)]
        || T::dot(x, x).real(),
    )
}

/// The power of two that brings a positive `value` close to 1. Scaling by it is exact.
/// Zero gets 1, since the largest scale would overflow in a ratio to another.
pub fn unit_scale(value: f64) -> f64 {
    if value == 0.0 {
        return 1.0;
    }
    let exponent = (value.to_bits() >> 52) as i64 - 1023;
    f64::from_bits(((1023 - exponent).clamp(1, 2046) as u64) << 52)
}
