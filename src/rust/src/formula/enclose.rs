//! The second and third readings of a program: intervals, and slopes that tighten them.
//!
//! Slopes come by forward differentiation on intervals, and tighten a range by the mean-value form:
//! Moore, Kearfott and Cloud (2009), Introduction to Interval Analysis, SIAM.

use super::program::Program;
use crate::numeric::INF;
use crate::numeric::interval::Interval;
use crate::operation::Op;
use crate::operation::binary::Binary;

/// A log density that may move this far across a box repays a second expansion, from a face.
const STEEP: f64 = 8.0;
/// The most coordinates for which slopes are carried, and so for which boxes are bisected.
pub const MAX_BOX_DIM: usize = 4;

/// A range of values, and the range of each partial derivative.
#[derive(Clone, Copy)]
pub struct Jet<const N: usize> {
    pub range: Interval,
    pub slopes: [Interval; N],
}

/// What is known of a function over a box.
#[derive(Clone, Copy)]
pub struct Enclosure {
    pub range: Interval,
    pub at_centre: f64,
    /// How much each coordinate can move the function across the box.
    pub sway: [f64; MAX_BOX_DIM],
    pub wedge: Option<Wedge>,
}

/// The mean-value form over an interval on a line, which is tighter at any one point than the
/// range over them all.
#[derive(Clone, Copy, Debug)]
pub struct Wedge {
    centre: f64,
    at_centre: Interval,
    slope: Interval,
}

impl Wedge {
    pub fn at(&self, x: f64) -> Interval {
        self.at_centre + self.slope * (Interval::point(x) - Interval::point(self.centre))
    }
}

/// A value at one point, widened by the rounding error of evaluating at another.
fn with_noise(at: Interval) -> Interval {
    at + Interval::new(-at.width(), at.width())
}

/// One factor of the chain rule.
#[inline(always)]
fn chain(outer: Interval, inner: Interval) -> Interval {
    // A slope that underflows may still matter across a vast box, so it is never rounded to zero.
    const TINY: f64 = 1e-300;
    let padded = |x: Interval| Interval {
        lo: if x.lo.abs() < TINY { -TINY } else { x.lo },
        hi: if x.hi.abs() < TINY { TINY } else { x.hi },
        nan: x.nan,
    };
    if inner == Interval::ZERO {
        return inner;
    }
    let product =
        if inner == Interval::ONE { padded(outer) } else { padded(padded(outer) * inner) };
    if product.nan || product.lo == INF || product.hi == -INF { Interval::ENTIRE } else { product }
}

impl Program {
    pub fn range(&self, inputs: &[Interval]) -> Interval {
        let mut held = vec![Interval::ZERO; self.registers];
        self.unroll(|steps| {
            for &(op, to) in steps {
                held[to as usize] = op.range(inputs, |register| held[register as usize]);
            }
        });
        held[self.result()]
    }

    /// The value at a point, give or take its rounding error.
    pub fn range_at(&self, point: &[f64]) -> Interval {
        self.range(&point.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>())
    }

    pub fn jet<const N: usize>(&self, inputs: &[Interval]) -> Jet<N> {
        use std::array::from_fn;
        let flat = [Interval::ZERO; N];
        let mut held = vec![Jet { range: Interval::ZERO, slopes: flat }; self.registers];
        self.unroll(|steps| {
            for &(op, to) in steps {
                let jet = |register: u32| &held[register as usize];
                let range = op.range(inputs, |register| jet(register).range);
                let slopes = match op {
                    Op::Constant(_) => flat,
                    Op::Recall(a, ..) => jet(a).slopes,
                    // Nothing is known of the slope across a gap or a pole.
                    _ if !range.is_finite() => {
                        let moves =
                            |j: usize| op.operands().any(|a| jet(a).slopes[j] != Interval::ZERO);
                        from_fn(|j| if moves(j) { Interval::ENTIRE } else { Interval::ZERO })
                    }
                    Op::Input(j) => from_fn(|i| Interval::point(f64::from(i == j))),
                    Op::Unary(f, a) => {
                        let outer = (f.rules().slope)(jet(a).range, range);
                        jet(a).slopes.map(|inner| chain(outer, inner))
                    }
                    Op::Binary(Binary::Add, a, b) => {
                        from_fn(|j| jet(a).slopes[j] + jet(b).slopes[j])
                    }
                    Op::Binary(Binary::Sub, a, b) => {
                        from_fn(|j| jet(a).slopes[j] - jet(b).slopes[j])
                    }
                    // Most products and quotients are by a constant, and need only half of the rule.
                    Op::Binary(Binary::Mul, a, b) if jet(a).slopes == flat => {
                        jet(b).slopes.map(|inner| chain(jet(a).range, inner))
                    }
                    Op::Binary(Binary::Mul, a, b) if jet(b).slopes == flat => {
                        jet(a).slopes.map(|inner| chain(jet(b).range, inner))
                    }
                    Op::Binary(Binary::Div, a, b) if jet(b).slopes == flat => {
                        let outer = jet(b).range.recip();
                        jet(a).slopes.map(|inner| chain(outer, inner))
                    }
                    Op::Binary(f, a, b) => {
                        let [by_a, by_b] = (f.rules().slopes)(jet(a).range, jet(b).range, range);
                        from_fn(|j| chain(by_a, jet(a).slopes[j]) + chain(by_b, jet(b).slopes[j]))
                    }
                    Op::Select(test, yes, no) => match jet(test).range {
                        test if !test.may_be_true() => jet(no).slopes,
                        test if !test.contains(0.0) => jet(yes).slopes,
                        _ => [Interval::ENTIRE; N],
                    },
                    Op::Cdf(f, x, a, b) => {
                        let outer = f.slope(jet(x).range, jet(a).range.lo, jet(b).range.lo);
                        jet(x).slopes.map(|inner| chain(outer, inner))
                    }
                    _ => unreachable!("loops are unrolled"),
                };
                held[to as usize] = Jet { range, slopes };
            }
        });
        held[self.result()]
    }

    /// Bounds over a box that holds `centre`.
    pub fn enclose(&self, sides: &[Interval], centre: &[f64]) -> Enclosure {
        match sides.len() {
            1 => self.mean_value::<1>(sides, centre),
            2 => self.mean_value::<2>(sides, centre),
            3 => self.mean_value::<3>(sides, centre),
            _ => self.mean_value::<MAX_BOX_DIM>(sides, centre),
        }
    }

    /// The plain interval, cut down by the mean-value form. In a sum over data the terms' slopes
    /// cancel where their ranges would add up.
    fn mean_value<const N: usize>(&self, sides: &[Interval], centre: &[f64]) -> Enclosure {
        let Jet { mut range, slopes } = self.jet::<N>(sides);
        let mut sway = [0.0; MAX_BOX_DIM];
        (0..N).for_each(|j| sway[j] = slopes[j].magnitude() * sides[j].width());
        if !range.is_finite() || !slopes.iter().all(|slope| slope.is_finite()) {
            return Enclosure { range, at_centre: self.value(centre), sway, wedge: None };
        }
        let mut tighten = |from: [f64; N]| {
            let at = self.range(&from.map(Interval::point));
            let reach = |j: usize| slopes[j] * (sides[j] - Interval::point(from[j]));
            let bound = (0..N).map(reach).fold(with_noise(at), |sum, term| sum + term);
            if bound.is_finite() {
                range = range.clip(bound.lo, bound.hi);
            }
            at
        };
        let at = tighten(std::array::from_fn(|j| centre[j]));
        let one_way = |j: usize| !slopes[j].contains(0.0);
        if (0..N).any(|j| one_way(j) && sway[j] > STEEP) {
            // Where the function only rises or only falls, its top is on a face.
            let uphill = |j: usize| if slopes[j].lo > 0.0 { sides[j].hi } else { sides[j].lo };
            tighten(std::array::from_fn(|j| if one_way(j) { uphill(j) } else { centre[j] }));
        }
        let precise = at.is_sharp();
        let wedge = Wedge { centre: centre[0], at_centre: with_noise(at), slope: slopes[0] };
        let at_centre = if precise { at.middle() } else { self.value(centre) };
        Enclosure { range, at_centre, sway, wedge: (N == 1 && precise).then_some(wedge) }
    }
}
