//! Points in a coordinate system, and the affine maps that standardise them.

use super::kernel::ln;
use super::{blocks, simd};

/// Over the shorter length.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len().min(b.len()) < 2 * SUMS {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    } else {
        long_dot(a, b)
    }
}

/// So many running sums keep the widest vector units busy.
const SUMS: usize = 32;

simd! {
    fn long_dot(a: &[f64], b: &[f64]) -> f64 {
        let (mut sums, blocks) = ([0.0; SUMS], blocks::<SUMS>(a).zip(blocks::<SUMS>(b)));
        let done = SUMS * blocks.len();
        for (a, b) in blocks {
            for i in 0..SUMS {
                sums[i] += a[i] * b[i];
            }
        }
        let rest = a[done..].iter().zip(&b[done..]).map(|(a, b)| a * b);
        sums.into_iter().chain(rest).sum()
    }
}

/// A point in one coordinate system. Each system has a type, so that none is taken for another.
pub trait Point: Clone {
    fn of(coordinates: Vec<f64>) -> Self;
    fn coordinates(&self) -> &[f64];

    fn dim(&self) -> usize {
        self.coordinates().len()
    }

    /// A point in the same system, from each coordinate's index and value.
    fn map(&self, mut f: impl FnMut(usize, f64) -> f64) -> Self {
        Self::of(self.coordinates().iter().enumerate().map(|(j, &x)| f(j, x)).collect())
    }

    fn shifted(&self, axis: usize, by: f64) -> Self {
        self.map(|j, x| if j == axis { x + by } else { x })
    }
}

/// A plain vector is in the target's own coordinates.
impl Point for Vec<f64> {
    fn of(coordinates: Vec<f64>) -> Self {
        coordinates
    }

    fn coordinates(&self) -> &[f64] {
        self
    }
}

/// A point in a frame's coordinates, in which the mass is about 1 wide in every direction.
#[derive(Clone, Debug)]
pub struct Standard(pub Vec<f64>);

impl Point for Standard {
    fn of(coordinates: Vec<f64>) -> Self {
        Standard(coordinates)
    }

    fn coordinates(&self) -> &[f64] {
        &self.0
    }
}

/// A centre and a lower-triangular factor: the map from standard coordinates to those of `P`.
#[derive(Clone, Debug)]
pub struct Frame<P = Vec<f64>> {
    pub centre: P,
    /// Row `i` has `i + 1` entries.
    pub factor: Vec<Vec<f64>>,
}

impl<P: Point> Frame<P> {
    pub fn diagonal(centre: P, scales: &[f64]) -> Self {
        let row = |i: usize| (0..=i).map(|j| if j == i { scales[i] } else { 0.0 }).collect();
        Frame { factor: (0..centre.dim()).map(row).collect(), centre }
    }

    /// From a covariance, by Cholesky's method. `None` unless it is positive definite.
    pub fn new(centre: P, covariance: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for i in 0..centre.dim() {
            let mut row: Vec<f64> = Vec::new();
            for (j, earlier) in factor.iter().enumerate() {
                row.push((covariance(i, j) - dot(&row, earlier)) / earlier[j]);
            }
            let pivot = (covariance(i, i) - dot(&row, &row)).sqrt();
            row.push(Some(pivot).filter(|pivot| pivot.is_normal())?);
            factor.push(row);
        }
        Some(Frame { centre, factor })
    }

    pub fn dim(&self) -> usize {
        self.centre.dim()
    }

    pub fn place(&self, standard: &Standard) -> P {
        self.centre.map(|i, centre| centre + dot(&self.factor[i], &standard.0))
    }

    pub fn place_all(&self, standard: &[Standard]) -> Vec<P> {
        standard.iter().map(|point| self.place(point)).collect()
    }

    pub fn standardise(&self, point: &P) -> Standard {
        let (point, centre) = (point.coordinates(), self.centre.coordinates());
        let mut standard = Vec::with_capacity(point.len());
        for (i, row) in self.factor.iter().enumerate() {
            standard.push((point[i] - centre[i] - dot(row, &standard)) / row[i]);
        }
        Standard(standard)
    }

    /// The square of Mahalanobis's distance from the centre.
    pub fn distance_squared(&self, point: &P) -> f64 {
        let Standard(standard) = self.standardise(point);
        dot(&standard, &standard)
    }

    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        dot(&self.factor[i], &self.factor[j])
    }

    pub fn scales(&self) -> Vec<f64> {
        (0..self.dim()).map(|j| self.covariance(j, j).sqrt()).collect()
    }

    pub fn log_volume(&self) -> f64 {
        self.factor.iter().enumerate().map(|(i, row)| ln(row[i])).sum()
    }

    pub fn moved(&self, centre: P, stretch: f64) -> Self {
        let stretched = |row: &Vec<f64>| row.iter().map(|entry| entry * stretch).collect();
        Frame { centre, factor: self.factor.iter().map(stretched).collect() }
    }

    /// The frame whose covariance is the inverse of `precision`.
    pub fn from_precision(centre: P, precision: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let dim = centre.dim();
        let root = Frame::new(vec![0.0; dim], precision)?;
        let axis = |i: usize| (0..dim).map(|j| f64::from(i == j)).collect::<Vec<_>>();
        let inverse: Vec<_> = (0..dim).map(|i| root.standardise(&axis(i)).0).collect();
        Frame::new(centre, |i, j| dot(&inverse[i], &inverse[j]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MATRIX: [[f64; 3]; 3] = [[4.0, 2.0, -1.0], [2.0, 5.0, 0.5], [-1.0, 0.5, 3.0]];

    #[test]
    fn a_dot_product_sums_squares_at_any_length() {
        for n in 0..30 {
            let counts: Vec<f64> = (1..=n).map(f64::from).collect();
            assert_eq!(dot(&counts, &counts), f64::from(n * (n + 1) * (2 * n + 1) / 6));
        }
    }

    #[test]
    fn a_frame_inverts_a_precision_and_knows_its_determinant() {
        let frame = Frame::from_precision(vec![1.0, 2.0, 3.0], |i, j| MATRIX[i][j]).unwrap();
        for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
            let product: f64 = (0..3).map(|k| MATRIX[i][k] * frame.covariance(k, j)).sum();
            assert!((product - f64::from(i == j)).abs() < 1e-12);
        }
        assert!((frame.log_volume() + 0.5 * 40f64.ln()).abs() < 1e-12);
        let point = frame.place(&Standard(vec![1.0, -2.0, 2.0]));
        assert!((frame.distance_squared(&point) - 9.0).abs() < 1e-12);
    }

    #[test]
    fn a_correlation_above_one_gives_no_frame() {
        assert!(Frame::new(vec![0.0; 2], |i, j| if i == j { 1.0 } else { 1.1 }).is_none());
    }
}
