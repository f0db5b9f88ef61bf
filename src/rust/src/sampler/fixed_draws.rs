//! Rejection until a number of draws is reached. Each chunk writes straight into its own rows.

use super::rejection::{Batch, Rejection};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::{BATCH, COSTLY, Plan, Rows, chunk_lengths, split_rows};
use crate::runtime::threads;
use crate::table::Findings;

/// About `1 / sqrt(2)`, so that rounding up to a power of two is as often short as long.
const ROUND_TO_NEAREST: f64 = 0.7;
/// Trials beyond those expected, so that a chunk's last draws seldom need another batch.
const SPARE_TRIALS: usize = 16;
/// A chunk that has taken this many times its expected trials will not finish.
const COLLAPSE: f64 = 1000.0;

impl Rejection<'_> {
    pub fn draws_per_chunk(&self) -> usize {
        // A power of two, so that the last digits of the rate cannot move a boundary.
        let expected = self.trials_per_chunk() as f64 * self.rate;
        ((expected * ROUND_TO_NEAREST) as usize).next_power_of_two()
    }

    /// Fills `out`, a column-major matrix, with this plan's share of `n` draws.
    pub fn draws(&self, n: usize, plan: Plan, out: &mut [f64]) -> Result<Findings> {
        let per_chunk = self.draws_per_chunk();
        let (chunks, rows) = plan.share_of(n, per_chunk);
        let tasks = chunks.zip(split_rows(out, self.target.dim(), chunk_lengths(rows, per_chunk)));
        let fill = |(chunk, rows)| self.fill(plan.seed, chunk, rows);
        threads::map(self.threads(plan, n as f64 / self.rate), tasks, fill).map(Findings::total)
    }

    /// A power of two, so that the last digits of the rate seldom move it. It is rounded down where
    /// spare trials would cost more than another batch.
    fn batch_length(&self, expected: usize) -> usize {
        let len = expected.saturating_add(SPARE_TRIALS).min(2 * BATCH).next_power_of_two();
        BATCH.min(if self.cost() < COSTLY { len } else { len / 2 })
    }

    fn fill(&self, seed: u64, chunk: usize, mut rows: Rows) -> Result<Findings> {
        let (rng, batch) = (&mut self.proposal.begin(seed, chunk)?, &mut Batch::default());
        let (mut findings, space) = (Findings::for_chunk(chunk), &mut [0.0; BATCH]);
        let (wanted, mut filled) = (rows[0].len(), 0);
        while filled < wanted {
            let expected = ((wanted - filled) as f64 / self.rate) as usize;
            let len = self.batch_length(expected);
            self.run(rng, batch, len, &mut findings)?;
            let mut draws = 0;
            for (j, column) in rows.iter_mut().enumerate() {
                let kept = batch.gather(j, space);
                draws = kept.len().min(wanted - filled);
                column[filled..filled + draws].copy_from_slice(&kept[..draws]);
            }
            filled += draws;
            // Trials after the last draw that was needed do not count.
            let last = || (0..len).filter(|&i| batch.accepted[i]).nth(draws - 1);
            let trials = if filled < wanted { len } else { last().map_or(len, |i| i + 1) };
            batch.note(trials, draws, &mut findings);
            if findings.trials * self.rate > COLLAPSE * (filled + 1) as f64 {
                return Err(Fault::Collapsed { rate: filled as f64 / findings.trials });
            }
        }
        Ok(findings)
    }
}

/// Fails at once for a job whose trials would nearly all be wasted, and would take long.
pub fn require_feasible(n: f64, rate: f64, cost: f64, max_trials: Option<f64>) -> Result<()> {
    /// Too many to wait for, however cheap each is.
    const MAX_TRIALS: f64 = 1e12;
    /// Below this rate the proposal is a poor one, and gets only `PATIENCE` nanoseconds.
    const POOR_RATE: f64 = 1e-3;
    const PATIENCE: f64 = 1e10;
    let trials = n / rate;
    let is_hopeless = trials > MAX_TRIALS || (rate < POOR_RATE && trials * cost > PATIENCE);
    let is_refused = max_trials.map_or(is_hopeless, |most| trials > most);
    if is_refused { Err(Fault::Collapsed { rate }) } else { Ok(()) }
}
