//! A batch of points, stored a coordinate at a time as R stores a matrix.

#[derive(Clone, Debug, Default)]
pub struct Points {
    pub dim: usize,
    pub data: Vec<f64>,
}

impl Points {
    pub fn zeros(dim: usize, len: usize) -> Points {
        Points { dim, data: vec![0.0; dim * len] }
    }

    pub fn on_line(data: Vec<f64>) -> Points {
        Points { dim: 1, data }
    }

    pub fn from_rows<R: AsRef<[f64]>>(dim: usize, rows: &[R]) -> Points {
        let mut data = Vec::with_capacity(dim * rows.len());
        (0..dim).for_each(|j| data.extend(rows.iter().map(|row| row.as_ref()[j])));
        Points { dim, data }
    }

    pub fn len(&self) -> usize {
        self.data.len() / self.dim
    }

    /// Makes room for `len` points. What they held before is meaningless afterwards.
    pub fn reshape(&mut self, len: usize) {
        self.data.resize(self.dim * len, 0.0);
    }

    pub fn column(&self, j: usize) -> &[f64] {
        let len = self.len();
        &self.data[j * len..(j + 1) * len]
    }

    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        let len = self.len();
        &mut self.data[j * len..(j + 1) * len]
    }

    pub fn row(&self, i: usize) -> Vec<f64> {
        self.data[i..].iter().step_by(self.len()).copied().collect()
    }

    pub fn rows(&self) -> Vec<Vec<f64>> {
        (0..self.len()).map(|i| self.row(i)).collect()
    }

    pub fn set_row(&mut self, i: usize, row: &[f64]) {
        let len = self.len();
        self.data[i..].iter_mut().step_by(len).zip(row).for_each(|(to, from)| *to = *from);
    }

    pub fn select(&self, rows: &[usize]) -> Points {
        let mut data = Vec::with_capacity(self.dim * rows.len());
        for column in (0..self.dim).map(|j| self.column(j)) {
            data.extend(rows.iter().map(|&i| column[i]));
        }
        Points { dim: self.dim, data }
    }
}
