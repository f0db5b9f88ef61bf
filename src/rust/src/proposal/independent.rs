//! One of R's families for each coordinate.

use crate::envelope::{Envelope, Purpose};
use crate::family::Family;
use crate::formula::Formula;
use crate::formula::term::Term;
use crate::numeric::points::Points;
use crate::numeric::{clamp, next_down, next_up};
use crate::random::Generator;
use crate::runtime::fault::{Fault, Result, optional};
use crate::table::{Findings, Table};
use crate::target::{Domain, Target};

/// From this many trials on, a table beats a slow generator.
const TABLE_TRIALS: f64 = 2e4;

pub struct Margin {
    pub family: &'static Family,
    pub parameters: Vec<f64>,
    table: Option<(Table, Target<'static>)>,
}

impl Margin {
    pub fn new(family: &'static Family, parameters: Vec<f64>) -> Margin {
        Margin { family, parameters, table: None }
    }

    fn log_density<'g>(&self, x: Term<'g>) -> Term<'g> {
        let parameters: Vec<_> = self.parameters.iter().map(|&p| x.constant(p)).collect();
        self.family.log_density(x, &parameters)
    }

    fn support(&self) -> Domain {
        let (lower, upper) = (self.family.support)(&self.parameters);
        Domain { lower: vec![lower], upper: vec![upper], discrete: self.family.discrete }
    }

    fn prepare(&mut self, trials: f64) -> Result<()> {
        let domain = self.support();
        let formula = Formula::new(self.log_density(domain.graph().input(0)), true);
        let target = Target::of_formula(domain, formula);
        // With no proven table, the family's own generator still serves.
        let envelope = optional(Envelope::new(&target, Purpose::drawing(trials, 1)))?;
        self.table = envelope.filter(|found| found.proven).map(|found| (Table::new(found), target));
        Ok(())
    }

    fn draw(&self, rng: &mut Generator, out: &mut [f64]) -> Result<()> {
        match &self.table {
            Some((table, target)) => {
                table.fill(target, rng, &mut [out], &mut Findings::default())?
            }
            None => (self.family.draw)(&self.parameters, rng, out)
                .ok_or(Fault::BadProposal { at: Vec::new() })?,
        }
        if !self.family.discrete {
            // A draw that rounds onto a pole would have no ratio.
            let (lower, upper) = (self.family.support)(&self.parameters);
            clamp(out, next_up(lower), next_down(upper));
        }
        Ok(())
    }
}

pub struct Independent {
    margins: Vec<Margin>,
    pub density: Target<'static>,
}

impl Independent {
    /// The density is right only within `domain`.
    pub fn new(margins: Vec<Margin>, domain: &Domain) -> Independent {
        let graph = domain.graph();
        let terms =
            margins.iter().enumerate().map(|(j, margin)| margin.log_density(graph.input(j)));
        let formula = Formula::new(terms.fold(graph.constant(0.0), |sum, term| sum + term), true);
        Independent { margins, density: Target::of_formula(domain.clone(), formula) }
    }

    pub fn prepare(&mut self, trials: f64) -> Result<()> {
        let repays = |margin: &&mut Margin| margin.family.slow && trials >= TABLE_TRIALS;
        self.margins.iter_mut().filter(repays).try_for_each(|margin| margin.prepare(trials))
    }

    pub fn draw(&self, rng: &mut Generator, points: &mut Points) -> Result<()> {
        let mut margins = self.margins.iter().enumerate();
        margins.try_for_each(|(j, margin)| margin.draw(rng, points.column_mut(j)))
    }

    pub fn is_box(&self) -> bool {
        self.margins.iter().all(|margin| margin.family.name == "unif")
    }

    /// Maps the unit cube onto the box.
    pub fn stretch(&self, uniforms: &Points, points: &mut Points) {
        for (j, margin) in self.margins.iter().enumerate() {
            let (min, width) = (margin.parameters[0], margin.parameters[1] - margin.parameters[0]);
            let pairs = points.column_mut(j).iter_mut().zip(uniforms.column(j));
            pairs.for_each(|(x, u)| *x = min + width * u);
        }
    }
}
