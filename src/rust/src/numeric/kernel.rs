//! `exp`, `ln` and `sin` without branches, so that loops over them become vector instructions.
//! Each is within 3 units in the last place.

use super::INF;
use std::f64::consts::{FRAC_1_PI, LOG2_E, SQRT_2};

/// Adding this rounds to a whole number, and leaves it in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 in two parts; the first has 32 bits, so its whole multiples are exact.
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// pi / 2 in four parts, likewise.
const HALF_PI_PARTS: [f64; 4] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_711_166_5e-21,
    8.478_427_660_368_9e-32,
];
/// `sin` and `cos` hold their accuracy up to here.
pub const TRIG_LIMIT: f64 = 1e5;

/// `1 / first!`, `1 / (first + step)!` and so on.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut factorial, mut k, mut i) = (1.0, 1, 0);
    while i < N {
        while k <= first + i * step {
            factorial *= k as f64;
            k += 1;
        }
        terms[i] = 1.0 / factorial;
        i += 1;
    }
    terms
}

/// Two interleaved Horner chains, which halves the latency.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (terms[N - 2], terms[N - 1]);
    for i in (0..N / 2 - 1).rev() {
        even = even * square + terms[2 * i];
        odd = odd * square + terms[2 * i + 1];
    }
    even + odd * x
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-750.0, 710.0);
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_PARTS[0]) - k * LN_2_PARTS[1];
    let mantissa = 1.0 + (r + r * r * polynomial(r, const { inverse_factorials::<12>(2, 1) }));
    // Two factors, because 2^k alone may not be a normal number.
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    let two_to = |k: f64| f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52);
    mantissa * two_to(half) * two_to(k - half)
}

/// `ln(1 + f) + tail`, for `1 + f` within a factor of `sqrt(2)` of 1 and a tiny `tail`.
#[inline(always)]
fn ln_near_one(f: f64, tail: f64) -> f64 {
    const TERMS: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut i = 0;
        while i < 10 {
            terms[i] = 2.0 / (2 * i + 3) as f64;
            i += 1;
        }
        terms
    };
    let s = f / (2.0 + f);
    let series = s * s * polynomial(s * s, TERMS);
    f - (s * (f - series) - tail)
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let subnormal = x < f64::MIN_POSITIVE;
    let normal = if subnormal { x * (1u64 << 54) as f64 } else { x };
    let offset = (SQRT_2 / 2.0).to_bits();
    let bits = normal.to_bits().wrapping_add(1f64.to_bits() - offset);
    let biased = f64::from_bits(ROUNDER.to_bits() | bits >> 52) - ROUNDER;
    let k = biased - if subnormal { 1077.0 } else { 1023.0 };
    let f = f64::from_bits((bits << 12 >> 12) + offset) - 1.0;
    let log = k * LN_2_PARTS[0] + ln_near_one(f, k * LN_2_PARTS[1]);
    let edge = if x == 0.0 {
        -INF
    } else if x > 0.0 {
        INF
    } else {
        f64::NAN
    };
    if x > 0.0 && x < INF { log } else { edge }
}

#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    let lost = (x - (sum - 1.0)) / sum;
    ln(sum) + if lost.is_nan() { 0.0 } else { lost }
}

/// The same for `x` from 0 to 1, in about half the time.
#[inline(always)]
pub fn ln_1p_unit(x: f64) -> f64 {
    let (k, f) = if x > SQRT_2 - 1.0 { (1.0, 0.5 * (x - 1.0)) } else { (0.0, x) };
    k * LN_2_PARTS[0] + ln_near_one(f, k * LN_2_PARTS[1])
}

/// `sin(x + shift * pi)`, for `shift` 0 or 1/2.
#[inline(always)]
fn shifted_sin(x: f64, shift: f64) -> f64 {
    const TERMS: [f64; 10] = {
        let mut terms = inverse_factorials(3, 2);
        // Lifts each crest by a last digit, to exactly 1 once clamped: `cos(pi * k)` is whole.
        terms[9] *= 2.0;
        terms
    };
    let rounded = x * FRAC_1_PI + shift + ROUNDER;
    let quarters = 2.0 * (rounded - ROUNDER - shift);
    let r = HALF_PI_PARTS.iter().fold(x, |r, part| r - quarters * part);
    let sine = r - r * (r * r) * polynomial(-r * r, TERMS);
    f64::from_bits(sine.clamp(-1.0, 1.0).to_bits() ^ rounded.to_bits() << 63)
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    shifted_sin(x, 0.0)
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    shifted_sin(x, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    fn assert_close(ours: fn(f64) -> f64, truth: fn(f64) -> f64, x: f64) {
        let (got, want) = (ours(x), truth(x));
        let close = (got - want).abs() <= 3.0 * f64::EPSILON * want.abs() + 5e-324;
        assert!(close || got == want || (got.is_nan() && want.is_nan()), "{x}: {got} for {want}");
    }

    #[test]
    fn kernels_match_the_system_library() {
        let mut rng = rand_pcg::Pcg64Dxsm::seed_from_u64(1);
        let mut uniform = || rng.random::<f64>();
        let edges = [0.0, -1.0, 1.0, INF, -INF, f64::NAN, 5e-324, f64::MAX, 709.78, -745.0];
        let wide = (0..200_000).map(|_| {
            let decades = if uniform() < 0.5 { 620.0 } else { 8.0 };
            10f64.powf(decades * (uniform() - 0.5)) * (uniform() - 0.5)
        });
        let zeros = (0..60_000).map(|k| f64::from(k) * std::f64::consts::FRAC_PI_2);
        for x in wide.chain(edges).chain(zeros) {
            assert_close(exp, f64::exp, x);
            assert_close(ln, f64::ln, x);
            assert_close(ln_1p, f64::ln_1p, x);
            assert_close(ln_1p_unit, f64::ln_1p, x.abs().min(1.0 / x.abs()));
            if x.abs() <= TRIG_LIMIT {
                assert_close(sin, f64::sin, x);
                assert_close(cos, f64::cos, x);
            }
        }
    }
}
