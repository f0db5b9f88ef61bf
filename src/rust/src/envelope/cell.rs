//! One piece of an envelope: a box, and bounds on the log density within it.

use crate::formula::enclose::{Enclosure, MAX_BOX_DIM, Wedge};
use crate::formula::program::Program;
use crate::numeric::interval::Interval;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, arg_max, cut_point, kernel};
use crate::target::{Domain, LEAST_WIDTH};

/// A cell this narrow, relative to its place, is as near a pole as values can be trusted.
pub const POLE_WIDTH: f64 = 1.0 / (1u64 << 38) as f64;
/// A width or a slope above this is as good as infinite.
pub const VAST: f64 = 1e290;

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub lo: [f64; MAX_BOX_DIM],
    /// In a discrete cell, one more than the last whole number.
    pub hi: [f64; MAX_BOX_DIM],
    pub dim: usize,
    pub discrete: bool,
    pub log_volume: f64,
    pub floor: f64,
    pub ceiling: f64,
    /// The log density at the centre.
    pub value: f64,
    pub wedge: Option<Wedge>,
    /// How often each side has been cut.
    cuts: [u16; MAX_BOX_DIM],
    /// How much each side adds to the gap between floor and ceiling, by the slopes.
    sway: [f64; MAX_BOX_DIM],
}

impl Cell {
    pub fn whole(domain: &Domain) -> Cell {
        let mut cell = Cell { dim: domain.dim(), ..Cell::on_line(0.0, 0.0, domain.discrete) };
        for j in 0..cell.dim {
            cell.lo[j] = domain.side(j).lo;
            cell.hi[j] = domain.side(j).hi + f64::from(domain.discrete);
        }
        cell.measured()
    }

    pub fn on_line(lo: f64, hi: f64, discrete: bool) -> Cell {
        let (lo, hi) = ([lo; MAX_BOX_DIM], [hi; MAX_BOX_DIM]);
        let (cuts, sway) = ([0; MAX_BOX_DIM], [INF; MAX_BOX_DIM]);
        let (dim, log_volume, wedge) = (1, 0.0, None);
        let (floor, ceiling, value) = (-INF, INF, f64::NAN);
        Cell { lo, hi, dim, discrete, log_volume, floor, ceiling, value, wedge, cuts, sway }
            .measured()
    }

    fn measured(self) -> Cell {
        let log_width =
            |j: usize| kernel::ln(self.hi[j] / 2.0 - self.lo[j] / 2.0) + std::f64::consts::LN_2;
        Cell { log_volume: (0..self.dim).map(log_width).sum(), ..self }
    }

    pub fn side(&self, j: usize) -> Interval {
        Interval::new(self.lo[j], (self.hi[j] - f64::from(self.discrete)).max(self.lo[j]))
    }

    pub fn middle(&self, j: usize) -> f64 {
        if self.discrete { self.side(j).middle().floor() } else { self.side(j).middle() }
    }

    pub fn centre(&self) -> Vec<f64> {
        (0..self.dim).map(|j| self.middle(j)).collect()
    }

    /// The place a share of the way along one side.
    #[inline(always)]
    pub fn along(&self, j: usize, share: f64) -> f64 {
        let x = self.lo[j] + share * (self.hi[j] - self.lo[j]);
        if self.discrete { x.floor().min(self.side(j).hi) } else { x.min(self.hi[j]) }
    }

    pub fn point(&self, mut share: impl FnMut() -> f64) -> Vec<f64> {
        (0..self.dim).map(|j| self.along(j, share())).collect()
    }

    pub fn enclose(&self, program: &Program) -> Enclosure {
        let sides: [Interval; MAX_BOX_DIM] = std::array::from_fn(|j| self.side(j));
        let centre: [f64; MAX_BOX_DIM] = std::array::from_fn(|j| self.middle(j));
        if sides[..self.dim].iter().all(|side| side.is_point()) {
            let value = program.value(&centre);
            let (range, sway) = (Interval::point(value), [0.0; MAX_BOX_DIM]);
            return Enclosure { range, at_centre: value, sway, wedge: None };
        }
        program.enclose(&sides[..self.dim], &centre[..self.dim])
    }

    /// This box with proven bounds. Where the function is NaN it counts as zero.
    pub fn bounded(self, program: &Program) -> Cell {
        let Enclosure { range, at_centre, sway, wedge } = self.enclose(program);
        // What held for the whole holds for a part.
        let floor = if range.nan { self.floor } else { range.lo.max(self.floor) };
        let ceiling = range.hi.min(self.ceiling);
        Cell { floor: floor.min(ceiling), ceiling, value: at_centre, sway, wedge, ..self }
    }

    /// Lets another function's slopes choose the next cut.
    pub fn steered_by(self, enclosure: &Enclosure) -> Cell {
        let mut sway = self.sway;
        sway.iter_mut().zip(enclosure.sway).for_each(|(sway, other)| *sway += other);
        Cell { sway, ..self }
    }

    /// The log of the mass between the floor and the ceiling.
    pub fn log_gap(&self) -> f64 {
        log_sub(self.ceiling, self.floor) + self.log_volume
    }

    pub fn is_at_pole_width(&self, j: usize) -> bool {
        let width = self.hi[j] - self.lo[j];
        !self.discrete && (width <= LEAST_WIDTH || width <= POLE_WIDTH * self.side(j).magnitude())
    }

    fn cut(&self, j: usize) -> Option<f64> {
        let cut = cut_point(self.lo[j], self.hi[j]);
        let cut = if self.discrete { cut.floor().max(self.lo[j] + 1.0) } else { cut };
        let at_pole = self.ceiling == INF && self.is_at_pole_width(j);
        (self.lo[j] < cut && cut < self.hi[j] && !at_pole).then_some(cut)
    }

    /// Cuts across the coordinate that matters most. Where slopes cannot tell, they take turns.
    pub fn halves(&self) -> Option<[Cell; 2]> {
        // Sides of unknown sway come first, and ties go to the side with the fewest cuts.
        const FIRST: f64 = 1e300;
        const TIE: f64 = 1e-300;
        let urgency = |j: usize| match self.cut(j) {
            None => f64::NAN,
            Some(_) if self.sway[j] < VAST => self.sway[j] - TIE * f64::from(self.cuts[j]),
            Some(_) => FIRST / (1.0 + f64::from(self.cuts[j])),
        };
        let j = if self.dim == 1 { 0 } else { arg_max((0..self.dim).map(urgency))? };
        self.halves_across(j)
    }

    pub fn halves_across(&self, j: usize) -> Option<[Cell; 2]> {
        let cut = self.cut(j)?;
        let mut halves = [*self; 2];
        (halves[0].hi[j], halves[1].lo[j]) = (cut, cut);
        halves.iter_mut().for_each(|half| half.cuts[j] = half.cuts[j].saturating_add(1));
        Some(halves.map(Cell::measured))
    }

    pub fn depth(&self) -> u32 {
        self.cuts.iter().map(|&cuts| u32::from(cuts)).sum()
    }
}
