//! One stable sort for every type. The standard library's is compiled again for each comparison.

/// The places of some keys in ascending order. Equal ones keep their order.
fn ascending(keys: Vec<u64>) -> impl Iterator<Item = usize> {
    let placed = keys.into_iter().zip(0..).map(|(key, place)| u128::from(key) << 64 | place);
    let mut placed = Vec::from_iter(placed);
    placed.sort_unstable();
    placed.into_iter().map(|entry| entry as u64 as usize)
}

/// Sorts by a key, the least first. Items with equal keys keep their order.
pub fn sort_by<T>(items: &mut Vec<T>, key: impl FnMut(&T) -> u64) {
    let order = ascending(items.iter().map(key).collect());
    let mut unsorted = Vec::from_iter(items.drain(..).map(Some));
    items.extend(order.filter_map(|place| unsorted[place].take()));
}

/// A key that sorts as [`f64::total_cmp`] does.
pub fn rising(value: f64) -> u64 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 }
}

/// A key that puts the largest value first.
pub fn falling(value: f64) -> u64 {
    !rising(value)
}

/// The indices of so many of the largest values, in no order but that the least comes last. The first of equals wins.
pub fn largest(values: impl Iterator<Item = (usize, f64)>, count: usize) -> Vec<usize> {
    let numbers = values.filter(|value| !value.1.is_nan());
    let mut keys = Vec::from_iter(numbers.map(|(j, x)| u128::from(falling(x)) << 64 | j as u128));
    if (1..=keys.len()).contains(&count) {
        keys.select_nth_unstable(count - 1);
    }
    keys.iter().take(count).map(|&key| key as u64 as usize).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_the_standard_stable_sort() {
        let values = [2.0, -0.0, f64::INFINITY, -3.5, 0.0, 2.0, -1e-300, f64::NEG_INFINITY, 2.0];
        let mut expected = Vec::from_iter(0..values.len());
        let mut found = expected.clone();
        expected.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        sort_by(&mut found, |&place| falling(values[place]));
        assert_eq!(found, expected);
    }
}
