//! Why a job stopped. Faults cross to R as data, and R words the message.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// R is unwinding: an interrupt, or an error in the user's function.
    Unwinding,
    /// Another thread has failed, so this one stopped early.
    Cancelled,
    /// The formula and R disagree at `at`.
    Misread,
    /// A checked envelope failed at `at`: start again, knowing that point.
    Repair,
    /// The function no longer gives the values it gave when its table was made.
    Changed,
    Negative,
    /// NaN at `at`, beside real mass.
    Undefined,
    /// Infinite at `at`, beside real mass, and not as a pole is.
    Overflow,
    /// The integral is finite, but real mass lies beyond `at`, where doubles give out.
    HeavyTail,
    ZeroEverywhere,
    /// A continuous target is positive only at whole numbers.
    OnWholeNumbers,
    /// R's values of `f` are so small that they have lost their digits.
    Underflow,
    /// The log density is so far from zero that rounding hides its shape.
    Coarse,
    /// The mass is spread so widely that widths overflow, or slopes underflow.
    TooWide,
    /// A spike at `at` holds real mass, and is too narrow for doubles to show its shape.
    TooNarrow,
    /// The integral diverges at or toward `at`.
    Improper,
    /// `value` is the smallest log `c`, reached at `at`.
    Uncovered,
    LightTails,
    UncoveredPole,
    /// `value` is the share of the mass that is missed, where known.
    MissedSupport,
    NotLogConcave,
    /// `value` is the estimated acceptance ratio.
    Collapsed,
    /// The target has more detail than the pieces allowed can follow.
    TooIntricate,
    /// A proposal's density is zero or NaN at its own draw `at`.
    BadProposal,
    /// Only `value` weights are positive.
    TooFewWeights,
    /// `value` bytes could not be had.
    Memory,
    /// R must check and tidy the arguments, and ask again.
    Irregular,
    /// An object from R lacks a field or has the wrong shape.
    Malformed,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: Kind,
    pub at: Vec<f64>,
    pub value: f64,
}

pub type Result<T> = std::result::Result<T, Fault>;

impl Kind {
    pub fn at(self, point: &[f64]) -> Fault {
        Fault { kind: self, at: point.to_vec(), value: f64::NAN }
    }
}

impl Fault {
    pub fn with(self, value: f64) -> Fault {
        Fault { value, ..self }
    }
}

impl From<Kind> for Fault {
    fn from(kind: Kind) -> Fault {
        kind.at(&[])
    }
}

/// For an attempt that has a fallback: any fault gives `None`, unless R is unwinding.
pub fn forgive<T>(attempt: Result<T>) -> Result<Option<T>> {
    match attempt {
        Err(fault) if fault.kind == Kind::Unwinding => Err(fault),
        attempt => Ok(attempt.ok()),
    }
}
