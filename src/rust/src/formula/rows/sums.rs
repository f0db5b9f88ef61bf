//! Does as much of each sum over data as it can just once, where that is exact but for rounding.
//! What is left of a normal, Poisson or gamma likelihood is its sufficient statistics.

use super::body::Body;
use super::column::Column;
use super::least_squares::sum_of_squares;
use crate::formula::term::Term;
use crate::operation::binary::Binary::*;
use crate::operation::unary::Unary::{Neg, Square};
use crate::operation::{Id, Op};
use rustc_hash::FxHashMap;

/// A shorter loop is unrolled, since vector instructions then do better across points.
const LEAST_LOOP: usize = 128;
/// How many times rows are parted by a test on the data. Each time may double the formula.
const MAX_PARTINGS: usize = 6;
/// The most steps of one sum that are opened, in search of what can be done once.
const MAX_OPENED: usize = 500;
/// Data whose first rows repeat this seldom are not searched for repeats.
const TRIAL_ROWS: usize = 4096;
const MOST_DISTINCT: f64 = 0.6;

pub fn reduce(root: Term) -> Term {
    let graph = root.graph;
    if !graph.has_columns() {
        return root;
    }
    let mut renamed: Vec<Id> = vec![0; root.id as usize + 1];
    for id in graph.needed_by(root.id) {
        let step = graph.push(graph.node(id).op.rename(|operand| renamed[operand as usize]));
        let reduced = match step.node().op {
            Op::Fold(Add, body, rows) => total(graph.term(body), rows as usize, MAX_PARTINGS),
            Op::Fold(join, body, rows) if (rows as usize) < LEAST_LOOP => {
                graph.term(body).unrolled_fold(join, rows as usize)
            }
            _ => step,
        };
        renamed[id as usize] = reduced.id;
    }
    graph.term(renamed[root.id as usize])
}

fn total(body: Term, rows: usize, partings: usize) -> Term {
    if let Some(parts) = parted(body).filter(|_| partings > 0) {
        let [zero, other] = parts.map(|part| total(body.at_rows(&part), part.len(), partings - 1));
        return zero + other;
    }
    let Split { closed, open } = Splitter { rows, opened: 0 }.split(body, body.constant(1.0));
    join(closed, open.map(|open| looped(open, rows)), |a, b| a + b).unwrap_or(body)
}

/// The rows in which a column that decides a branch is zero, and the others. Each part then takes
/// only its own branch.
fn parted(term: Term) -> Option<[Vec<usize>; 2]> {
    let body = Body::of(term);
    let decides = |op: &Op| match *op {
        Op::Select(test, ..) | Op::Binary(Weigh, test, _) => body.column(test),
        _ => None,
    };
    body.steps.iter().filter_map(decides).find_map(|test| {
        let (zero, other): (Vec<usize>, _) = (0..test.len()).partition(|&row| test[row] == 0.0);
        (!zero.is_empty() && !other.is_empty()).then_some([zero, other])
    })
}

/// A sum in which rows that are alike, as counts often are, come once with their number.
fn looped(term: Term, rows: usize) -> Term {
    let (term, rows) = match distinct_rows(&Body::of(term), rows) {
        Some((places, counts)) => {
            (term.graph.column(Column::new(counts)) * term.at_rows(&places), places.len())
        }
        None => (term, rows),
    };
    if rows < LEAST_LOOP { term.unrolled_fold(Add, rows) } else { term.fold(Add, rows) }
}

fn distinct_rows(body: &Body, rows: usize) -> Option<(Vec<usize>, Vec<f64>)> {
    let (mut seen, mut places, mut counts) = (FxHashMap::default(), Vec::new(), Vec::new());
    for row in 0..rows {
        let key: Vec<u64> = body.columns.iter().map(|data| data.values[row].to_bits()).collect();
        let kind = *seen.entry(key).or_insert(places.len());
        if kind == places.len() {
            places.push(row);
            counts.push(0.0);
        }
        counts[kind] += 1.0;
        if places.len() as f64 > MOST_DISTINCT * rows.min(TRIAL_ROWS.max(row)) as f64 {
            return None;
        }
    }
    Some((places, counts))
}

/// A sum as a closed form, plus a sum of what is left.
struct Split<'g> {
    closed: Option<Term<'g>>,
    open: Option<Term<'g>>,
}

impl<'g> Split<'g> {
    fn closed(term: Term<'g>) -> Self {
        Split { closed: Some(term), open: None }
    }

    fn map(self, f: impl Fn(Term<'g>) -> Term<'g>) -> Self {
        Split { closed: self.closed.map(&f), open: self.open.map(&f) }
    }
}

fn join<'g>(
    a: Option<Term<'g>>,
    b: Option<Term<'g>>,
    by: fn(Term<'g>, Term<'g>) -> Term<'g>,
) -> Option<Term<'g>> {
    a.into_iter().chain(b).reduce(by)
}

struct Splitter {
    rows: usize,
    opened: usize,
}

impl Splitter {
    /// The sum of a term times a fixed weight.
    fn split<'g>(&mut self, term: Term<'g>, weight: Term<'g>) -> Split<'g> {
        self.opened += 1;
        let split = if self.opened < MAX_OPENED { self.open(term, weight) } else { None };
        let whole = || Split { closed: None, open: Some(weight * term) };
        split.filter(|split| split.closed.is_some()).unwrap_or_else(whole)
    }

    fn closed<'g>(&mut self, term: Term<'g>, weight: Term<'g>) -> Option<Term<'g>> {
        let Split { closed, open } = self.split(term, weight);
        closed.filter(|_| open.is_none())
    }

    fn open<'g>(&mut self, term: Term<'g>, weight: Term<'g>) -> Option<Split<'g>> {
        let (at, rows) = (|id| term.graph.term(id), self.rows);
        let is_factor = |id| at(id).is_fixed() && at(id).node().range.is_finite();
        let is_data_and_single =
            |a, b| at(a).column().is_some() && is_factor(a) && !at(b).has_rows();
        // With weights of one sign, an infinite term gives the same infinity in each row.
        let range = weight.node().range;
        let has_one_sign = range.lo > 0.0 || range.hi < 0.0;
        Some(match term.node().op {
            Op::Column(_) => Split::closed((weight * term).fold(Add, rows)),
            _ if !term.has_rows() => Split::closed(weight.fold(Add, rows) * term),
            Op::Unary(Neg, a) => self.split(at(a), -weight),
            Op::Unary(Square, a) => Split::closed(sum_of_squares(at(a), weight, rows)?),
            // About one of the rows, so that data far from zero lose no digits.
            Op::Binary(Add | Sub, a, b) if is_data_and_single(a, b) || is_data_and_single(b, a) => {
                let (data, first) = (at(if at(a).has_rows() { a } else { b }), term.at_rows(&[0]));
                let moves = weight * (data - data.at_rows(&[0]));
                let is_subtracted = term.node().op == Op::Binary(Sub, a, data.id);
                let moves = if is_subtracted { -moves } else { moves };
                Split::closed(weight.fold(Add, rows) * first + moves.fold(Add, rows))
            }
            Op::Binary(f @ (Add | Sub), a, b) => {
                let a = self.split(at(a), weight);
                let b = self.split(at(b), if f == Sub { -weight } else { weight });
                let add = |a, b| a + b;
                Split { closed: join(a.closed, b.closed, add), open: join(a.open, b.open, add) }
            }
            Op::Binary(Mul, by, a) | Op::Binary(Mul, a, by) if is_factor(by) => {
                self.split(at(a), weight * at(by))
            }
            Op::Binary(Mul, by, a) | Op::Binary(Mul, a, by) if !at(by).has_rows() => {
                self.split(at(a), weight).map(|sum| sum * at(by))
            }
            Op::Binary(Div, a, by) if !at(by).has_rows() => {
                self.split(at(a), weight).map(|sum| sum / at(by))
            }
            Op::Binary(Div, a, by) if at(by).is_fixed() => {
                let weight = Some(weight / at(by)).filter(|weight| is_factor(weight.id))?;
                self.split(at(a), weight)
            }
            Op::Binary(Weigh, by, a) if !at(by).has_rows() => {
                self.split(at(a), weight).map(|sum| at(by).weigh(sum))
            }
            Op::Binary(Outweigh, a, b) if range.lo > 0.0 => Split::closed(
                self.closed(at(a), weight)?.outweighed_by(self.closed(at(b), weight)?),
            ),
            Op::Select(test, yes, no) if has_one_sign && !at(test).has_rows() => Split::closed(
                at(test).select(self.closed(at(yes), weight)?, self.closed(at(no), weight)?),
            ),
            _ => return None,
        })
    }
}
