//! The numbers that change from draw to draw: a column for each of `f`'s parameters, then one for
//! each bound. Short columns recycle.

use crate::numeric::INF;
use crate::numeric::interval::Interval;
use crate::target::Domain;
use crate::target::audit::extremes;

pub struct Parameters {
    pub columns: Vec<Vec<f64>>,
    pub discrete: bool,
}

impl Parameters {
    /// How many of the columns are `f`'s.
    pub fn slots(&self) -> usize {
        self.columns.len() - 2
    }

    #[inline(always)]
    pub fn at(&self, column: usize, row: usize) -> f64 {
        match &self.columns[column][..] {
            [only] => *only,
            values => *values.get(row).unwrap_or_else(|| &values[row % values.len()]),
        }
    }

    pub fn row(&self, row: usize) -> Vec<f64> {
        (0..self.columns.len()).map(|column| self.at(column, row)).collect()
    }

    /// The range of each column over some rows.
    pub fn hull(&self, rows: &[u32]) -> Vec<Interval> {
        let range = |column: usize| match self.columns[column][..] {
            [only] => Interval::point(only),
            _ => range_of(rows.iter().map(|&row| self.at(column, row as usize))),
        };
        (0..self.columns.len()).map(range).collect()
    }

    /// The widest bounds of any row within a hull.
    pub fn domain(&self, hull: &[Interval]) -> Domain {
        let (lower, upper) = (hull[self.slots()].lo, hull[self.slots() + 1].hi);
        Domain { lower: vec![lower], upper: vec![upper], discrete: self.discrete }
    }

    pub fn domain_of(&self, row: &[f64]) -> Domain {
        let (lower, upper) = (row[self.slots()], row[self.slots() + 1]);
        Domain { lower: vec![lower], upper: vec![upper], discrete: self.discrete }
    }

    pub fn are_alike(&self, a: u32, b: u32) -> bool {
        (0..self.columns.len()).all(|column| {
            self.at(column, a as usize).to_bits() == self.at(column, b as usize).to_bits()
        })
    }

    /// The rows in sets with equal values, in the order of each set's first row.
    pub fn sets_of_alike(&self, mut rows: Vec<u32>) -> Vec<Vec<u32>> {
        let values =
            |&row: &u32| (0..self.columns.len()).map(move |j| self.at(j, row as usize).to_bits());
        rows.sort_unstable_by(|a, b| values(a).cmp(values(b)).then(a.cmp(b)));
        rows.dedup();
        let mut sets: Vec<_> =
            rows.chunk_by(|&a, &b| self.are_alike(a, b)).map(<[u32]>::to_vec).collect();
        sets.sort_unstable_by_key(|set| set[0]);
        sets
    }

    /// The rows at which each column is least and greatest.
    pub fn extreme_rows(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().flat_map(|column| extremes(column))
    }

    pub fn is_constant(&self) -> bool {
        self.columns
            .iter()
            .all(|column| column.iter().all(|value| value.to_bits() == column[0].to_bits()))
    }

    /// Whether no value is missing, and each of `n` draws has something between its bounds.
    pub fn are_sound(&self, n: usize) -> bool {
        let (lower, upper) = (self.slots(), self.slots() + 1);
        let has_room = |row: usize| {
            let (lower, upper) = (self.at(lower, row), self.at(upper, row));
            lower < upper || (self.discrete && lower == upper && lower.is_finite())
        };
        let distinct = self.columns[lower].len().saturating_mul(self.columns[upper].len());
        self.columns.iter().all(|column| !column.is_empty() && !column.iter().any(|x| x.is_nan()))
            && (0..n.min(distinct)).all(has_room)
    }
}

pub fn range_of(values: impl Iterator<Item = f64>) -> Interval {
    let widen = |range: Interval, x: f64| {
        Interval::new(
            if x < range.lo { x } else { range.lo },
            if x > range.hi { x } else { range.hi },
        )
    };
    values.fold(Interval::new(INF, -INF), widen)
}
