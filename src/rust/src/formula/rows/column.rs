//! A vector of data, with what a graph needs to know of it.

use crate::numeric::INF;
use crate::numeric::interval::Interval;
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub struct Column {
    pub values: Vec<f64>,
    pub range: Interval,
    pub whole: bool,
    digest: u64,
}

impl Column {
    pub fn new(values: Vec<f64>) -> Arc<Column> {
        let (mut range, mut whole, mut hasher) =
            (Interval::new(INF, -INF), true, FxHasher::default());
        for &value in &values {
            (range.lo, range.hi) = (range.lo.min(value), range.hi.max(value));
            range.nan |= value.is_nan();
            whole = whole && value.fract() == 0.0;
            hasher.write_u64(value.to_bits());
        }
        Arc::new(Column { values, range, whole, digest: hasher.finish() })
    }

    fn bits(&self) -> impl Iterator<Item = u64> {
        self.values.iter().map(|value| value.to_bits())
    }

    /// The value, if every row has the same.
    pub fn constant(&self) -> Option<f64> {
        let first = *self.values.first()?;
        self.bits().all(|bits| bits == first.to_bits()).then_some(first)
    }
}

impl Hash for Column {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest);
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Column) -> bool {
        std::ptr::eq(self, other) || (self.digest == other.digest && self.bits().eq(other.bits()))
    }
}

impl Eq for Column {}
