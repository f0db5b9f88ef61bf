//! The search for the modes of a vector target, from which a fit starts.
//!
//! Climbs from scattered points find the first modes. Each mode that holds mass then leads to
//! others: by the branches of the formula, by its symmetric images, and by deflation, which climbs
//! from wherever the target most exceeds what the known modes explain.

use super::free::{Free, FreeTarget};
use super::funnel::Funnel;
use super::starts::{highest, mirror_images, shell, switched_images};
use super::tails::DIVERGENT_SIZE;
use super::{Component, FITTED_DF};
use crate::formula::concave::is_concave;
use crate::formula::program::Program;
use crate::numeric::matrix::{Frame, Point, Standard};
use crate::numeric::{INF, arg_max};
use crate::optimise::{Objective, Peak, SAME_HEIGHT, Tangent, ascend, ascend_until, curvature_by};
use crate::random::Generator;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads::{self, checkpoint};

/// The most modes that get a component each.
pub const MAX_MODES: usize = 64;
/// The search goes on to this many more, which show whether a fit to the others covers the rest.
const SPARE_MODES: usize = 16;
/// A mode this far below the heaviest, in log mass, holds about 1e-11 of the whole.
const NEGLIGIBLE_FALL: f64 = 25.0;
/// Deflation looks on shells about a mode, out to some thousand times the radius of its mass. A
/// narrow mode's basin spans a factor of two or so in distance, and falls between no two shells.
const SHELLS: i32 = 16;
const SHELL_RATIO: f64 = 1.6;
/// The random points on each shell, for each coordinate.
const SHELL_POINTS: usize = 30;
/// Only the first modes get shells, which about any other would cover much the same ground.
const MODES_WITH_SHELLS: usize = 6;
/// Climbs from a mode's images stop when this many have found nothing new.
const MAX_FAILED_CLIMBS: usize = 4;
/// A point is more than a known peak explains if its log density is higher by this much.
const LEAST_EXCESS: f64 = 1.0;

/// A local maximum, with the normal shape that matches it.
#[derive(Clone)]
pub struct Mode {
    pub frame: Frame<Free>,
    pub value: f64,
}

impl Mode {
    fn at(peak: &Peak<Free>, objective: &Objective<Free>, tangent: &Tangent<Free>) -> Result<Mode> {
        Ok(Mode { frame: curvature_by(objective, tangent, peak)?, value: peak.value })
    }

    /// By Laplace's approximation, up to a constant.
    pub fn log_mass(&self) -> f64 {
        self.value + self.frame.log_volume()
    }

    fn log_density(&self, free: &Free) -> f64 {
        self.value - 0.5 * self.frame.distance_squared(free)
    }

    /// A climb that stuck in a tail has a vast frame, which must not hide higher points.
    fn holds(&self, point: &Peak<Free>) -> bool {
        point.value < self.value + LEAST_EXCESS
            && self.frame.distance_squared(&point.at) < 1.0 + point.at.dim() as f64
    }

    /// Laplace's approximation can be far too low, so no mode starts with a tiny share.
    pub fn component(&self, heaviest: &Mode) -> Component {
        const LEAST_LOG_SHARE: f64 = -4.0;
        let log_weight = self.log_mass().max(heaviest.log_mass() + LEAST_LOG_SHARE);
        Component::new(log_weight, self.frame.clone(), FITTED_DF)
    }
}

/// A branch of the formula, and the height to which it was last climbed.
struct Branch {
    program: Program,
    maximum: f64,
}

/// A far place toward which the target does not die away, and the mass of the climb that led there.
struct Divergence {
    at: Vec<f64>,
    log_mass: f64,
}

struct Search<'a> {
    free: &'a FreeTarget<'a>,
    /// Whether the formula is log-concave, so that no second mode can exist.
    is_unimodal: bool,
    modes: Vec<Mode>,
    funnels: Vec<Funnel>,
    divergences: Vec<Divergence>,
    branches: Vec<Branch>,
    landmarks: Vec<Peak<Free>>,
}

/// The modes that hold mass, heaviest first. There is at least one. The mouth of a funnel counts as
/// a mode, and the funnels come too.
pub fn find(
    free: &FreeTarget,
    leads: &[Vec<f64>],
    rng: &mut Generator,
) -> Result<(Vec<Mode>, Vec<Funnel>)> {
    let graph = free.target.domain.graph();
    let programs = free.target.program().map_or(Vec::new(), |program| program.branches(&graph));
    // A transform could make several modes of one.
    let is_unimodal = free.transform.is_identity()
        && free
            .target
            .program()
            .is_some_and(|program| is_concave(program.replay(&graph), usize::MAX));
    let mut search = Search {
        free,
        is_unimodal,
        modes: Vec::new(),
        funnels: Vec::new(),
        divergences: Vec::new(),
        branches: programs.into_iter().map(|program| Branch { program, maximum: -INF }).collect(),
        landmarks: free.evaluate(free.landmark_points(rng))?,
    };
    let is_done = search.climb_first(free.first_starts(leads, &search.landmarks, rng)?)?;
    search.require_proper()?;
    search.forget_stalled()?;
    if !is_done {
        search.expand(rng)?;
    }
    search.require_proper()?;
    let mut modes: Vec<Mode> = search.heavy().cloned().collect();
    modes.sort_by(|a, b| b.log_mass().total_cmp(&a.log_mass()));
    let least = search.least_log_mass();
    search.funnels.retain(|funnel| funnel.mouth.log_mass() >= least);
    if modes.is_empty() { Err(Fault::ZeroEverywhere) } else { Ok((modes, search.funnels)) }
}

impl Search<'_> {
    fn least_log_mass(&self) -> f64 {
        self.modes.iter().map(Mode::log_mass).fold(-INF, f64::max) - NEGLIGIBLE_FALL
    }

    fn heavy(&self) -> impl Iterator<Item = &Mode> {
        let least = self.least_log_mass();
        self.modes.iter().filter(move |mode| mode.log_mass() >= least)
    }

    fn is_full(&self) -> bool {
        self.heavy().count() >= MAX_MODES + SPARE_MODES
    }

    fn is_known(&self, point: &Peak<Free>) -> bool {
        self.modes.iter().any(|mode| mode.holds(point))
    }

    /// A climb that began in a far tail may be stuck there, with no mass around it.
    fn require_proper(&self) -> Result<()> {
        let real = self.divergences.iter().find(|far| far.log_mass >= self.least_log_mass());
        real.map_or(Ok(()), |far| Err(Fault::Improper { at: far.at.clone() }))
    }

    /// Whether a climb only stopped on the side of the highest known hill, as at an edge or on a
    /// narrow ridge: the way to its top starts upward, and crosses no valley.
    fn has_stalled(&self, end: &Peak<Free>) -> Result<bool> {
        /// The way is tried at even steps, and at ever shorter ones from its start.
        const EVEN_STEPS: i32 = 8;
        const SHORT_STEPS: i32 = 16;
        let highest = self.heavy().max_by(|a, b| a.value.total_cmp(&b.value));
        let Some(top) = highest.filter(|top| top.value > end.value) else { return Ok(false) };
        let short = (1..SHORT_STEPS).rev().map(|k| 0.5f64.powi(k));
        let along = |steps: f64| {
            end.at.map(|j, z| z + (top.frame.centre.0[j] - z) * steps / f64::from(EVEN_STEPS))
        };
        let way: Vec<_> = short.chain((1..=EVEN_STEPS).map(f64::from)).map(along).collect();
        let values = self.free.log_density(&way)?;
        let mut past_summit = values.windows(2).skip_while(|pair| pair[0] < pair[1]);
        Ok(values[0] > end.value && past_summit.all(|pair| pair[0] > pair[1]))
    }

    /// Early climbs may have stalled below a top that was found later.
    fn forget_stalled(&mut self) -> Result<()> {
        for i in (0..self.modes.len()).rev() {
            let Mode { frame, value } = &self.modes[i];
            let is_mouth = self.funnels.iter().any(|funnel| funnel.mouth.value == *value);
            if !is_mouth && self.has_stalled(&Peak { at: frame.centre.clone(), value: *value })? {
                self.modes.remove(i);
            }
        }
        Ok(())
    }

    /// Notes where a climb ended. Returns whether that is a new mode that holds mass.
    fn record(&mut self, peak: Peak<Free>) -> Result<bool> {
        if self.is_known(&peak) || self.has_stalled(&peak)? || self.free.is_noise(&peak.at)? {
            return Ok(false);
        }
        let mode = Mode::at(&peak, &|rows| self.free.log_density(rows), &|at, near| {
            self.free.tangent(at, near)
        })?;
        let funnels = Funnel::around(self.free, &mode)?;
        if funnels.is_empty() {
            return self.record_mode(mode);
        }
        funnels.into_iter().try_fold(false, |new, funnel| Ok(self.record_funnel(funnel)? || new))
    }

    /// Climbs end all over a neck, so each scale keeps one funnel: that with the heaviest mouth.
    fn record_funnel(&mut self, funnel: Funnel) -> Result<bool> {
        if let Some(i) = self.funnels.iter().position(|known| known.scale == funnel.scale) {
            if funnel.mouth.log_mass() < self.funnels[i].mouth.log_mass() + LEAST_EXCESS {
                return Ok(false);
            }
            self.funnels.remove(i);
        }
        let mouth = funnel.mouth.clone();
        self.funnels.push(funnel);
        self.record_mode(mouth)
    }

    fn record_mode(&mut self, mode: Mode) -> Result<bool> {
        let (at, log_mass) = (self.free.transform.place(&mode.frame.centre), mode.log_mass());
        if at.iter().any(|x| x.abs() > DIVERGENT_SIZE) {
            self.divergences.push(Divergence { at, log_mass });
            return Ok(false);
        }
        let is_heavy = log_mass >= self.least_log_mass();
        if is_heavy {
            let end = self.free.divergence(&mode)?;
            self.divergences.extend(end.map(|at| Divergence { at, log_mass }));
        }
        self.modes.push(mode);
        Ok(is_heavy)
    }

    /// One climb may stall short of a mode, but where two have ended, the rest may stop early.
    /// Returns whether that has happened at the only mode that there can be.
    fn climb_first(&mut self, starts: Vec<Peak<Free>>) -> Result<bool> {
        /// So many climb side by side, whatever the threads, so that the result is the same.
        const ABREAST: usize = 4;
        let (free, mut confirmed) = (self.free, Vec::<Mode>::new());
        let (pioneers, rest) = starts.split_at(starts.len().min(2));
        for wave in [pioneers].into_iter().chain(rest.chunks(ABREAST)) {
            let wave: Vec<_> = wave.iter().filter(|start| !self.is_known(start)).cloned().collect();
            let peaks = threads::map(free.threads, wave.into_iter(), |start| {
                checkpoint()?;
                if free.is_noise(&start.at)? {
                    return Ok(None);
                }
                let arrived = |peak: &Peak<Free>| confirmed.iter().any(|mode| mode.holds(peak));
                let tangent = |at: &Free, near: &[Free]| free.tangent(at, near);
                ascend_until(&|rows| free.log_density(rows), &tangent, start, arrived).map(Some)
            })?;
            for peak in peaks.into_iter().flatten() {
                let same = |mode: &&Mode| {
                    mode.holds(&peak) && (mode.value - peak.value).abs() < SAME_HEIGHT
                };
                confirmed.extend(self.modes.iter().find(same).cloned());
                self.record(peak)?;
            }
            if self.is_unimodal && self.modes.len() == 1 && !confirmed.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Climbs in the coordinates of a known mode, where the way back to it takes few steps.
    fn summit(&self, start: &Peak<Free>, frame: &Frame<Free>) -> Result<Peak<Free>> {
        checkpoint()?;
        if self.is_known(start) {
            return Ok(start.clone());
        }
        let placed = |peak: &Peak<Standard>| peak.map(|at| frame.place(at));
        let objective = |standard: &[Standard]| self.free.log_density(&frame.place_all(standard));
        let start = start.map(|at| frame.standardise(at));
        let tangent = |at: &Standard, near: &[Standard]| {
            self.free.tangent(&frame.place(at), &frame.place_all(near))
        };
        Ok(placed(&ascend_until(&objective, &tangent, start, |peak| self.is_known(&placed(peak)))?))
    }

    /// Returns whether it found a new mode that holds mass.
    fn climb(&mut self, start: &Peak<Free>, frame: &Frame<Free>) -> Result<bool> {
        self.record(self.summit(start, frame)?)
    }

    /// Searches from each heavy mode in turn, the heaviest first.
    fn expand(&mut self, rng: &mut Generator) -> Result<()> {
        let mut done: Vec<usize> = Vec::new();
        while !self.is_full() && done.len() < MAX_MODES + SPARE_MODES {
            let masses = self.modes.iter().map(Mode::log_mass).enumerate();
            let open = masses.map(|(i, mass)| if done.contains(&i) { f64::NAN } else { mass });
            let next = arg_max(open).filter(|&i| self.modes[i].log_mass() >= self.least_log_mass());
            let Some(next) = next else { break };
            let frame = self.modes[next].frame.clone();
            self.climb_branches(&frame)?;
            self.climb_images(&frame)?;
            if done.len() < MODES_WITH_SHELLS {
                let sets = [vec![self.landmarks.clone()], self.shells(&frame, rng)?].concat();
                self.deflate(sets, &frame)?;
            }
            done.push(next);
        }
        Ok(())
    }

    /// A branch that leads to the same maximum twice is not climbed again.
    fn climb_branches(&mut self, from: &Frame<Free>) -> Result<()> {
        let (free, dim) = (self.free, from.dim());
        let starts = [from.centre.clone(), Free(vec![0.0; dim])];
        for Branch { program, maximum } in std::mem::take(&mut self.branches) {
            let objective = |rows: &[Free]| free.log_branch(&program, rows);
            let mut start = Peak::best(&starts[..1], &objective(&starts[..1])?);
            if start.is_none() {
                let others = self.landmarks.iter().map(|mark| &mark.at).chain(&starts[1..]);
                let others: Vec<_> = others.cloned().collect();
                start = Peak::best(&others, &objective(&others)?);
            }
            let Some(start) = start else { continue };
            let peak = ascend(&objective, start)?;
            if (peak.value - maximum).abs() < SAME_HEIGHT {
                continue;
            }
            for start in free.evaluate(vec![peak.at.clone()])? {
                if !self.climb(&start, from)? && start.value > peak.value + LEAST_EXCESS {
                    self.record_hidden(Mode::at(&peak, &objective, &|_, near| objective(near))?)?;
                }
            }
            self.branches.push(Branch { program, maximum: peak.value });
        }
        Ok(())
    }

    /// A broad summand that is centred under a narrow one makes no mode, but holds its own mass.
    /// It counts if, where that mass lies, the target is as high as it says and the known modes
    /// are far lower.
    fn record_hidden(&mut self, summand: Mode) -> Result<()> {
        /// In logs. It is loose because a summand is only roughly normal.
        const AGREEMENT: f64 = 3.0;
        let dim = summand.frame.dim();
        let typical = [1.0, -1.0].map(|z| summand.frame.place(&Standard(vec![z; dim])));
        let unexplained = |point: &Peak<Free>| {
            (point.value - summand.log_density(&point.at)).abs() < AGREEMENT
                && self.excess(point) > AGREEMENT
        };
        if self.free.evaluate(typical.to_vec())?.iter().any(unexplained) {
            self.modes.push(summand);
        }
        Ok(())
    }

    /// Besides its symmetric images, a mode is moved by each step between two known ones, since
    /// the modes of independent factors lie on a lattice. An image is climbed only if a valley
    /// parts it from the mode, which never happens where the target is log-concave.
    fn climb_images(&mut self, frame: &Frame<Free>) -> Result<()> {
        let centre = &frame.centre;
        let mut images = [mirror_images(centre), switched_images(centre)].concat();
        let centres: Vec<_> = self.heavy().map(|mode| &mode.frame.centre).collect();
        for other in centres.iter().skip(1) {
            images.push(centre.map(|j, z| z + other.0[j] - centres[0].0[j]));
        }
        let mut images = self.free.evaluate(images)?;
        images.retain(|image| !self.is_known(image));
        let halfway = |image: &Peak<Free>| image.at.halfway_to(centre);
        let between = self.free.log_density(&images.iter().map(halfway).collect::<Vec<_>>())?;
        let parted = images.into_iter().zip(between).filter(|(image, low)| *low < image.value);
        let parted: Vec<Peak<Free>> = parted.map(|(image, _)| image).collect();
        let mut failed = 0;
        for image in highest(&parted, parted.len()) {
            if failed == MAX_FAILED_CLIMBS || self.is_full() {
                break;
            }
            failed += usize::from(!self.is_known(&image) && !self.climb(&image, frame)?);
        }
        Ok(())
    }

    /// The log of the target over the highest of the known modes' normal shapes.
    fn excess(&self, point: &Peak<Free>) -> f64 {
        point.value - self.heavy().map(|mode| mode.log_density(&point.at)).fold(-INF, f64::max)
    }

    /// Climbs from each set's point of greatest excess, for as long as that finds new modes.
    fn deflate(&mut self, mut sets: Vec<Vec<Peak<Free>>>, frame: &Frame<Free>) -> Result<()> {
        while !sets.is_empty() && !self.is_full() {
            let ends = threads::map(self.free.threads, sets.iter(), |points| {
                let excesses: Vec<f64> = points.iter().map(|point| self.excess(point)).collect();
                let best =
                    arg_max(excesses.iter().copied()).filter(|&i| excesses[i] > LEAST_EXCESS);
                let end = best.map(|i| self.summit(&points[i], frame)).transpose()?;
                Ok(end.filter(|end| !self.is_known(end)))
            })?;
            for (set, end) in std::mem::take(&mut sets).into_iter().zip(ends) {
                let Some(end) = end else { continue };
                // Another set may just have led to the same mode.
                if self.heavy().any(|mode| mode.holds(&end)) || self.record(end)? {
                    sets.push(set);
                }
            }
        }
        Ok(())
    }

    /// Each shell is a set of its own, because in a heavy tail the excess grows with distance alone.
    fn shells(&self, frame: &Frame<Free>, rng: &mut Generator) -> Result<Vec<Vec<Peak<Free>>>> {
        let dim = frame.dim();
        let radii = (1..=SHELLS).map(|k| (dim as f64).sqrt() * SHELL_RATIO.powi(k));
        let shells: Vec<_> = radii.map(|by| shell(frame, by, SHELL_POINTS * dim, rng)).collect();
        shells.into_iter().map(|points| self.free.evaluate(points)).collect()
    }
}
