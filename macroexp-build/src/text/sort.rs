//! Sorting that is cheap to compile.
//!
//! The standard library compiles its whole sort anew for each call site. Here every caller shares
//! one copy, which sorts positions.

use std::cmp::Ordering;

/// Sorts `items`, keeping equal ones in their order.
pub(crate) fn sort_by<T>(items: &mut [T], compare: fn(&T, &T) -> Ordering) {
    if items.len() < 2 {
        return;
    }
    let mut origins = order(items.len(), &|a, b| compare(&items[a], &items[b]));
    for start in 0..origins.len() {
        let mut at = start;
        while origins[at] != start {
            let origin = std::mem::replace(&mut origins[at], at);
            items.swap(at, origin);
            at = origin;
        }
        origins[at] = at;
    }
}

/// The positions below `length`, sorted.
fn order(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..length).collect();
    positions.sort_unstable_by(|a, b| compare(*a, *b).then(a.cmp(b)));
    positions
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #[test]
        fn it_agrees_with_the_standard_stable_sort(mut items: Vec<(bool, bool, u8)>) {
            let mut expected = items.clone();
            expected.sort_by_key(|item| (item.0, item.1));
            super::sort_by(&mut items, |a, b| (a.0, a.1).cmp(&(b.0, b.1)));
            assert_eq!(items, expected);
        }
    }
}
