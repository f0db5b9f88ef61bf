//! The alternatives inside a formula: the summands of a mixture, and the arms of a `max` or an
//! `if`. Each is a formula of its own, whose mode no other arm can hide.

use super::graph::Graph;
use super::program::Program;
use super::term::{Term, replaced};
use crate::operation::binary::Binary::{Add, LogAdd, Max};
use crate::operation::unary::Unary::{Abs, Ln};
use crate::operation::{Id, Op};
use rustc_hash::{FxHashMap, FxHashSet};

/// More forks than this side by side belong to the data, one to an observation, and no single one
/// of them makes a mode.
const MAX_FORKS: usize = 40;
/// A recursion, such as a hidden Markov model's, nests forks without end.
const MAX_NESTING: usize = 3;
/// The branches together may be this many times as long as the formula.
const MAX_GROWTH: usize = 100;

/// A mixture over data, such as a kernel density estimate, has an arm for each row up to this many.
const MAX_ROWS: u32 = 100_000;

/// A step that takes its value mostly from one of its arms.
struct Fork {
    step: Id,
    arms: Vec<Id>,
}

impl Program {
    /// Copies of the program, each with one arm in the place of a fork. `graph` is empty.
    pub fn branches(&self, graph: &Graph) -> Vec<Program> {
        let root = self.replay(graph);
        let (mut branches, mut length) = (Vec::new(), 0);
        let mut pending = vec![(root.id, Vec::new())];
        while length < MAX_GROWTH * self.len() {
            let Some((region, choices)) = pending.pop() else { break };
            let forks =
                if choices.len() < MAX_NESTING { outermost_forks(graph, region) } else { vec![] };
            if forks.is_empty() && !choices.is_empty() {
                let branch = Program::new(substitute(root, &choices));
                length += branch.len();
                branches.push(branch);
            }
            for Fork { step, arms } in forks {
                let chosen = |arm| (arm, [&choices[..], &[(step, arm)]].concat());
                pending.extend(arms.into_iter().map(chosen));
            }
        }
        branches
    }
}

/// The forks that `region` depends on through no other fork, or none if there are too many.
fn outermost_forks(graph: &Graph, region: Id) -> Vec<Fork> {
    let (mut forks, mut seen) = (Vec::new(), FxHashSet::default());
    let mut stack = vec![(region, false)];
    while let Some((step, under_log)) = stack.pop() {
        if !seen.insert(step) {
            continue;
        }
        let (op, arms) = (graph.node(step).op, arms(graph, step, under_log));
        if arms.len() < 2 || graph.term(step).has_rows() {
            let under_log =
                matches!(op, Op::Unary(Ln, _)) || (under_log && matches!(op, Op::Unary(Abs, _)));
            stack.extend(op.operands().map(|operand| (operand, under_log)));
        } else if forks.len() < MAX_FORKS {
            forks.push(Fork { step, arms });
        } else {
            return Vec::new();
        }
    }
    forks
}

/// The arms of a chain of forks, less the constant ones. A plain sum forks only under a log.
fn arms(graph: &Graph, step: Id, under_log: bool) -> Vec<Id> {
    let nonnegative = |id| graph.node(id).range.lo >= 0.0;
    let (mut arms, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![step]);
    while let Some(id) = stack.pop() {
        if !seen.insert(id) {
            continue;
        }
        match graph.node(id).op {
            Op::Binary(LogAdd | Max, a, b) | Op::Select(_, a, b) => stack.extend([a, b]),
            Op::Binary(Add, a, b) if under_log && nonnegative(a) && nonnegative(b) => {
                stack.extend([a, b]);
            }
            Op::Fold(join, a, rows)
                if rows <= MAX_ROWS
                    && (matches!(join, LogAdd | Max)
                        || (join == Add && under_log && nonnegative(a))) =>
            {
                stack.extend(graph.term(a).unrolled(rows as usize).iter().map(|row| row.id));
            }
            Op::Constant(_) => {}
            _ => arms.push(id),
        }
    }
    arms
}

/// `root` with the second step of each pair in the place of the first. Each arm may hold the forks
/// of later pairs.
fn substitute<'g>(root: Term<'g>, choices: &[(Id, Id)]) -> Term<'g> {
    let mut chosen = FxHashMap::default();
    for &(fork, arm) in choices.iter().rev() {
        chosen.insert(fork, replaced(&[root.graph.term(arm)], &chosen)[0]);
    }
    replaced(&[root], &chosen)[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::interval::Interval;

    fn line() -> Graph {
        Graph::new(vec![Interval::new(-1e3, 1e3)], false)
    }

    fn values_of_branches(term: Term, x: f64) -> Vec<f64> {
        let branches = Program::new(term).branches(&line());
        let mut values: Vec<f64> = branches.iter().map(|branch| branch.value(&[x])).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    #[test]
    fn nested_forks_give_one_branch_for_each_leaf() {
        let graph = line();
        let x = graph.input(0);
        let inner = (2.0 * x).max(3.0 * x) + 100.0;
        assert_eq!(values_of_branches(inner.combine(LogAdd, x) + 0.5, 1.0), [1.5, 102.5, 103.5]);
    }

    #[test]
    fn a_guard_and_a_fork_for_each_observation_give_none() {
        let graph = line();
        let x = graph.input(0);
        assert!(values_of_branches(x.only_where(x.above(0.0)), 1.0).is_empty());
        let sum = (1..100).fold(x, |sum, y| sum + (x - f64::from(y)).combine(LogAdd, -x));
        assert!(values_of_branches(sum, 1.0).is_empty());
    }
}
