//! The arguments that are lists in R: targets, proposals and plans.

use super::reply::Reply;
use crate::family;
use crate::numeric::INF;
use crate::numeric::matrix::Frame;
use crate::numeric::points::Points;
use crate::proposal::Proposal;
use crate::proposal::independent::{Independent, Margin};
use crate::r_runtime::callback::{UserFunction, UserGenerator};
use crate::r_runtime::{Fields, Sexp, quietened};
use crate::reader::target::{Probing, ReadTarget};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::{Plan, seed_from};
use crate::target::{Domain, Target};
use extendr_api::Robj;

/// Each is taken as it is, and read once the job has begun, where a wrong shape is a fault of ours.
macro_rules! lists {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name(pub Fields);

        impl TryFrom<&Robj> for $name {
            type Error = extendr_api::Error;
            fn try_from(list: &Robj) -> std::result::Result<$name, Self::Error> {
                Ok($name(Fields(list.into())))
            }
        }
    )*};
}

lists! {
    /// As from `build_target()`.
    RTarget;
    /// As from `proposal()`, or `NULL`.
    RProposal;
    /// As from `new_plan()`.
    RPlan;
    /// The `table` of a distribution.
    RTable;
}

impl RTarget {
    /// The reply gains `unread`, which says why the target has no formula, and any `cautions`.
    pub fn run(
        self,
        probing: Probing,
        job: impl Fn(&mut Target) -> Result<Reply>,
    ) -> Result<Reply> {
        let function = UserFunction::new(self.0);
        let mut read = ReadTarget::new(&function, probing)?;
        let repairs = self.0.numbers("repairs").unwrap_or_default();
        read.target.repairs = repairs.chunks(read.target.dim()).map(<[f64]>::to_vec).collect();
        let reply = read.run(job)?.optional_text("unread", read.unread.as_deref());
        Ok(reply.cautions(&read.target.cautions.take()))
    }
}

impl RProposal {
    pub fn log_mass(self) -> f64 {
        self.0.number("log_mass").unwrap_or(0.0)
    }

    /// The proposal's density need only be right within `domain`.
    pub fn run<T>(
        self,
        domain: &Domain,
        job: impl FnOnce(Option<Proposal>) -> Result<T>,
    ) -> Result<T> {
        let (proposal, dim) = (self.0, domain.dim());
        let generator = UserGenerator { proposal: proposal.0, dim };
        match proposal.text("kind") {
            "" => job(None),
            "families" => {
                let margin = |j| {
                    let margin = Fields(proposal.0.field("margins").element(j));
                    let family = family::find(margin.text("family")).ok_or(Fault::Malformed)?;
                    Ok(Margin::new(family, margin.numbers("values")?))
                };
                let families =
                    Independent::new((0..dim).map(margin).collect::<Result<_>>()?, domain);
                job(Some(Proposal::Independent(families, Some(&generator))))
            }
            "elliptical" => {
                let params = proposal.part("params");
                let sigma = params.numbers("sigma")?;
                let frame = Frame::new(params.numbers("mean")?, |i, j| sigma[i + j * dim]);
                let df = params.number("df").unwrap_or(INF);
                job(Some(Proposal::elliptical(frame.ok_or(Fault::Malformed)?, df, domain)))
            }
            _ => {
                let function = UserFunction::new(proposal.part("density"));
                let density = ReadTarget::new(&function, Probing::Before)?.target;
                job(Some(Proposal::Custom(density, &generator)))
            }
        }
    }
}

impl RPlan {
    pub fn read(self) -> Plan {
        let count = |name| self.0.number(name).map(|count| count as usize);
        let seed = seed_from(self.0.doubles("seed").unwrap_or_default());
        let plan = Plan::new(seed, count("attempt").unwrap_or(0), count("threads"));
        Plan {
            part: count("part").map_or(0, |part| part - 1),
            parts: count("parts").unwrap_or(1),
            ..plan
        }
    }
}

/// From a matrix with a row a point.
pub fn points_of(dim: usize, x: &[f64]) -> Points {
    Points { dim, data: x.iter().copied().map(quietened).collect() }
}

/// A long result, which R allocates and Rust fills in place.
pub struct RVector(pub Sexp);

impl RVector {
    pub fn new() -> RVector {
        RVector(Sexp::null())
    }
}

impl crate::runtime::memory::Storage for RVector {
    fn allocate(&mut self, len: usize) -> Result<&mut [f64]> {
        self.0.allocate(len)
    }
}
