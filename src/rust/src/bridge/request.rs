//! Turns the lists that R sends into targets, proposals and plans.

use super::host::{UserFunction, UserGenerator};
use super::read;
use super::reply::Reply;
use super::sexp::Sexp;
use crate::envelope::Envelope;
use crate::envelope::cell::Cell;
use crate::envelope::pole::Cap;
use crate::family;
use crate::fault::{Kind, Result};
use crate::integral::quadrature::Segment;
use crate::numeric::INF;
use crate::numeric::matrix::Frame;
use crate::proposal::Proposal;
use crate::proposal::independent::{Independent, Margin};
use crate::stream::Plan;
use crate::target::{Domain, Target};

#[derive(Clone, Copy)]
pub struct Request(pub Sexp);

/// When a formula is first compared with R.
#[derive(Clone, Copy, PartialEq)]
pub enum Probing {
    Before,
    /// The job does it, or it was done when the object was made.
    Later,
}

impl Request {
    pub fn part(self, name: &str) -> Request {
        Request(self.0.field(name))
    }

    pub fn has(self, name: &str) -> bool {
        !self.0.field(name).is_null()
    }

    pub fn numbers(self, name: &str) -> Result<Vec<f64>> {
        self.0.field(name).numbers().ok_or(Kind::Malformed.into())
    }

    /// Without a copy, for long vectors.
    pub fn doubles(self, name: &str) -> Result<&'static [f64]> {
        self.0.field(name).doubles().ok_or(Kind::Malformed.into())
    }

    pub fn optional(self, name: &str) -> Option<f64> {
        let field = self.0.field(name);
        field
            .doubles()
            .map_or_else(|| field.numbers()?.first().copied(), |values| values.first().copied())
    }

    pub fn number(self, name: &str) -> Result<f64> {
        self.optional(name).ok_or(Kind::Malformed.into())
    }

    pub fn count(self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn flag(self, name: &str) -> bool {
        self.optional(name) == Some(1.0)
    }

    pub fn text(self, name: &str) -> &'static str {
        self.0.field(name).text(0).unwrap_or_default()
    }

    pub fn plan(self) -> Result<Plan> {
        let seed = seed_from(self.0.field("seed").doubles().unwrap_or_default());
        let attempt = self.optional("attempt").unwrap_or(0.0) as u64;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        Ok(Plan {
            seed: seed.wrapping_add(attempt.wrapping_mul(0x9E37_79B9_7F4A_7C15)),
            threads: self
                .optional("threads")
                .map_or_else(|| *CORES.get_or_init(cores), |threads| threads as usize),
            part: self.optional("part").map_or(0, |part| part as usize - 1),
            parts: self.optional("parts").map_or(1, |parts| parts as usize),
        })
    }

    /// Whether this is a request for draws from a continuous target on a line, with every argument
    /// already in its plainest form. R's own checks would cost a Gibbs step a quarter of its time.
    pub fn is_plain(self) -> bool {
        use extendr_ffi::SEXPTYPE::{LGLSXP, VECSXP};
        let target = self.part("target");
        let number = |field: Sexp| match field.doubles() {
            Some(&[number]) if field.dim().is_null() && field.class().is_null() => number,
            _ => f64::NAN,
        };
        let flag = |name| {
            Some(target.0.field(name))
                .filter(|flag| flag.kind() == LGLSXP && flag.len() == 1)
                .and(target.optional(name))
        };
        let n = number(self.0.field("n"));
        target.0.field("f").is_function()
            && target.0.field("args").kind() == VECSXP
            && number(target.0.field("lower")) < number(target.0.field("upper"))
            && matches!((flag("log"), flag("discrete")), (Some(0.0 | 1.0), Some(0.0)))
            && n == f64::from((n as i32).max(0))
    }

    fn domain(self) -> Result<Domain> {
        Ok(Domain {
            lower: self.numbers("lower")?,
            upper: self.numbers("upper")?,
            discrete: self.flag("discrete"),
        })
    }

    /// Runs a job on this request's target: as a formula if it can be read and agrees with R, and
    /// otherwise through R. The reply's `unread` says why not.
    pub fn with_target(
        self,
        probing: Probing,
        job: impl Fn(&mut Target) -> Result<Reply>,
    ) -> Result<Reply> {
        let function = UserFunction::new(self.0.field("target"));
        let (mut target, mut unread) = target_of(&function, probing)?;
        target.repairs = self
            .numbers("repairs")
            .unwrap_or_default()
            .chunks(target.dim())
            .map(<[f64]>::to_vec)
            .collect();
        let mut outcome = job(&mut target);
        if outcome.as_ref().is_err_and(|fault| fault.kind == Kind::Misread) {
            unread = Some(give_to_r(&mut target, &function, DISAGREES.into())?);
            outcome = job(&mut target);
        }
        let unread = unread.map_or(Sexp::null(), |why| Sexp::of_texts([why.as_str()].into_iter()));
        Ok(outcome?.with("unread", unread).cautions(&target.cautions.take()))
    }

    /// Runs a job on this request's proposal, whose density need only be right within `domain`.
    pub fn with_proposal(
        self,
        domain: &Domain,
        job: impl FnOnce(Proposal) -> Result<Reply>,
    ) -> Result<Reply> {
        let (proposal, dim) = (self.part("proposal"), domain.dim());
        let generator = UserGenerator { proposal: proposal.0, dim };
        match proposal.text("kind") {
            "families" => {
                let margins = proposal.0.field("margins");
                let margin = |j| {
                    let margin = Request(margins.element(j));
                    Ok(Margin::new(
                        family::find(margin.text("family")).ok_or(Kind::Malformed)?,
                        margin.numbers("values")?,
                    ))
                };
                let margins = (0..dim).map(margin).collect::<Result<_>>()?;
                job(Proposal::Independent(Independent::new(margins, domain), Some(&generator)))
            }
            "elliptical" => {
                let params = proposal.part("params");
                let sigma = params.numbers("sigma")?;
                let frame = Frame::new(params.numbers("mean")?, |i, j| sigma[i + j * dim])
                    .ok_or(Kind::Malformed)?;
                job(Proposal::elliptical(frame, params.optional("df").unwrap_or(INF), domain))
            }
            _ => {
                let density = UserFunction::new(proposal.0.field("density"));
                job(Proposal::Custom(target_of(&density, Probing::Before)?.0, &generator))
            }
        }
    }

    fn columns<const N: usize>(self, names: [&str; N]) -> Result<impl Iterator<Item = [f64; N]>> {
        let columns: Vec<&[f64]> =
            names.iter().map(|name| self.doubles(name)).collect::<Result<_>>()?;
        Ok((0..columns[0].len()).map(move |i| std::array::from_fn(|j| columns[j][i])))
    }

    /// The reverse of `Reply::envelope`.
    pub fn envelope(self, discrete: bool) -> Result<Envelope> {
        let cell = |[lo, hi, floor, ceiling, value]: [f64; 5]| {
            let mut cell = Cell::on_line(lo, hi, discrete);
            (cell.floor, cell.ceiling, cell.value) = (floor, ceiling, value);
            cell
        };
        let cells = self
            .part("cells")
            .columns(["lo", "hi", "floor", "ceiling", "value"])?
            .map(cell)
            .collect();
        Ok(Envelope { cells, caps: self.caps()?, proven: false })
    }

    pub fn caps(self) -> Result<Vec<Cap>> {
        let caps = self.part("caps").columns(["pole", "reach", "power", "log_mass"])?;
        Ok(caps
            .map(|[pole, reach, power, log_mass]| Cap { pole, reach, power, log_mass })
            .collect())
    }

    pub fn segments(self) -> Result<Vec<Segment>> {
        let segments = self.part("segments").columns(["lo", "hi", "log_mass"])?;
        Ok(segments
            .map(|[lo, hi, log_mass]| Segment { lo, hi, log_mass, log_error: -INF })
            .collect())
    }
}

/// From two of R's uniforms, of which 32 bits each can be relied on.
pub fn seed_from(uniforms: &[f64]) -> u64 {
    uniforms.iter().fold(0, |seed, u| seed << 32 | (u * 4_294_967_296.0) as u64)
}

const DISAGREES: &str = "its formula did not give R's values";
const MAX_LANDMARKS: usize = 200;

fn target_of(function: &UserFunction, probing: Probing) -> Result<(Target<'_>, Option<String>)> {
    let (request, mut unread) = (Request(function.target), None);
    let (domain, logged) = (request.domain()?, request.flag("log"));
    let reading = match request.text("unread") {
        DISAGREES => Err(DISAGREES.into()),
        _ => read::formula(function, &domain, logged)?,
    };
    let formula = reading.map_err(|why| unread = Some(why)).ok();
    let constants = formula.iter().flat_map(|formula| formula.as_typed.constants());
    let landmarks = constants.filter(|x| x.is_normal()).take(MAX_LANDMARKS).collect();
    let mut target = Target {
        domain,
        formula,
        callback: Some(function),
        logged,
        absolute: false,
        landmarks,
        repairs: Vec::new(),
        cautions: Default::default(),
        confirmed: false.into(),
    };
    if probing == Probing::Before {
        match target.probe() {
            Err(fault) if fault.kind == Kind::Misread => unread = Some(DISAGREES.into()),
            outcome => outcome?,
        }
    }
    let unread = unread.map(|why| give_to_r(&mut target, function, why)).transpose()?;
    Ok((target, unread))
}

fn give_to_r(target: &mut Target, function: &UserFunction, why: String) -> Result<String> {
    target.formula = None;
    target.cautions.take();
    target.landmarks =
        Sexp::helper("landmarks_of", &[function.target])?.numbers().unwrap_or_default();
    Ok(why)
}
