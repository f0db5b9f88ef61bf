//! Why a job stopped. Faults cross to R as data, and R words the message.

/// Each `at` is a point of the target.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// R is unwinding: an interrupt, or an error in the user's function.
    Unwinding,
    /// Another thread has failed, so this one stopped early.
    Cancelled,
    /// The formula and R disagree.
    Misread,
    /// A checked envelope failed: start again, knowing this point.
    Repair { at: Vec<f64> },
    /// The function no longer gives the values it gave when its table was made.
    Changed,
    /// The function is below zero by more than rounding.
    Negative { at: Vec<f64> },
    /// NaN beside real mass, whose first coordinate ends at `edge`; or, with no edge, everywhere.
    Undefined { at: Vec<f64>, edge: Option<f64> },
    /// Infinite beside real mass, and not as a pole is.
    Overflow { at: Vec<f64> },
    /// The integral is finite, but real mass lies beyond where doubles give out.
    HeavyTail { at: Vec<f64> },
    /// No point that was tried has any mass.
    ZeroEverywhere,
    /// A continuous target is positive only at whole numbers.
    OnWholeNumbers,
    /// R's values of `f` are so small that they have lost their digits.
    Underflow { at: Vec<f64> },
    /// The log density is so far from zero that rounding hides its shape.
    Coarse { at: Vec<f64> },
    /// The mass is spread so widely that widths overflow, or slopes underflow.
    TooWide,
    /// A spike holds real mass, and is too narrow for doubles to show its shape.
    TooNarrow { at: Vec<f64> },
    /// The integral diverges at or toward this point.
    Improper { at: Vec<f64> },
    /// The user's `c` is below `exp(log_c)`, the highest ratio.
    Uncovered { at: Vec<f64>, log_c: f64 },
    /// `f / g` grows without bound toward this point, where `f` does not.
    LightTails { at: Vec<f64> },
    /// `f` has a pole that `g` does not match.
    UncoveredPole { at: Vec<f64> },
    /// The density soars toward `at`, as the coordinate of index `scale` squeezes others together.
    Funnel { at: Vec<f64>, scale: usize },
    /// `g` is zero where `f` has this share of its mass.
    MissedSupport { at: Vec<f64>, share: Option<f64> },
    /// `log f` bends upward.
    NotLogConcave { at: Vec<f64> },
    /// Only this share of the trials would be accepted.
    Collapsed { rate: f64 },
    /// The target has more detail than the pieces allowed can follow.
    TooIntricate,
    /// A proof was asked for, and intervals gave no useful bound near this point.
    Unproven { at: Vec<f64> },
    /// A proposal's density is zero or NaN at its own draw.
    BadProposal { at: Vec<f64> },
    /// Only this many weights are positive.
    TooFewWeights { count: usize },
    /// The system would not give this much at once.
    Memory { bytes: f64 },
    /// What stopped one draw of a generator, counted from zero.
    OfDraw { index: usize, cause: Box<Fault> },
    /// R must check and tidy the arguments, and ask again.
    Irregular,
    /// An object from R lacks a field or has the wrong shape.
    Malformed,
}

pub type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn of_draw(index: usize, cause: Fault) -> Fault {
        Fault::OfDraw { index, cause: Box::new(cause) }
    }

    /// Whether the target is sound, and only the envelope fails to cover it.
    pub fn is_lack_of_cover(&self) -> bool {
        use Fault::*;
        matches!(
            self,
            Uncovered { .. } | LightTails { .. } | UncoveredPole { .. } | MissedSupport { .. }
        )
    }
}

/// For an attempt that has a fallback: any fault gives `None`, unless R is unwinding.
pub fn optional<T>(attempt: Result<T>) -> Result<Option<T>> {
    match attempt {
        Err(Fault::Unwinding) => Err(Fault::Unwinding),
        attempt => Ok(attempt.ok()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fallback_never_swallows_an_interrupt() {
        assert_eq!(optional::<()>(Err(Fault::TooWide)), Ok(None));
        assert_eq!(optional::<()>(Err(Fault::Unwinding)), Err(Fault::Unwinding));
    }
}
