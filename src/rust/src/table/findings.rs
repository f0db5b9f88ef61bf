//! What a sampler notes on the way, apart from its draws.

use crate::numeric::points::Points;

/// How many rejected trials are kept, for a plot.
const KEPT_REJECTIONS: usize = 2000;
/// How many invalid points are kept to be judged, which is slow: of one chunk, and of a whole job.
const KEPT_INVALID: usize = 8;
const KEPT_INVALID_IN_ALL: usize = 512;

#[derive(Default)]
pub struct Findings {
    pub trials: f64,
    pub draws: f64,
    /// Points where the target was NaN or negative, to be judged afterwards.
    pub invalid: Vec<Vec<f64>>,
    /// The first rejected points of a target on a line.
    pub rejected: Vec<f64>,
    keeps_rejected: bool,
}

impl Findings {
    pub fn for_chunk(chunk: usize) -> Findings {
        Findings { keeps_rejected: chunk == 0, ..Findings::default() }
    }

    pub fn count(&mut self, trials: usize, draws: usize) {
        self.trials += trials as f64;
        self.draws += draws as f64;
    }

    pub fn wants_rejected(&self) -> bool {
        self.keeps_rejected && self.rejected.len() < KEPT_REJECTIONS
    }

    pub fn note_invalid(&mut self, points: &Points, i: usize) {
        if self.invalid.len() < KEPT_INVALID {
            self.invalid.push(points.row(i));
        }
    }

    pub fn reject(&mut self, points: &Points, i: usize, log_density: f64) {
        if log_density.is_nan() {
            self.note_invalid(points, i);
        }
        if points.dim == 1 && self.wants_rejected() {
            self.rejected.push(points.data[i]);
        }
    }

    /// Adds up the findings of chunks, given in order.
    pub fn total(chunks: impl IntoIterator<Item = Findings>) -> Findings {
        chunks.into_iter().fold(Findings::default(), |mut all, chunk| {
            all.trials += chunk.trials;
            all.draws += chunk.draws;
            all.invalid
                .extend(chunk.invalid.into_iter().take(KEPT_INVALID_IN_ALL - all.invalid.len()));
            all.rejected.extend(chunk.rejected);
            all
        })
    }
}
