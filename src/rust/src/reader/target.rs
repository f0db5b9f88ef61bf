//! A target from an R function: as a formula if it can be read and R agrees, and otherwise as calls
//! to R.

use super::{Reading, formula};
use crate::r_runtime::Sexp;
use crate::r_runtime::callback::UserFunction;
use crate::runtime::fault::{Fault, Result};
use crate::target::Target;

const DISAGREES: &str = "its formula did not give R's values";
/// A formula's constants hint at where its mass is, but one that holds data has too many to visit.
const MAX_LANDMARKS: usize = 200;

/// When a formula is first compared with R.
#[derive(Clone, Copy, PartialEq)]
pub enum Probing {
    Before,
    /// The job does it, or it was done when the object was made.
    Later,
}

pub struct ReadTarget<'a> {
    pub target: Target<'a>,
    /// Why it has no formula.
    pub unread: Option<String>,
    function: &'a UserFunction,
}

impl<'a> ReadTarget<'a> {
    pub fn new(function: &'a UserFunction, probing: Probing) -> Result<ReadTarget<'a>> {
        let mut target = Target::of_callback(function.domain()?, function, function.is_logged());
        target.must_prove = function.target.flag("insist");
        let mut read = ReadTarget { target, unread: None, function };
        let reading = match function.target.text("unread") {
            DISAGREES => Reading::Declined(DISAGREES.into()),
            _ => formula(function, &read.target.domain)?,
        };
        match reading {
            Reading::Declined(why) => read.give_to_r(why)?,
            Reading::Read(formula) => {
                read.target.landmarks = formula.as_typed.constants(MAX_LANDMARKS);
                read.target.formula = Some(*formula);
            }
        }
        if probing == Probing::Before {
            read.run(|target| target.probe())?;
        }
        Ok(read)
    }

    /// Runs a job; and again through R, if R refutes the formula on the way.
    pub fn run<T>(&mut self, mut job: impl FnMut(&mut Target) -> Result<T>) -> Result<T> {
        match job(&mut self.target) {
            Err(Fault::Misread) => {
                self.give_to_r(DISAGREES.into())?;
                job(&mut self.target)
            }
            outcome => outcome,
        }
    }

    fn give_to_r(&mut self, why: String) -> Result<()> {
        let landmarks = Sexp::helper("landmarks_of", &[self.function.target.0])?;
        self.target.landmarks = landmarks.numbers().unwrap_or_default();
        self.target.cautions.take();
        (self.target.formula, self.unread) = (None, Some(why));
        Ok(())
    }
}
