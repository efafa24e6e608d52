//! Work on the current rayon pool.
//!
//! Rayon compiles its scheduler again for each closure that it is given. So every job here reaches it as a
//! `dyn` closure, which costs one indirect call a task. Cut tasks large enough to repay that.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

type Job<'a> = &'a mut (dyn FnMut() + Send);

fn run_each(items: usize, run: usize, job: &(dyn Fn(usize) + Sync)) {
    (0..items).into_par_iter().with_min_len(run).with_max_len(run).for_each(job);
}

fn run_both(first: Job<'_>, second: Job<'_>) {
    rayon::join(first, second);
}

fn run_inside(job: Job<'_>) {
    rayon::scope(|_| job());
}

/// A job that runs once, and then its result.
struct Slot<J, R>(Option<J>, Option<R>);

impl<J, R> Slot<J, R> {
    fn run(&mut self, job: impl FnOnce(J) -> R) {
        self.1 = self.0.take().map(job);
    }

    fn result(self) -> R {
        self.1.expect("rayon runs every job before it returns")
    }
}

/// Runs two jobs side by side. A thread of the pool takes the first itself.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut first = Slot(Some(first), None);
    let mut second = Slot(Some(second), None);
    run_both(&mut || first.run(|job| job()), &mut || second.run(|job| job()));
    (first.result(), second.result())
}

/// Runs a job on a thread of the pool, so that its many short parallel steps need no hand-over each.
pub fn on_pool<R: Send>(job: impl FnOnce() -> R + Send) -> R {
    let mut slot = Slot(Some(job), None);
    run_inside(&mut || slot.run(|job| job()));
    slot.result()
}

/// The result of a job on each item, in their order. Each item is one task.
pub fn map<I: Send, R: Send>(
    items: impl IntoIterator<Item = I>,
    job: impl Fn(I) -> R + Sync,
) -> Vec<R> {
    map_in_runs(items, 1, job)
}

/// [`map`] with at least `run` items a task.
pub fn map_in_runs<I: Send, R: Send>(
    items: impl IntoIterator<Item = I>,
    run: usize,
    job: impl Fn(I) -> R + Sync,
) -> Vec<R> {
    let job: &(dyn Fn(I) -> R + Sync) = &job;
    let mut items = items.into_iter();
    // Small inputs make one task very often.
    if let (_, Some(0 | 1)) = items.size_hint() {
        return Vec::from_iter(items.next().map(job));
    }
    let slots = Vec::from_iter(items.map(|item| Mutex::new(Slot(Some(item), None))));
    run_each(slots.len(), run, &|task| {
        slots[task].lock().unwrap_or_else(PoisonError::into_inner).run(job);
    });
    let result =
        |slot: Mutex<Slot<I, R>>| slot.into_inner().unwrap_or_else(PoisonError::into_inner);
    slots.into_iter().map(|slot| result(slot).result()).collect()
}

/// [`map`] for a job that can fail. The error is that of the first item that has one.
pub fn try_map<I: Send, R: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    job: impl Fn(I) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    map(items, job).into_iter().collect()
}

/// The sum of a job's results, taken in their order.
pub fn sum<I: Send>(items: impl IntoIterator<Item = I>, job: impl Fn(I) -> f64 + Sync) -> f64 {
    map(items, job).iter().sum()
}

/// [`map`] for a job with no result.
pub fn for_each<I: Send>(items: impl IntoIterator<Item = I>, job: impl Fn(I) + Sync) {
    map(items, job);
}

/// [`for_each`] with a workspace for each running task, which later tasks take over as it was left.
pub fn for_each_with<I: Send, W: Send>(
    items: impl IntoIterator<Item = I>,
    workspace: impl Fn() -> W + Sync,
    job: impl Fn(&mut W, I) + Sync,
) {
    let idle = Mutex::new(Vec::new());
    let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
    for_each(items, |item| {
        let spare = idle().pop();
        let mut own = spare.unwrap_or_else(&workspace);
        job(&mut own, item);
        idle().push(own);
    });
}

/// `0..len` in ranges of `step`.
pub fn ranges(len: usize, step: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..len).step_by(step).map(move |first| first..len.min(first.saturating_add(step)))
}

/// `value(i)` for each i below `len`, with `step` of them a task.
pub fn tabulate<T: Clone + Default + Send>(
    len: usize,
    step: usize,
    value: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut values = vec![T::default(); len];
    for_each(values.chunks_mut(step).zip(ranges(len, step)), |(part, range)| {
        part.iter_mut().zip(range).for_each(|(slot, i)| *slot = value(i));
    });
    values
}

/// Sorts on all threads. Every large sort packs its keys into one of two types, so that it is compiled twice.
pub fn sort<K: Key>(keys: &mut [K]) {
    keys.par_sort_unstable();
}

/// What [`sort`] takes.
pub trait Key: Ord + Send {}
impl Key for u64 {}
impl Key for u128 {}

/// Two numbers as one that sorts by the first and then by the second.
pub fn packed([high, low]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// The inverse of [`packed`].
pub fn unpacked(key: u64) -> [u32; 2] {
    [(key >> 32) as u32, key as u32]
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn results_keep_their_order_and_workspaces_are_taken_over() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        pool.install(|| {
            assert_eq!(tabulate(1000, 7, |i| i * i), Vec::from_iter((0..1000).map(|i| i * i)));
            assert_eq!(try_map(0..50, |i| if i % 20 == 19 { Err(i) } else { Ok(i) }), Err(19));
            assert_eq!(on_pool(|| join(|| 1, || "two")), (1, "two"));
            let made = AtomicUsize::new(0);
            for_each_with(0..500, || made.fetch_add(1, Ordering::Relaxed), |_, _| ());
            assert!((1..=3).contains(&made.into_inner()));
        });
    }
}
