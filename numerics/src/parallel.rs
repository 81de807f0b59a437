//! Maps over all threads, for items that each take a while.
//!
//! Rayon's iterators are compiled afresh for every closure, which costs seconds of build time each. These share
//! one compiled loop.

use std::convert::Infallible;
use std::sync::Mutex;

use rayon::prelude::*;

/// In the order of the items.
pub fn map<I: Send, R: Send>(items: impl IntoIterator<Item = I>, work: impl Fn(I) -> R + Sync) -> Vec<R> {
    let Ok(results) = try_map(items, |item| Ok::<R, Infallible>(work(item)));
    results
}

/// The same, or one of the errors. After an error no further item is begun.
pub fn try_map<I: Send, R: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    while_all_succeed(slots.len(), &|index| {
        let (item, outcome) = &mut *slots[index].lock().expect("a slot is locked once");
        outcome.insert(work(item.take().expect("a slot is visited once"))).is_ok()
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().expect("no work panicked").1).collect()
}

fn while_all_succeed(count: usize, work: &(dyn Fn(usize) -> bool + Sync)) {
    (0..count).into_par_iter().all(work);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_an_error_is_not_lost() {
        assert_eq!(map(0..1000, |i| 2 * i), (0..2000).step_by(2).collect::<Vec<_>>());
        assert_eq!(try_map(0..1000, |i| if i == 777 { Err(i) } else { Ok(i) }), Err(777));
    }
}
