//! A cache that forgets what was used longest ago. Nothing that a user sees may depend on it.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

/// The bounds on each cache. A newest entry is kept whatever its size.
const MAX_ENTRIES: usize = 64;
const MAX_BYTES: usize = 64 << 20;

pub trait Footprint {
    /// Roughly.
    fn bytes(&self) -> usize;
}

/// The newest entry is last. R may call back while one is in use, so none is borrowed for long.
/// It is never dropped, since R has gone by the time that its thread ends.
pub struct Cache<T>(ManuallyDrop<RefCell<Vec<Rc<T>>>>);

impl<T: Footprint> Cache<T> {
    pub const fn new() -> Cache<T> {
        Cache(ManuallyDrop::new(RefCell::new(Vec::new())))
    }

    pub fn find(&self, is_wanted: impl Fn(&T) -> bool) -> Option<Rc<T>> {
        let mut entries = self.0.borrow_mut();
        let place = entries.iter().rposition(|entry| is_wanted(entry))?;
        entries[place..].rotate_left(1);
        entries.last().cloned()
    }

    pub fn keep(&self, entry: T) -> Rc<T> {
        let (entry, mut entries) = (Rc::new(entry), self.0.borrow_mut());
        let mut room = MAX_BYTES.saturating_sub(entry.bytes());
        let fits =
            |older: &&Rc<T>| room.checked_sub(older.bytes()).map(|left| room = left).is_some();
        let kept = entries.iter().rev().take(MAX_ENTRIES - 1).take_while(fits).count();
        let forgotten = entries.len() - kept;
        entries.drain(..forgotten);
        entries.push(entry.clone());
        entry
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Footprint for usize {
        fn bytes(&self) -> usize {
            *self
        }
    }

    #[test]
    fn both_bounds_hold_and_a_used_entry_outlives_the_others() {
        let cache = Cache::new();
        for size in 0..100 {
            cache.keep(size);
            assert!(cache.find(|&kept| kept == 0).is_some());
        }
        assert_eq!(cache.0.borrow().len(), MAX_ENTRIES);
        assert!(cache.find(|&kept| kept == 1).is_none());
        cache.keep(MAX_BYTES - 100);
        assert!(cache.0.borrow().iter().map(|kept| **kept).sum::<usize>() <= MAX_BYTES);
    }
}
