//! What a job could not settle, though it has a result. Each reaches the user as a warning, which
//! R words.

use std::mem::discriminant;
use std::sync::Mutex;

#[derive(Clone, Debug, PartialEq)]
pub enum Caution {
    /// A continuous target has a value of its own at this one point.
    Atom { at: Vec<f64> },
    /// Real mass lies nearer a pole than doubles can follow, and the pole is no plain power.
    BentPole { at: Vec<f64> },
    /// The target drops from real mass to zero at `at`, because a term over- or underflows.
    Cliff { at: Vec<f64> },
    /// R could give no value to compare the formula with, at `at` or anywhere else.
    Unconfirmed { at: Vec<f64> },
    /// The target has more narrow parts than the proof or the search could follow.
    Unsettled,
    /// A moment owes this relative amount to a guess at the tail beyond the range of doubles.
    Extrapolated { error: f64 },
    /// A vector target has more than `kept` modes, and the fit does not cover the one at `at`.
    ManyModes { kept: usize, at: Vec<f64> },
    /// The target is infinite or mere rounding noise at `at`, beside real mass.
    SetAside { at: Vec<f64> },
    /// Quadrature stopped with this relative error left in a constant, a tail or a moment.
    Unconverged { error: f64 },
}

impl Caution {
    pub fn is_like(&self, other: &Caution) -> bool {
        discriminant(self) == discriminant(other)
    }
}

/// The first caution of each kind.
#[derive(Default)]
pub struct Cautions(Mutex<Vec<Caution>>);

impl Cautions {
    pub fn note(&self, caution: Caution) {
        let mut noted = self.0.lock().unwrap();
        if noted.iter().all(|earlier| !earlier.is_like(&caution)) {
            noted.push(caution);
        }
    }

    pub fn take(&self) -> Vec<Caution> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_first_of_a_kind_is_kept() {
        let cautions = Cautions::default();
        cautions.note(Caution::Unconverged { error: 0.1 });
        cautions.note(Caution::Unconverged { error: 0.2 });
        assert_eq!(cautions.take(), [Caution::Unconverged { error: 0.1 }]);
        assert!(cautions.take().is_empty());
    }
}
