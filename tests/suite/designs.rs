//! The D, A and E criteria.

use approx::assert_relative_eq;
use spectral_subset::cx::Cx;
use spectral_subset::*;

use crate::fedorov::*;
use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails};

#[test]
fn the_proved_share_holds_against_every_subset_and_effort_never_hurts() {
    for seed in 0..18 {
        let (rank, count) = (2 + seed % 3, 2 + seed % 3 + seed % 4);
        let mut a = gaussian(rank, 11, seed as u64);
        a.row_mut(0).mapv_inplace(|x| x * 10_f64.powi(seed as i32 % 5));
        let (f, is_free) = (to_nalgebra(a.view()), seed % 2 == 0);
        let options = if is_free {
            Options::new()
        } else {
            Options::new().require([0]).forbid([1]).quota(2..6, 2)
        };
        let is_allowed = |set: &[usize]| {
            is_free
                || (set.contains(&0)
                    && !set.contains(&1)
                    && set.iter().filter(|j| (2..6).contains(*j)).count() <= 2)
        };
        for criterion in CRITERIA {
            let best = subsets(11, count)
                .filter(|set| is_allowed(set))
                .map(|set| value(&f, &set, criterion))
                .fold(0.0, f64::max);
            let values = EFFORTS.map(|effort| {
                let design =
                    Cx::with_effort(effort).design(&a, count, criterion, &options).unwrap();
                let (set, share) = (design.columns().indices(), design.efficiency());
                assert!(set.len() == count && is_allowed(set));
                assert_relative_eq!(design.value(), value(&f, set, criterion), max_relative = 1e-8);
                assert!(
                    share > 0.0 && share <= design.value() / best * (1.0 + 1e-9),
                    "{seed} {criterion:?}"
                );
                design.value()
            });
            assert!(
                values.is_sorted() && values[2] >= 0.995 * best,
                "{seed} {criterion:?}: {values:?} of {best}"
            );
        }
    }
}

#[test]
fn the_default_matches_twenty_exchanges() {
    for (a, count) in [
        (quadratic(21, 1), 6),
        (quadratic(5, 3), 10),
        (quadratic(3, 4), 20),
        (gaussian(6, 200, 1), 9),
    ] {
        for criterion in CRITERIA {
            let found = Cx::default().design(&a, count, criterion, &Options::new()).unwrap();
            let peer = fedorov(&to_nalgebra(a.view()), count, criterion);
            assert!(
                found.value() >= 0.995 * peer,
                "{count} {criterion:?}: {} against {peer}",
                found.value()
            );
        }
    }
    assert_fails(Cx::default().design(&quadratic(5, 2), 5, CRITERIA[0], &Options::new()), &["5"]);
}
