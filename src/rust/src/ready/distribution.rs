//! A distribution on a line, with its formula read and its tables built.

use super::cache::{Cache, Footprint};
use crate::quadrature::distribution::Distribution;
use crate::quadrature::lobatto::Segment;
use crate::quadrature::lookup::Lookup;
use crate::quadrature::tabulated::{Fingerprint, Tabulated};
use crate::r_runtime::callback::UserFunction;
use crate::r_runtime::{Fields, Preserved, Sexp};
use crate::reader::target::{Probing, ReadTarget};
use crate::runtime::caution::Caution;
use crate::runtime::fault::Result;
use crate::sampler::Tabled;
use crate::table::COSTLY;
use crate::target::Target;
use std::cell::OnceCell;
use std::rc::Rc;

/// A costly target is interpolated only for this many values, which take as long by quadrature.
const COSTLY_VALUES: usize = 5000;
/// The most that a lookup takes.
const LOOKUP_BYTES: usize = 1 << 20;

thread_local! {
    static READY: Cache<Ready> = const { Cache::new() };
}

pub struct Ready {
    /// The stored table and the function. R copies either before changing it, so their addresses
    /// tell one distribution from another.
    key: [Preserved; 2],
    /// `None` for a function that runs in R.
    formula: Option<Target<'static>>,
    fingerprint: Fingerprint,
    segments: Vec<Segment>,
    pub sampler: Tabled,
    lookup: OnceCell<Lookup>,
}

impl Footprint for Ready {
    fn bytes(&self) -> usize {
        let formula = self.formula.iter().flat_map(|target| &target.formula);
        self.sampler.bytes() + LOOKUP_BYTES + formula.map(|formula| formula.bytes()).sum::<usize>()
    }
}

impl Ready {
    /// `load` converts the stored `table`, if that has not been done.
    pub fn of(
        target: Fields,
        table: Sexp,
        load: impl FnOnce() -> Result<Tabulated>,
    ) -> Result<Rc<Ready>> {
        let key = [table, target.0.field("f")];
        let is_wanted = |ready: &Ready| ready.key.iter().map(|kept| kept.0).eq(key);
        if let Some(ready) = READY.with(|cache| cache.find(is_wanted)) {
            return Ok(ready);
        }
        let Tabulated { envelope, segments, fingerprint } = load()?;
        let function = UserFunction::new(target);
        let mut read = ReadTarget::new(&function, Probing::Later)?;
        read.run(|target| fingerprint.require_match(target))?;
        let Target { domain, formula, landmarks, .. } = read.target;
        let formula =
            formula.map(|formula| Target { landmarks, ..Target::of_formula(domain, formula) });
        let (key, sampler) = (key.map(Preserved::new), Tabled::new(envelope)?);
        let ready = Ready { key, formula, fingerprint, segments, sampler, lookup: OnceCell::new() };
        Ok(READY.with(|cache| cache.keep(ready)))
    }

    /// A function that runs in R may have changed since the last call, and is compared each time.
    pub fn run<T>(
        &self,
        target: Fields,
        mut job: impl FnMut(&Target) -> Result<T>,
    ) -> Result<(T, Vec<Caution>)> {
        if let Some(target) = &self.formula {
            let (outcome, cautions) = (job(target), target.cautions.take());
            return Ok((outcome?, cautions));
        }
        let function = UserFunction::new(target);
        let mut read = ReadTarget::new(&function, Probing::Later)?;
        let result =
            read.run(|target| self.fingerprint.require_match(target).and_then(|()| job(target)))?;
        Ok((result, read.target.cautions.take()))
    }

    pub fn exact<'a>(&self, target: &'a Target) -> Distribution<'a> {
        Distribution::new(target, &self.segments, &self.sampler.table.envelope.caps)
    }

    /// The choice rests on the question alone, so that no answer depends on earlier ones.
    pub fn lookup(&self, target: &Target, values: usize) -> Result<&Lookup> {
        if target.cost() > COSTLY && values < COSTLY_VALUES {
            return Ok(&Lookup::Nothing);
        }
        if let Some(lookup) = self.lookup.get() {
            return Ok(lookup);
        }
        let lookup = Lookup::new(self.exact(target));
        // They concern values that nobody has asked for yet.
        target.cautions.take();
        lookup.map(|lookup| self.lookup.get_or_init(|| lookup))
    }
}
