//! Independent tasks, within a limit on how many hold memory at once.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::basis::Watch;
use crate::error::Result;

/// Runs a job on each item, at most `wave` at a time. Each job's progress counts towards that of all.
pub fn in_waves<T: Send, R: Send>(
    items: Vec<T>,
    wave: usize,
    watch: Watch<'_>,
    job: impl Fn(T, Watch<'_>) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    /// Progress is counted in such parts of a job.
    const PARTS: f64 = 1024.0;
    let (whole, all) = (PARTS * items.len() as f64, AtomicUsize::new(0));
    let run = |item: T| {
        let own = AtomicUsize::new(0);
        let watch = |done: f64| {
            let parts = (PARTS * done) as usize;
            let gain = parts.saturating_sub(own.fetch_max(parts, Ordering::Relaxed));
            watch((all.fetch_add(gain, Ordering::Relaxed) + gain) as f64 / whole)
        };
        job(item, &watch).and_then(|result| watch(1.0).map(|()| result))
    };
    let (mut items, mut results) = (items.into_iter(), Vec::new());
    while items.len() > 0 {
        let wave: Vec<T> = items.by_ref().take(wave).collect();
        results.extend(wave.into_par_iter().with_max_len(1).map(run).collect::<Result<Vec<R>>>()?);
    }
    Ok(results)
}
