//! The first reading of a program: values, at one point or a block of them at a time.

use super::Program;
use crate::numeric::points::Points;
use crate::numeric::simd;
use crate::operation::{Id, Op};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use std::cell::RefCell;

/// The most steps, over all its points, in one block. An interrupt waits for the block to end.
const BLOCK_STEPS: usize = 20_000_000;
/// The most values that a block holds at once, which bounds a thread's memory.
const BLOCK_VALUES: usize = 1_000_000;
/// So many registers keep their space for a thread's next call.
const KEPT_REGISTERS: usize = 1024;

thread_local! {
    static REGISTERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

impl Program {
    pub fn value(&self, point: &[f64]) -> f64 {
        let mut held = vec![0.0; self.registers];
        self.sweep(|steps| {
            for &(op, to) in steps {
                held[to as usize] = self.step_value(op, point, &held);
            }
        });
        held[self.result()]
    }

    #[inline(always)]
    pub(in crate::formula) fn step_value(&self, op: Op, point: &[f64], held: &[f64]) -> f64 {
        let register = |register: Id| held[register as usize];
        match op {
            Op::Fold(_, index, _) => self.loops[index as usize].value(register),
            _ => op.value(point, register),
        }
    }

    pub fn values(&self, points: &Points, out: &mut [f64]) -> Result<()> {
        /// So few points do not repay a batch's overhead at each step.
        const FEW: usize = 3;
        if out.len() <= FEW {
            checkpoint()?;
            out.iter_mut().enumerate().for_each(|(i, out)| *out = self.value(&points.row(i)));
            return Ok(());
        }
        // Wide enough to amortise dispatch; narrower for a long program, to see interrupts.
        let lanes =
            (BLOCK_STEPS / self.len()).min(BLOCK_VALUES / self.registers).clamp(8, 256) / 8 * 8;
        let mut held = REGISTERS.take();
        held.resize(self.registers + 1, Vec::new());
        for (block, out) in out.chunks_mut(lanes).enumerate() {
            if block % 64 == 0 || self.len() > 1000 {
                checkpoint()?;
            }
            self.run(points, block * lanes, out.len(), &mut held);
            out.copy_from_slice(&held[self.result()]);
        }
        held.truncate(KEPT_REGISTERS);
        REGISTERS.set(held);
        Ok(())
    }

    fn run(&self, points: &Points, first: usize, lanes: usize, held: &mut [Vec<f64>]) {
        // A step may write to one of its operands, so it is worked out in a last, extra register.
        let mut out = std::mem::take(&mut held[self.registers]);
        self.sweep(|steps| {
            for &(op, to) in steps {
                out.resize(lanes, 0.0);
                let from = |register: Id| &held[register as usize][..];
                match op {
                    Op::Constant(bits) => fill(f64::from_bits(bits), &mut out),
                    Op::Input(j) => out.copy_from_slice(&points.column(j)[first..first + lanes]),
                    Op::Fold(_, index, _) => {
                        self.loops[index as usize]
                            .values(|register, lane| from(register)[lane], &mut out);
                    }
                    _ => op.batch(from, &mut out),
                }
                std::mem::swap(&mut held[to as usize], &mut out);
            }
        });
        held[self.registers] = out;
    }
}

simd! {
    fn fill(value: f64, out: &mut [f64]) {
        out.fill(value);
    }
}
