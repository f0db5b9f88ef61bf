//! The gradient at a point, from one sweep in reverse, whatever the number of coordinates.

use super::program::Program;
use crate::numeric::times;
use crate::operation::{Id, Op};

impl Program {
    /// The value, and its derivative by each coordinate.
    pub fn gradient(&self, point: &[f64]) -> (f64, Vec<f64>) {
        // Each step overwrites a register, and the way back restores it.
        let (mut held, mut tape) =
            (vec![0.0; self.registers], Vec::with_capacity(self.steps.len()));
        self.sweep(|steps| {
            for &(op, to) in steps {
                let value = self.step_value(op, point, &held);
                tape.push((op, to, std::mem::replace(&mut held[to as usize], value)));
            }
        });
        let result = held[self.result()];
        let (mut adjoints, mut slopes) = (vec![0.0; self.registers], vec![0.0; point.len()]);
        adjoints[self.result()] = 1.0;
        for (op, to, before) in tape.into_iter().rev() {
            let value = std::mem::replace(&mut held[to as usize], before);
            let adjoint = std::mem::take(&mut adjoints[to as usize]);
            let pass = |(to, by): (Id, f64)| adjoints[to as usize] += times(adjoint, by);
            match op {
                _ if adjoint == 0.0 => {}
                Op::Input(j) => slopes[j] += adjoint,
                Op::Fold(_, index, _) => {
                    let partials = self.loops[index as usize]
                        .slopes(|register| held[register as usize], value);
                    partials.into_iter().for_each(pass);
                }
                _ => op
                    .operands()
                    .zip(op.partials_among(|id| held[id as usize], value))
                    .for_each(pass),
            }
        }
        (result, slopes)
    }
}
