//! Functions of whole vectors: sums, products, differences, and loops over elements.

use super::attributes::{Attributes, Doubt, Inherit, Mode};
use super::call::{formal_names, match_arguments};
use super::rearrange::{ASKS_SHAPE, MOVES_ALL, MOVES_FIRST};
use super::value::{Argument, Tensor, Value, require_no_overflow};
use super::{Read, Reader, unreadable};
use crate::formula::graph::Graph;
use crate::formula::term::{Term, fold_pairwise};
use crate::operation::unary::Unary::IsNan;
use crate::r_runtime::Sexp;

const REDUCES: &[&str] = &["sum", "prod", "mean", "max", "min", "any", "all", "stopifnot"];
#[rustfmt::skip]
const OTHERS: &[&str] = &[
    "ifelse", "pmax", "pmin", "cumsum", "diff", "%*%", "crossprod", "solve", "%in%", "sapply",
    "vapply", "isTRUE", "isFALSE",
];
pub const NAMES: &[&[&str]] = &[MOVES_FIRST, MOVES_ALL, ASKS_SHAPE, REDUCES, OTHERS];

/// These look for a method even when their argument has no class.
const DISPATCHES: &[&str] = &["mean", "diff", "rev", "t", "as.matrix", "solve", "head", "tail"];

/// The rows of `a`, the size that the two share, and the columns of `b`, in `a %*% b`. A plain
/// vector is a row on the left and a column on the right, unless only the other fits.
fn product_sizes(a: &Tensor, b: &Tensor) -> Option<[usize; 3]> {
    let (m, n) = (a.terms.len(), b.terms.len());
    match (&a.attributes.dim()[..], &b.attributes.dim()[..]) {
        (&[rows, inner], &[shared, columns]) => (inner == shared).then_some([rows, inner, columns]),
        (&[rows, inner], _) if inner == n => Some([rows, inner, 1]),
        (&[rows, inner], _) => (inner == 1).then_some([rows, 1, n]),
        (_, &[inner, columns]) if inner == m => Some([1, inner, columns]),
        (_, &[inner, columns]) => (inner == 1).then_some([m, 1, columns]),
        _ if m == n => Some([1, m, 1]),
        _ => (m == 1).then_some([1, 1, n]),
    }
}

/// The reduction of this name.
pub fn total<'g>(graph: &'g Graph, name: &str, terms: &[Term<'g>], skips_na: bool) -> Term<'g> {
    let (join, empty): (fn(Term<'g>, Term<'g>) -> Term<'g>, f64) = match name {
        "sum" | "mean" => (|a, b| a + b, 0.0),
        "prod" => (|a, b| a * b, 1.0),
        "max" => (|a, b| a.max(b), f64::NEG_INFINITY),
        "min" => (|a, b| a.min(b), f64::INFINITY),
        "any" => (Term::or, 0.0),
        _ => (Term::and, 1.0),
    };
    let or_empty =
        |&term: &Term<'g>| if skips_na { term.is_missing().select(empty, term) } else { term };
    let kept: Vec<_> = terms.iter().map(or_empty).collect();
    let whole = fold_pairwise(&kept, join).unwrap_or(graph.constant(empty));
    match name {
        "mean" if skips_na => {
            let counted: Vec<_> = terms.iter().map(|term| term.apply(IsNan).negated()).collect();
            whole / total(graph, "sum", &counted, false)
        }
        "mean" => whole / terms.len() as f64,
        _ => whole,
    }
}

impl<'g> Reader<'g> {
    pub(super) fn vector(
        &mut self,
        name: &str,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        if let ("[" | "[[", [(_, table), (None, Value::Traced(index))]) = (name, &arguments[..]) {
            return self.index_by_point(table, index);
        }
        if DISPATCHES.contains(&name) {
            self.require_default_method(name)?;
        }
        if REDUCES.contains(&name) {
            return self.reduce(name, arguments);
        }
        if !OTHERS.contains(&name) {
            return self.rearrange(name, function, arguments);
        }
        let (values, dots) = match function.closure() {
            Some([formals, ..]) => match_arguments(&formal_names(formals), arguments)?,
            None => (arguments.into_iter().map(|argument| Some(argument.1)).collect(), Vec::new()),
        };
        match (name, &values.into_iter().flatten().collect::<Vec<_>>()[..], &dots[..]) {
            ("sapply", [over, function], _) => self.each(over, function, &dots).map(Value::Traced),
            ("vapply", [over, function, model], _) => {
                let (model, values) = (self.tensor(model)?, self.each(over, function, &dots)?);
                let rows = values.attributes.dim().first().map_or(1, |&rows| rows);
                let fits = model.terms.len() == rows && model.attributes.dim().is_empty();
                if !fits || values.attributes.mode > model.attributes.mode {
                    return unreadable("it gives `vapply` values that may not fit");
                }
                Ok(values.of_mode(model.attributes.mode))
            }
            ("ifelse", [test, yes, no], []) => self.if_else(test, yes, no),
            ("isTRUE" | "isFALSE", [x], []) => {
                let Tensor { terms, attributes } = self.tensor(x)?;
                let holds = match (&*terms, attributes.mode) {
                    (&[x], Mode::Logical) if name == "isTRUE" => x.is_true(),
                    (&[x], Mode::Logical) => x.negated().is_true(),
                    ([_], Mode::Varying) => {
                        return unreadable("a value in it changes type from point to point");
                    }
                    _ => self.graph.constant(0.0),
                };
                Ok(Value::single(holds, Mode::Logical))
            }
            ("pmax" | "pmin", options, _) => {
                let skips_na = options.first().map_or(Ok(false), Value::flag)?;
                let extreme = |a: Term<'g>, b: Term<'g>| {
                    let both = if name == "pmax" { a.max(b) } else { a.min(b) };
                    if skips_na {
                        a.is_missing().select(b, b.is_missing().select(a, both))
                    } else {
                        both
                    }
                };
                let operands: Vec<_> = dots.iter().map(|dot| &dot.1).collect();
                let extremes = self.elementwise(&operands, Inherit::First, |terms| {
                    terms.iter().copied().reduce(extreme)
                })?;
                let mode = extremes.attributes.mode;
                Ok(extremes.of_mode(if mode == Mode::Logical { Mode::Varying } else { mode }))
            }
            ("cumsum" | "diff", [x], []) => self.running(name == "cumsum", x),
            ("%in%", [x, set], []) => {
                let set = self.tensor(set)?.terms;
                if set.is_empty() || set.iter().any(|member| member.node().range.nan) {
                    return unreadable("it matches against a set that is empty or may hold NA");
                }
                let found = self.elementwise(&[x], Inherit::First, |x| {
                    let matches: Vec<_> = set.iter().map(|&member| x[0].equals(member)).collect();
                    Some(x[0].apply(IsNan).negated().and(fold_pairwise(&matches, Term::or)?))
                })?;
                Ok(Value::Traced(Tensor { attributes: Attributes::bare(Mode::Logical), ..found }))
            }
            ("%*%", [a, b], []) => self.multiply(a, b).map(Value::Traced),
            ("crossprod", [a, rest @ ..], []) => {
                let mut plain = self.tensor(a)?;
                plain.attributes.times = None;
                let transpose = Sexp::symbol("t").find_function(Sexp::base())?;
                let transposed =
                    self.rearrange("t", transpose, vec![(None, Value::Traced(plain))])?;
                self.multiply(&transposed, rest.first().unwrap_or(a)).map(Value::Traced)
            }
            ("solve", [Value::Known(a), b], []) => {
                let inverse = self.apply(function, name, vec![(None, Value::Known(*a))])?;
                let (mut solution, b) = (self.multiply(&inverse, b)?, self.tensor(b)?);
                if solution.terms.len() != b.terms.len() {
                    return unreadable("it multiplies matrices that do not conform");
                }
                solution.attributes = b.attributes.doubting(Doubt::Names);
                Ok(solution.of_mode(Mode::Double))
            }
            ("solve", [a, b @ ..], []) => self.solve(a, b.first()),
            _ => unreadable(format!("it passes further arguments to `{name}`")),
        }
    }

    fn if_else(&mut self, test: &Value<'g>, yes: &Value<'g>, no: &Value<'g>) -> Read<Value<'g>> {
        let test = self.tensor(test)?;
        let [yes, no] = self.force_branches(&test.terms, yes, no);
        let (yes, no) = (self.tensor(&yes)?, self.tensor(&no)?);
        if yes.terms.is_empty() || no.terms.is_empty() {
            return unreadable("it gives `ifelse` an empty vector");
        }
        self.spend(test.terms.len())?;
        let pairs = yes.terms.iter().cycle().zip(no.terms.iter().cycle());
        let terms = test.terms.iter().zip(pairs).map(|(test, (&yes, &no))| test.select(yes, no));
        let mode = yes.attributes.mode.either(no.attributes.mode);
        Ok(Value::traced(terms, Attributes { mode, ..test.attributes }))
    }

    /// `cumsum(x)`, or else `diff(x)`.
    fn running(&mut self, sums: bool, x: &Value<'g>) -> Read<Value<'g>> {
        let Tensor { terms, attributes } = self.tensor(x)?;
        if !sums && !attributes.dim().is_empty() {
            return unreadable("it takes `diff` of an array");
        }
        self.spend(terms.len())?;
        let add = |sum: &mut Term<'g>, &term: &Term<'g>| {
            *sum = *sum + term;
            Some(*sum)
        };
        let terms: Vec<Term> = match sums {
            true => terms.iter().scan(self.graph.constant(0.0), add).collect(),
            false => terms.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        };
        let mode = attributes.mode.max(Mode::Integer);
        require_no_overflow(&terms, mode)?;
        let doubt = if attributes.shape.is_some() { Doubt::Names } else { attributes.doubt };
        let times = attributes.times.map(|_| Sexp::null());
        Ok(Value::traced(terms, Attributes { mode, shape: None, doubt, times }))
    }

    /// Each element of a vector or a list, as a loop sees it.
    pub(super) fn elements(&mut self, over: &Value<'g>) -> Read<Vec<Value<'g>>> {
        let known = match over {
            Value::Known(known) if !self.out_of_range.contains_key(known) => *known,
            _ => {
                let Tensor { terms, attributes } = self.tensor(over)?;
                return Ok(terms
                    .iter()
                    .map(|&term| Value::single(term, attributes.mode))
                    .collect());
            }
        };
        if !known.is_vector() && !known.is_null() {
            return unreadable("it loops over something that is not a vector");
        }
        if !known.has_class("data.frame") {
            self.require_plain_data(known)?;
        }
        self.spend(8 * known.len())?;
        let list = Sexp::symbol("as.list.default").call(&[known])?;
        Ok((0..list.len()).map(|i| Value::Known(list.element(i))).collect())
    }

    fn each(
        &mut self,
        over: &Value<'g>,
        function: &Value<'g>,
        further: &[Argument<'g>],
    ) -> Read<Tensor<'g>> {
        let with_further =
            |element| [(None, element)].into_iter().chain(further.to_vec()).collect();
        let calls = self.elements(over)?.into_iter().map(with_further);
        self.simplified(function.known()?, calls)
    }

    /// The values of several calls as one vector or matrix, as `sapply()` makes it.
    pub(super) fn simplified(
        &mut self,
        function: Sexp,
        calls: impl Iterator<Item = Vec<Argument<'g>>>,
    ) -> Read<Tensor<'g>> {
        let values = calls.map(|arguments| self.apply(function, "FUN", arguments));
        let values = values.collect::<Read<Vec<_>>>()?;
        self.side_by_side(&values)
    }

    fn reduce(&mut self, name: &str, arguments: Vec<Argument<'g>>) -> Read<Value<'g>> {
        let (mut terms, mut mode) = (Vec::new(), Mode::Logical);
        let mut skips_na = None;
        for (i, (tag, value)) in arguments.iter().enumerate() {
            match (name, tag.and_then(Sexp::name)) {
                (_, Some("na.rm"))
                    if name != "stopifnot" && skips_na.is_none() && value.known()?.is_flag() =>
                {
                    skips_na = Some(value.flag()?)
                }
                (_, Some("na.rm")) | ("stopifnot", Some("exprs" | "exprObject" | "local")) => {
                    return unreadable(format!("it passes options to `{name}`"));
                }
                ("mean", tag) if i > 0 || tag.is_some_and(|tag| tag != "x") => {
                    return unreadable("it passes options to `mean`");
                }
                _ => {
                    let tensor = self.tensor(value)?;
                    mode = mode.max(tensor.attributes.mode);
                    terms.extend_from_slice(&tensor.terms);
                }
            }
        }
        self.spend(terms.len())?;
        if let ([only], "sum" | "mean" | "max" | "min") = (&terms[..], name) {
            self.reduced.push(only.id);
        }
        let total = total(self.graph, name, &terms, skips_na == Some(true));
        match name {
            "mean" | "prod" => Ok(Value::single(total, Mode::Double)),
            "any" | "all" => Ok(Value::single(total.and(total.constant(1.0)), Mode::Logical)),
            "stopifnot" if total.value() != Some(1.0) || mode != Mode::Logical => {
                unreadable("it may stop within the bounds")
            }
            "stopifnot" => Ok(Value::Known(Sexp::null())),
            _ => require_no_overflow(&[total], mode)
                .map(|()| Value::single(total, mode.max(Mode::Integer))),
        }
    }

    fn multiply(&mut self, a: &Value<'g>, b: &Value<'g>) -> Read<Tensor<'g>> {
        let (a, b) = (self.tensor(a)?, self.tensor(b)?);
        let Some([rows, inner, columns]) = product_sizes(&a, &b) else {
            return unreadable("it multiplies matrices that do not conform");
        };
        let mut terms = Vec::new();
        for (i, j) in (0..columns).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            self.spend(inner)?;
            let products: Vec<Term> =
                (0..inner).map(|k| a.terms[i + k * rows] * b.terms[k + j * inner]).collect();
            terms.push(fold_pairwise(&products, |a, b| a + b).unwrap_or(self.graph.constant(0.0)));
        }
        let attributes = Attributes::of_dim(&[rows, columns], Mode::Double)?;
        Ok(Tensor { terms: terms.into(), attributes: attributes.doubting(Doubt::Names) })
    }
}
