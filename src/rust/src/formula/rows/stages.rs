//! A loop's steps as vector instructions over a block of rows. A linear predictor is one stage.

use super::body::Body;
use crate::numeric::{simd, times};
use crate::operation::binary::Binary::{self, Add, Div, Mul, Sub};
use crate::operation::unary::Unary::{Ln, Softplus, Square};
use crate::operation::{Id, Op};

/// Rows in a block: a few dozen stages then fit in the fastest cache. A power of two, so that
/// folding blocks and then their totals is one pairwise fold.
pub const BLOCK: usize = 256;

#[derive(Clone)]
pub enum Stage {
    Step(Op),
    /// A value plus, in order, the product of each column and its hoisted coefficient.
    Linear {
        start: Id,
        terms: Vec<(Id, Id)>,
    },
}

impl Stage {
    /// Those that it needs a value for in each row.
    pub fn operands(&self) -> Vec<Id> {
        match self {
            Stage::Step(op) => op.operands().collect(),
            Stage::Linear { start, .. } => vec![*start],
        }
    }
}

/// Each stage, with the place that it writes. They round exactly as the steps would.
pub fn stages(body: &Body) -> Vec<(Stage, Id)> {
    let mut uses = vec![0; body.places()];
    body.steps.iter().flat_map(|op| op.operands()).for_each(|place| uses[place as usize] += 1);
    let mut stages: Vec<Option<Stage>> = vec![None; body.first_step()];
    for &op in &body.steps {
        let product = |place: Id| match stages[place as usize] {
            Some(Stage::Step(Op::Binary(Mul, a, b))) if uses[place as usize] == 1 => {
                [(a, b), (b, a)]
                    .into_iter()
                    .find(|&(data, by)| body.column(data).is_some() && body.is_hoisted(by))
            }
            _ => None,
        };
        let fused = match op {
            Op::Binary(Add, a, b) => [(a, b), (b, a)]
                .into_iter()
                .find_map(|(rest, last)| Some((rest, last, product(last)?))),
            _ => None,
        };
        let stage = fused.map_or(Stage::Step(op), |(rest, last, term)| {
            stages[last as usize] = None;
            let extends = |stage: &mut Stage| {
                uses[rest as usize] == 1 && matches!(stage, Stage::Linear { .. })
            };
            match stages[rest as usize].take_if(extends) {
                Some(Stage::Linear { start, terms }) => {
                    Stage::Linear { start, terms: [terms, vec![term]].concat() }
                }
                _ => Stage::Linear { start: rest, terms: vec![term] },
            }
        });
        stages.push(Some(stage));
    }
    stages.into_iter().zip(0..).filter_map(|(stage, place)| Some((stage?, place))).collect()
}

simd! {
    /// Adds each column times its coefficient to `out`, a few registers' worth of rows at a time.
    pub fn add_products(terms: &[(&[f64], f64)], out: &mut [f64]) {
        const WIDTH: usize = 32;
        let whole = out.len() / WIDTH * WIDTH;
        for (i, out) in out.chunks_exact_mut(WIDTH).enumerate() {
            let mut sums: [f64; WIDTH] = std::array::from_fn(|k| out[k]);
            for (data, by) in terms {
                sums.iter_mut().zip(&data[i * WIDTH..][..WIDTH]).for_each(|(sum, x)| *sum += x * by);
            }
            out.copy_from_slice(&sums);
        }
        for (data, by) in terms {
            out[whole..].iter_mut().zip(&data[whole..]).for_each(|(sum, x)| *sum += x * by);
        }
    }
}

simd! {
    /// Adds each row's adjoint, times a step's slope in its operand `k`, to that operand's adjoint.
    /// `values` are those of three operands, and then of the step.
    pub fn pass_back(op: Op, k: usize, values: [&[f64]; 4], adjoints: &[f64], out: &mut [f64]) {
        let ([a, b, c, results], adjoints) = (values.map(|all| &all[..out.len()]), &adjoints[..out.len()]);
        // A loop for each common step, in which the compiler knows the step and so can use vectors.
        macro_rules! rows {
            ($($known:pat,)*) => {
                match op {
                    $(op @ $known => rows!(op),)*
                    op => rows!(op),
                }
            };
            ($op:ident) => {
                for (row, out) in out.iter_mut().enumerate() {
                    let by = $op.partials(|k| [a[row], b[row], c[row]][k], results[row]);
                    *out += times(adjoints[row], if k == 0 { by[0] } else if k == 1 { by[1] } else { by[2] });
                }
            };
        }
        rows!(
            Op::Binary(Add, ..), Op::Binary(Sub, ..), Op::Binary(Mul, ..), Op::Binary(Div, ..), Op::Select(..),
            Op::Unary(Square, _), Op::Unary(Ln, _), Op::Unary(Softplus, _),
        )
    }
}

simd! {
    fn add_neighbours(values: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(values.chunks_exact(2)).for_each(|(out, pair)| *out = pair[0] + pair[1]);
    }
}

/// Joins neighbours, then their neighbours, and so on. It uses up `values`.
pub fn fold(join: Binary, mut values: &mut [f64]) -> f64 {
    let (mut halves, value) = ([0.0; BLOCK / 2], join.rules().value);
    while values.len() > 1 {
        let (len, pairs) = (values.len(), values.len() / 2);
        for first in (0..pairs).step_by(BLOCK / 2) {
            let (from, halves) =
                (&values[2 * first..], &mut halves[..(pairs - first).min(BLOCK / 2)]);
            if join == Add {
                add_neighbours(from, halves);
            } else {
                halves
                    .iter_mut()
                    .zip(from.chunks(2))
                    .for_each(|(out, two)| *out = value(two[0], two[1]));
            }
            values[first..][..halves.len()].copy_from_slice(halves);
        }
        if len % 2 == 1 {
            values[pairs] = values[len - 1];
        }
        values = &mut values[..len.div_ceil(2)];
    }
    values[0]
}
