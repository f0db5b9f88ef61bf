//! A formula under construction. Equal steps are shared, constants are folded, and tests that the
//! domain decides are dropped. Every step is on single numbers, or on those of one row of data.

use super::rows::column::Column;
use super::term::Term;
use crate::numeric::interval::Interval;
use crate::numeric::kernel::TRIG_LIMIT;
use crate::operation::binary::Binary;
use crate::operation::unary::Unary;
use crate::operation::{Id, Op};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Node {
    pub op: Op,
    /// The values it takes over the whole domain.
    pub range: Interval,
    pub whole: bool,
    /// Roughly the power of the input that it varies like. Large means it may underflow.
    pub swing: u8,
    /// Zero if it has one value, rather than one in each row of some data.
    pub rows: u32,
}

/// A family's formula gives NaN at an edge that it does not test, such as a scale of zero. That is
/// harmless unless NaN is dropped, as by `na.rm`.
#[derive(Default)]
pub struct Edges {
    pub has_untested: Cell<bool>,
    /// From then on, every edge is tested.
    pub drops_nan: Cell<bool>,
}

pub struct Graph {
    domain: Vec<Interval>,
    discrete: bool,
    /// Whether the inputs after the first are parameters, which need not be whole.
    has_slots: bool,
    keeps_scale: bool,
    pub edges: Edges,
    nodes: RefCell<Vec<Node>>,
    index: RefCell<FxHashMap<Op, Id>>,
    columns: RefCell<Vec<Arc<Column>>>,
    column_index: RefCell<FxHashMap<Arc<Column>, u32>>,
}

impl Graph {
    pub fn new(domain: Vec<Interval>, discrete: bool) -> Graph {
        // Each is under 1 KB, which malloc serves fastest.
        let index = FxHashMap::with_capacity_and_hasher(28, Default::default());
        let nodes = Vec::with_capacity(21).into();
        Graph {
            domain,
            discrete,
            has_slots: false,
            keeps_scale: false,
            edges: Edges::default(),
            nodes,
            index: index.into(),
            columns: RefCell::default(),
            column_index: RefCell::default(),
        }
    }

    /// A graph that leaves a step on constants unfolded if it underflows or overflows, as
    /// `exp(-780)` does, so that its log can still be taken.
    pub fn keeping_scale(self) -> Graph {
        Graph { keeps_scale: true, ..self }
    }

    pub fn with_slots(self) -> Graph {
        Graph { has_slots: true, ..self }
    }

    pub fn len(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes.borrow()[id as usize]
    }

    pub fn term(&self, id: Id) -> Term<'_> {
        Term { graph: self, id }
    }

    pub fn constant(&self, value: f64) -> Term<'_> {
        self.intern(Op::Constant(value.to_bits()))
    }

    pub fn input(&self, coordinate: usize) -> Term<'_> {
        self.intern(Op::Input(coordinate))
    }

    /// A new term, of which nothing is known. It must be replaced before a program is made.
    pub fn unknown(&self) -> Term<'_> {
        self.input(self.domain.len() + self.len())
    }

    pub fn column(&self, data: Arc<Column>) -> Term<'_> {
        if let Some(value) = data.constant() {
            return self.constant(value);
        }
        let index = *self.column_index.borrow_mut().entry(data).or_insert_with_key(|data| {
            self.columns.borrow_mut().push(data.clone());
            self.columns.borrow().len() as u32 - 1
        });
        self.intern(Op::Column(index))
    }

    pub fn column_at(&self, index: u32) -> Arc<Column> {
        self.columns.borrow()[index as usize].clone()
    }

    pub fn has_columns(&self) -> bool {
        !self.columns.borrow().is_empty()
    }

    pub fn push(&self, op: Op) -> Term<'_> {
        let folded = match op {
            Op::Constant(_) | Op::Input(_) | Op::Column(_) => None,
            Op::Pair(..) | Op::Recurrence(..) | Op::Recall(..) | Op::Earlier(..) => None,
            Op::Fold(join, body, rows) => self.term(body).closed_fold(join, rows as usize),
            _ if !op.operands().all(|id| self.term(id).is_fixed()) => self.simplify(op),
            _ if self.rows(op) > 0 => self.computed_column(op),
            _ => {
                let operand = |id| self.term(id).value().unwrap_or(f64::NAN);
                let result = op.value(&[], operand);
                let is_lost = self.keeps_scale && leaves_range(op, operand, result);
                (!is_lost).then(|| self.constant(result))
            }
        };
        folded.unwrap_or_else(|| self.intern(op))
    }

    /// A step on data alone is done once, unless it loses the scale of some row.
    fn computed_column(&self, op: Op) -> Option<Term<'_>> {
        if let Some(&id) = self.index.borrow().get(&op) {
            return Some(self.term(id));
        }
        let rows = self.rows(op) as usize;
        let data = op.operands().map(|id| Some((id, self.term(id).fixed_values(rows)?)));
        let data: FxHashMap<Id, Vec<f64>> = data.collect::<Option<_>>()?;
        let mut values = vec![0.0; rows];
        op.batch(|id| &data[&id], &mut values);
        let is_lost = |row: usize| leaves_range(op, |id| data[&id][row], values[row]);
        if self.keeps_scale && (0..rows).any(is_lost) {
            return None;
        }
        let column = self.column(Column::new(values));
        self.index.borrow_mut().insert(op, column.id);
        Some(column)
    }

    fn rows(&self, op: Op) -> u32 {
        match op {
            Op::Column(index) => self.column_at(index).values.len() as u32,
            Op::Fold(..) | Op::Recurrence(..) => 0,
            _ => op.operands().map(|id| self.node(id).rows).max().unwrap_or(0),
        }
    }

    fn simplify(&self, op: Op) -> Option<Term<'_>> {
        use {Binary::*, Unary::*};
        let term = |id| self.term(id);
        let is = |id, value| term(id).value() == Some(value);
        let range = |id| self.node(id).range;
        Some(match op {
            Op::Binary(Add | Sub, a, b) if is(b, 0.0) => term(a),
            Op::Binary(Add, a, b) if is(a, 0.0) => term(b),
            Op::Binary(Mul | Div | Pow, a, b) if is(b, 1.0) => term(a),
            Op::Binary(Mul, a, b) if is(a, 1.0) => term(b),
            Op::Binary(Mul, a, b) if a == b => term(a).apply(Square),
            Op::Binary(Pow, a, b) if is(b, 2.0) => term(a).apply(Square),
            Op::Binary(Pow, a, b) if is(b, 3.0) && range(a).lo >= 0.0 => {
                term(a).apply(Square) * term(a)
            }
            Op::Binary(Pow, a, b) if is(b, 4.0) => term(a).apply(Square).apply(Square),
            Op::Binary(Pow, a, b) if is(b, 0.5) => term(a).apply(Sqrt),
            Op::Binary(Weigh, a, _) if is(a, 0.0) => term(a),
            Op::Binary(Weigh, a, b) if !range(a).contains(0.0) => term(a) * term(b),
            Op::Binary(LogAdd, a, b) if is(a, 0.0) => term(b).apply(Softplus),
            Op::Binary(LogAdd, a, b) if is(b, 0.0) => term(a).apply(Softplus),
            Op::Binary(And, a, b) if is(a, 1.0) && term(b).is_logical() => term(b),
            Op::Binary(And, a, b) if is(b, 1.0) && term(a).is_logical() => term(a),
            // A term that is always zero, as `0 * x` is, may be a negative zero.
            Op::Unary(Abs, a) if range(a).lo >= 0.0 && range(a).hi > 0.0 => term(a),
            Op::Unary(Floor | Round, a) if self.node(a).whole => term(a),
            Op::Unary(IsWhole, a) if self.node(a).whole => self.constant(1.0),
            Op::Unary(Sin, a) if range(a).magnitude() <= TRIG_LIMIT => term(a).apply(NearSin),
            Op::Unary(Cos, a) if range(a).magnitude() <= TRIG_LIMIT => term(a).apply(NearCos),
            Op::Select(a, yes, no) if range(a).is_point() => {
                term(if range(a).lo == 0.0 { no } else { yes })
            }
            Op::Select(a, yes, no) if yes == no && !range(a).nan => term(yes),
            _ => return None,
        })
    }

    fn intern(&self, op: Op) -> Term<'_> {
        if let Some(&id) = self.index.borrow().get(&op) {
            return self.term(id);
        }
        let range = match op {
            Op::Column(index) => self.column_at(index).range,
            Op::Input(j) if j >= self.domain.len() => Interval::UNKNOWN,
            Op::Recall(.., sign) | Op::Earlier(_, sign) => sign.range(),
            _ => op.range(&self.domain, |id| self.node(id).range),
        };
        if range.is_point() && is_test(op) {
            return self.constant(range.lo);
        }
        let node = Node {
            op,
            range,
            whole: self.is_whole(op),
            swing: self.swing(op),
            rows: self.rows(op),
        };
        let id = self.len() as Id;
        self.nodes.borrow_mut().push(node);
        self.index.borrow_mut().insert(op, id);
        self.term(id)
    }

    fn is_whole(&self, op: Op) -> bool {
        use {Binary::*, Unary::*};
        match op {
            Op::Constant(bits) => f64::from_bits(bits).fract() == 0.0,
            Op::Input(j) => self.discrete && j < if self.has_slots { 1 } else { self.domain.len() },
            Op::Column(index) => self.column_at(index).whole,
            Op::Unary(Neg | Abs | Square, _)
            | Op::Binary(Add | Sub | Mul | Max, ..)
            | Op::Fold(Add | Mul | Max, ..) => op.operands().all(|id| self.node(id).whole),
            _ => false,
        }
    }

    fn swing(&self, op: Op) -> u8 {
        use {Binary::*, Unary::*};
        let of = |id| self.node(id).swing;
        match op {
            Op::Constant(_) | Op::Column(_) => 0,
            Op::Fold(Mul, ..) => u8::MAX,
            Op::Fold(Add | Max, a, _) => of(a),
            // Only a step that underflows or overflows is left with nothing but constants.
            Op::Unary(..) | Op::Binary(..) if op.operands().all(|id| self.term(id).is_fixed()) => {
                u8::MAX
            }
            Op::Unary(Exp | Expm1 | Logistic | Gamma | Cosh | Sinh, _) => u8::MAX,
            Op::Unary(Square, a) => of(a).saturating_mul(2),
            Op::Unary(Neg | Abs | Sqrt, a) => of(a),
            Op::Binary(Mul | Div, a, b) => of(a).saturating_add(of(b)),
            Op::Binary(Pow, a, b) => {
                (f64::from(of(a).max(1)) * self.node(b).range.magnitude()) as u8
            }
            Op::Binary(Add | Max, a, b) | Op::Select(_, a, b) => of(a).max(of(b)),
            _ => 1,
        }
    }

    /// The steps that `root` needs, each after its operands. Depth first, which keeps few values
    /// alive at once, and without recursion, because a loop in R makes a long chain.
    pub fn needed_by(&self, root: Id) -> Vec<Id> {
        self.needed_since(0, &[root])
    }

    /// The same for several roots, without the steps that were made before `first`.
    pub fn needed_since(&self, first: Id, roots: &[Id]) -> Vec<Id> {
        let nodes = self.nodes.borrow();
        let end = roots.iter().fold(first, |end, &root| end.max(root + 1));
        let mut seen = vec![false; (end - first) as usize];
        let (mut order, mut stack) = (Vec::with_capacity(32), Vec::with_capacity(32));
        stack.extend(roots.iter().map(|&root| (root, false)));
        while let Some((id, ready)) = stack.pop() {
            if ready {
                order.push(id);
            } else if id >= first && !std::mem::replace(&mut seen[(id - first) as usize], true) {
                stack.push((id, true));
                stack
                    .extend(nodes[id as usize].op.operands().rev().map(|operand| (operand, false)));
            }
        }
        order
    }
}

/// Whether a step's true result is too small or too large for a double.
fn leaves_range(op: Op, operand: impl Fn(Id) -> f64, result: f64) -> bool {
    use {Binary::*, Unary::*};
    let can_leave = match op {
        Op::Unary(Exp | Square | Logistic, _) | Op::Binary(Mul | Div | Pow, ..) => true,
        Op::Unary(Expm1 | Cosh | Sinh | Gamma, _) | Op::Binary(Add, ..) => result.is_infinite(),
        _ => false,
    };
    let is_ordinary = |id| operand(id).is_finite() && operand(id) != 0.0;
    can_leave && !result.is_normal() && !result.is_nan() && op.operands().all(is_ordinary)
}

/// Whether a step gives only 0, 1 or NaN.
pub fn is_test(op: Op) -> bool {
    use {Binary::*, Unary::*};
    matches!(
        op,
        Op::Unary(IsWhole | IsNan, _)
            | Op::Binary(Less | AtMost | Equal | And, ..)
            | Op::Fold(And, ..)
    )
}
