//! The little linear algebra that an ellipsoid needs.

use super::kernel::ln;

/// Over the shorter length, in eight running sums so that the additions overlap.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let blocks = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let done = 8 * blocks.len();
    let rest: f64 = a[done..].iter().zip(&b[done..]).map(|(a, b)| a * b).sum();
    if done == 0 {
        return rest;
    }
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|i| sums[i] + a[i] * b[i])
    };
    rest + blocks.fold([0.0; 8], add).iter().sum::<f64>()
}

/// A centre and a lower-triangular factor: the map from standard coordinates to a target's own.
#[derive(Clone, Debug)]
pub struct Frame {
    pub centre: Vec<f64>,
    /// Row `i` has `i + 1` entries.
    pub factor: Vec<Vec<f64>>,
}

impl Frame {
    pub fn diagonal(centre: Vec<f64>, scales: &[f64]) -> Frame {
        let row = |i: usize| (0..=i).map(|j| if j == i { scales[i] } else { 0.0 }).collect();
        Frame { factor: (0..centre.len()).map(row).collect(), centre }
    }

    /// From a covariance, by Cholesky's method. `None` unless it is positive definite.
    pub fn new(centre: Vec<f64>, covariance: impl Fn(usize, usize) -> f64) -> Option<Frame> {
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for i in 0..centre.len() {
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
        self.centre.len()
    }

    pub fn place(&self, standard: &[f64]) -> Vec<f64> {
        self.factor
            .iter()
            .zip(&self.centre)
            .map(|(row, centre)| centre + dot(row, standard))
            .collect()
    }

    pub fn standardise(&self, point: &[f64]) -> Vec<f64> {
        let mut standard = Vec::with_capacity(point.len());
        for (i, row) in self.factor.iter().enumerate() {
            standard.push((point[i] - self.centre[i] - dot(row, &standard)) / row[i]);
        }
        standard
    }

    pub fn distance_squared(&self, point: &[f64]) -> f64 {
        let standard = self.standardise(point);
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

    pub fn moved(&self, centre: Vec<f64>, stretch: f64) -> Frame {
        let stretched = |row: &Vec<f64>| row.iter().map(|entry| entry * stretch).collect();
        Frame { centre, factor: self.factor.iter().map(stretched).collect() }
    }

    /// The frame whose covariance is the inverse of `precision`.
    pub fn from_precision(
        centre: Vec<f64>,
        precision: impl Fn(usize, usize) -> f64,
    ) -> Option<Frame> {
        let dim = centre.len();
        let root = Frame::new(vec![0.0; dim], precision)?;
        let axis = |i: usize| (0..dim).map(|j| f64::from(i == j)).collect::<Vec<_>>();
        let inverse: Vec<_> = (0..dim).map(|i| root.standardise(&axis(i))).collect();
        Frame::new(centre, |i, j| dot(&inverse[i], &inverse[j]))
    }
}
