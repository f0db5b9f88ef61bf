//! A generator's function, read once with a slot for each parameter, and audited at its draws.

use super::call::{Argument, Call, Key};
use super::parameters::range_of;
use crate::formula::Formula;
use crate::numeric::INF;
use crate::numeric::interval::Interval;
use crate::reader::{self, Reading, Slot};
use crate::ready::cache::{Cache, Footprint};
use crate::runtime::caution::Caution;
use crate::runtime::fault::Result;
use crate::target::audit::{extremes, plainly_agree};
use crate::target::{Calling, Domain, Target};
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

/// Draws that are audited at even steps through a call.
const SPREAD_DRAWS: usize = 8;
/// The draws among which both sides of each test are sought.
const BRANCH_DRAWS: usize = 4096;

thread_local! {
    static READINGS: Cache<Slotted> = const { Cache::new() };
}

pub struct Slotted {
    key: Option<Key>,
    /// In the point and then each slot. `None` if it cannot be read so.
    pub formula: Option<Formula>,
}

impl Footprint for Slotted {
    fn bytes(&self) -> usize {
        self.key.as_ref().map_or(0, |key| key.bytes)
            + self.formula.as_ref().map_or(0, Formula::bytes)
    }
}

/// A range widened to the places at which a formula's signs most often turn, so that one reading
/// serves many calls.
fn widened(range: Interval) -> [f64; 2] {
    let turns = [-INF, -f64::MAX, 0.0, f64::MIN_POSITIVE, 1.0, f64::MAX, INF].into_iter();
    let lo = turns.clone().rfind(|&turn| turn <= range.lo);
    [lo.unwrap_or(-INF), turns.clone().find(|&turn| turn >= range.hi).unwrap_or(INF)]
}

impl Slotted {
    pub fn of(call: &Call) -> Result<Rc<Slotted>> {
        let (parameters, slots) = (&call.parameters, call.parameters.slots());
        let ranges = parameters.columns.iter().map(|column| range_of(column.iter().copied()));
        let ends: Vec<f64> = ranges.flat_map(widened).collect();
        let is_wanted =
            |kept: &Slotted| kept.key.as_ref().is_some_and(|key| call.matches(key, &ends));
        if let Some(kept) = READINGS.with(|cache| cache.find(is_wanted)) {
            return Ok(kept);
        }
        let hull: Vec<Interval> =
            ends.chunks(2).map(|ends| Interval::new(ends[0], ends[1])).collect();
        let given = call.arguments.iter().filter(|argument| !matches!(argument, Argument::Absent));
        let places =
            given.enumerate().filter(|(_, argument)| matches!(argument, Argument::Slot(_)));
        let slots: Vec<Slot> = places
            .zip(&hull[..slots])
            .map(|((argument, _), &range)| Slot { argument, range })
            .collect();
        let (function, mut domain) =
            (call.function_at(&parameters.row(0)), parameters.domain(&hull));
        // The largest doubles stand for no bound, which a domain takes as its horizon.
        [&mut domain.lower[0], &mut domain.upper[0]]
            .into_iter()
            .filter(|x| x.abs() > 1.0)
            .for_each(|x| *x *= INF);
        // A family's formula takes an infinite parameter rightly only if it is a constant.
        let are_finite = slots.iter().all(|slot| slot.range.is_finite());
        let formula =
            match are_finite.then(|| reader::with_slots(&function, &domain, &slots)).transpose()? {
                Some(Reading::Read(formula)) => Some(*formula),
                _ => None,
            };
        Ok(match call.key(&ends)? {
            None => Rc::new(Slotted { key: None, formula }),
            key => READINGS.with(|cache| cache.keep(Slotted { key, formula })),
        })
    }
}

/// Has R compare the formula with `f` at some of the draws, each with its own parameters: the first,
/// a spread, the extremes of the draws and of each column, and both sides of each test.
pub fn audit(call: &Call, formula: &Formula, draws: &[f64]) -> Result<Vec<Caution>> {
    let (parameters, n) = (&call.parameters, draws.len());
    let point = |row: usize| {
        let values = (0..parameters.columns.len()).map(|column| parameters.at(column, row));
        [draws[row]].into_iter().chain(values).collect::<Vec<f64>>()
    };
    let mut rows: Vec<usize> = (0..n).step_by(n.div_ceil(SPREAD_DRAWS)).collect();
    if n > SPREAD_DRAWS {
        rows.extend(parameters.extreme_rows().chain(extremes(draws)));
        let sides = formula.as_typed.branch_cover((0..n.min(BRANCH_DRAWS)).map(point));
        rows.extend(sides.into_iter().map(|(row, _)| row));
        rows.sort_unstable();
        rows.dedup();
    }
    let (mut cautions, mut confirmed) = (Vec::new(), false);
    for row in rows.into_iter().filter(|&row| !draws[row].is_nan()) {
        let (at, logged) = (point(row), call.logged);
        if plainly_agree(formula.as_typed.value(&at), call.value_at(&at)?, logged) {
            confirmed = true;
            continue;
        }
        let values = parameters.row(row);
        let function = call.function_at(&values);
        let domain: Domain = parameters.domain_of(&values);
        let mut target = Target::of_callback(domain, &function, logged);
        target.formula = Some(formula.bind(&values));
        target.confirm(&[vec![draws[row]]], Calling::Singly)?;
        confirmed |= target.confirmed.load(Relaxed);
        cautions.extend(target.cautions.take());
    }
    Ok(if confirmed { Vec::new() } else { cautions })
}
