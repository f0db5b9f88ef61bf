//! Arithmetic that knows nothing of densities.

pub mod exact;
pub mod incomplete;
pub mod interval;
pub mod kernel;
pub mod matrix;
pub mod points;
pub mod polynomial;
pub mod special;

pub const INF: f64 = f64::INFINITY;
/// A term whose log is this far below a sum's is lost in its rounding.
pub const LOST: f64 = 40.0;

/// Compiles a function once for each instruction set, and picks one at run time.
/// None fuses a multiply with an add, so all give the same bits. AVX-512 came in Rust 1.89.
macro_rules! simd {
    ($function:item) => {
        #[rustversion::attr(
            since(1.89),
            multiversion::multiversion(targets(
                "x86_64+avx2+bmi2+avx512f+avx512dq+avx512vl+avx512bw",
                "x86_64+avx2+bmi2"
            ))
        )]
        #[rustversion::attr(before(1.89), multiversion::multiversion(targets("x86_64+avx2+bmi2")))]
        $function
    };
}
pub(crate) use simd;

/// A product in which zero wins: a step that is exact, or that does not matter, passes nothing on.
#[inline(always)]
pub fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

simd! {
    /// Leaves NaN as it is.
    pub fn clamp(xs: &mut [f64], lo: f64, hi: f64) {
        for x in xs {
            let raised = if *x < lo { lo } else { *x };
            *x = if raised > hi { hi } else { raised };
        }
    }
}

simd! {
    /// The largest value that is not NaN.
    pub fn top(values: &[f64]) -> f64 {
        let higher = |a: f64, b: f64| if b > a { b } else { a };
        let rest = values.chunks_exact(16).remainder();
        let mut lanes = [-INF; 16];
        for block in blocks::<16>(values) {
            lanes = std::array::from_fn(|i| higher(lanes[i], block[i]));
        }
        lanes.iter().chain(rest).copied().fold(-INF, higher)
    }
}

/// The values in whole blocks of `N`, which the compiler can keep in SIMD registers.
#[inline(always)]
pub fn blocks<const N: usize>(values: &[f64]) -> impl ExactSizeIterator<Item = &[f64; N]> {
    values.chunks_exact(N).map(|block| block.try_into().expect("a whole block"))
}

/// The next double above `x`. Rust has its own only from 1.86.
#[inline]
pub fn next_up(x: f64) -> f64 {
    match x {
        0.0 => f64::from_bits(1),
        ..0.0 => f64::from_bits(x.to_bits() - 1),
        ..INF => f64::from_bits(x.to_bits() + 1),
        _ => x,
    }
}

#[inline]
pub fn next_down(x: f64) -> f64 {
    -next_up(-x)
}

/// The log of a sum of terms given as logs. NaN terms count as zero.
pub fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(-INF, f64::max);
    if top.is_infinite() {
        return top;
    }
    top + libm::log(terms.filter(|t| *t - top > -LOST).map(|t| kernel::exp(t - top)).sum())
}

/// The index of the largest value that is not NaN.
pub fn arg_max(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    let numbers = values.into_iter().enumerate().filter(|(_, value)| !value.is_nan());
    numbers.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(index, _)| index)
}

/// The indices of the `count` largest values above minus infinity, largest first.
pub fn largest(values: &[f64], count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).filter(|&i| values[i] > -INF).collect();
    let falling = |a: &usize, b: &usize| values[*b].total_cmp(&values[*a]).then(a.cmp(b));
    if count < order.len() {
        order.select_nth_unstable_by(count, falling);
        order.truncate(count);
    }
    order.sort_unstable_by(falling);
    order
}

/// Where to cut `[a, b]`: in the middle, or by orders of magnitude where it spans many, so that
/// any scale from 1e-300 to 1e300 is a few cuts away.
pub fn cut_point(a: f64, b: f64) -> f64 {
    if a < 0.0 && b > 0.0 {
        0.0
    } else if a < 0.0 {
        0.0 - cut_point(-b, -a)
    } else if a == 0.0 {
        if b > 4.0 { 1.0 } else { (b * b.min(0.5)).max(1e-305).min(b / 2.0) }
    } else if b > 8.0 * a {
        (a.sqrt() * b.sqrt()).min(4.0 * a.max(1.0).powi(2))
    } else {
        a + (b - a) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_are_those_of_the_c_library() {
        for size in [0.0, 5e-324, f64::MIN_POSITIVE, 1.0, 0.1, f64::MAX, INF] {
            for x in [size, -size] {
                assert_eq!(next_up(x), libm::nextafter(x, INF));
                assert_eq!(next_down(x), libm::nextafter(x, -INF));
            }
        }
        assert!(next_up(f64::NAN).is_nan());
    }
}
