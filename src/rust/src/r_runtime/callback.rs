//! What Rust asks of R while a job runs: values of the user's functions, and interrupts.

use super::{Fields, Session, Sexp, session};
use crate::numeric::points::Points;
use crate::proposal::Generate;
use crate::runtime::fault::{Fault, Result};
use crate::target::{Callback, Calling, Domain};
use extendr_ffi::SEXPTYPE::{LGLSXP, VECSXP};
use std::cell::Cell;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// Often enough for a progress bar to look smooth. Each report is a call to R.
const REPORT_EVERY: Duration = Duration::from_millis(100);

/// Looks for an interrupt, and now and then reports progress.
pub fn poll(done: f64) -> Result<()> {
    thread_local! {
        static REPORTED: Cell<Option<Instant>> = const { Cell::new(None) };
    }
    session::check_interrupt()?;
    if done > 0.0 && REPORTED.get().is_none_or(|then| then.elapsed() > REPORT_EVERY) {
        REPORTED.set(Some(Instant::now()));
        session::report_progress(done)?;
    }
    Ok(())
}

fn numbers_from(reply: Result<Sexp>, len: usize) -> Result<Vec<f64>> {
    reply?.numbers().filter(|numbers| numbers.len() == len).ok_or(Fault::Malformed)
}

/// The function of an R target: a list with `f`, `args`, `lower` and so on.
pub struct UserFunction {
    pub target: Fields,
    pub f: Sexp,
    /// The function's further arguments, each with its name.
    pub arguments: Vec<(Option<Sexp>, Sexp)>,
    /// A vector with the names that a point should have.
    pub shape: Sexp,
    /// An R closure that evaluates batches. A Gibbs step never needs it, so it is made late.
    caller: OnceLock<Sexp>,
}

impl UserFunction {
    pub fn new(target: Fields) -> UserFunction {
        let [f, args, shape] = ["f", "args", "lower"].map(|name| target.0.field(name));
        let names = args.names();
        let name = |i| names.text(i).filter(|name| !name.is_empty()).map(Sexp::symbol);
        let arguments = (0..args.len()).map(|i| (name(i), args.element(i))).collect();
        UserFunction { target, f, arguments, shape, caller: OnceLock::new() }
    }

    pub fn domain(&self) -> Result<Domain> {
        let (lower, upper) = (self.target.numbers("lower")?, self.target.numbers("upper")?);
        Ok(Domain { lower, upper, discrete: self.target.flag("discrete") })
    }

    pub fn is_logged(&self) -> bool {
        self.target.flag("log")
    }

    /// Whether a list that R has not checked is a continuous target on a line, in its plainest form.
    pub fn is_plain(target: Fields) -> bool {
        let bound = |name| target.0.field(name).as_plain_number().unwrap_or(f64::NAN);
        let flag = |name| {
            let field = target.0.field(name);
            target.number(name).filter(|_| field.kind() == LGLSXP && field.len() == 1)
        };
        target.0.field("f").is_function()
            && target.0.field("args").kind() == VECSXP
            && bound("lower") < bound("upper")
            && matches!((flag("log"), flag("discrete")), (Some(0.0 | 1.0), Some(0.0)))
    }

    fn call_once(&self, point: &[f64], calling: Calling) -> Result<f64> {
        let x = Sexp::of_numbers(point).shaped_like(self.shape)?;
        // Called by name, so that an error reads `f(0.5)` and does not print the function.
        let (env, name) = (Sexp::base().new_child(), Sexp::symbol("f"));
        env.define(name, self.f);
        let call = name.call_on([(None, x)].into_iter().chain(self.arguments.iter().copied()));
        let value = if calling == Calling::Strictly {
            Sexp::helper("eval_without_warnings", &[call, env])?
        } else {
            call.eval(env)?
        };
        match value.numbers().as_deref() {
            Some(&[value]) => Ok(value),
            _ => Ok(numbers_from(Sexp::helper("as_one_value", &[value, x, self.target.0]), 1)?[0]),
        }
    }
}

impl Callback for UserFunction {
    fn call(&self, points: &Points, calling: Calling) -> Result<Vec<f64>> {
        if matches!(calling, Calling::Strictly | Calling::Plainly) {
            let call = |i| self.call_once(&points.row(i), calling);
            return Session::scoped(|| (0..points.len()).map(call).collect());
        }
        let caller = match self.caller.get() {
            Some(&caller) => caller,
            None => Sexp::helper("new_caller", &[self.target.0])?,
        };
        self.caller.get_or_init(|| caller);
        Session::scoped(|| {
            let how = match calling {
                Calling::Singly => "singly",
                Calling::Aloud => "aloud",
                Calling::Extended => "extended",
                _ => "batched",
            };
            let arguments = [Sexp::of_many_numbers(&points.data)?, Sexp::of_constants(&[how])];
            numbers_from(caller.call(&arguments), points.len())
        })
    }

    fn leaves_range(&self, inside: &[f64], outside: &[f64]) -> Result<bool> {
        Session::scoped(|| {
            let arguments = [self.target.0, Sexp::of_numbers(inside), Sexp::of_numbers(outside)];
            Ok(numbers_from(Sexp::helper("leaves_range", &arguments), 1)?[0] == 1.0)
        })
    }
}

/// The `r` and `q` functions of an R proposal.
pub struct UserGenerator {
    pub proposal: Sexp,
    pub dim: usize,
}

impl Generate for UserGenerator {
    fn can_draw(&self) -> bool {
        !self.proposal.field("r").is_null()
    }

    fn reseed(&self, seed: u32) -> Result<()> {
        Session::scoped(|| {
            Sexp::symbol("set.seed").call(&[Sexp::of_numbers(&[f64::from(seed)])]).map(drop)
        })
    }

    fn draw(&self, count: usize) -> Result<Vec<f64>> {
        let draw =
            || Sexp::helper("proposal_draws", &[self.proposal, Sexp::of_numbers(&[count as f64])]);
        Session::scoped(|| numbers_from(draw(), count * self.dim))
    }

    fn invert(&self, uniforms: &Points) -> Result<Vec<f64>> {
        let invert = || {
            let uniforms = Sexp::of_many_numbers(&uniforms.data)?;
            Sexp::helper("proposal_quantiles", &[self.proposal, uniforms])
        };
        Session::scoped(|| numbers_from(invert(), uniforms.data.len()))
    }
}
