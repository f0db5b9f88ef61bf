//! Functions of whole vectors: sums, products, indexing, and rearranging.

use super::call::{formal_names, match_arguments};
use super::value::{Argument, Tensor, Value};
use super::{Read, Reader, unreadable};
use crate::bridge::sexp::Sexp;
use crate::formula::term::{Term, fold_pairwise};

/// These move the elements of their first argument, and of `value`.
const MOVES_FIRST: &[&str] = &[
    "[",
    "[[",
    "[<-",
    "[[<-",
    "t",
    "rev",
    "rep",
    "rep_len",
    "matrix",
    "as.matrix",
    "as.numeric",
    "as.vector",
    "drop",
    "unname",
    "setNames",
    "invisible",
];
const MOVES_ALL: &[&str] = &["c", "cbind", "rbind"];
/// These do not look at the elements at all.
const ASKS_SHAPE: &[&str] = &[
    "length",
    "dim",
    "nrow",
    "ncol",
    "NROW",
    "NCOL",
    "names",
    "seq_along",
    "is.numeric",
    "is.null",
    "is.matrix",
];
const REDUCES: &[&str] = &["sum", "prod", "mean", "max", "min", "any", "all", "stopifnot"];
const OTHERS: &[&str] = &[
    "ifelse",
    "pmax",
    "pmin",
    "cumsum",
    "diff",
    "%*%",
    "crossprod",
    "solve",
    "%in%",
    "sapply",
    "vapply",
];
pub const NAMES: &[&[&str]] = &[MOVES_FIRST, MOVES_ALL, ASKS_SHAPE, REDUCES, OTHERS];

/// The longest table that may be indexed by the point.
const MAX_TABLE: usize = 4096;

/// `table[index]`, for a table whose first element has the index `first`.
fn look_up<'g>(table: &[Term<'g>], first: usize, index: Term<'g>) -> Term<'g> {
    if let [only] = table {
        return *only;
    }
    let (left, right) = table.split_at(table.len() / 2);
    index
        .below((first + left.len()) as f64)
        .select(look_up(left, first, index), look_up(right, first + left.len(), index))
}

impl<'g> Reader<'g> {
    pub(super) fn vector(
        &mut self,
        name: &str,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        if let ("[" | "[[", [(_, table), (_, Value::Traced(index))]) = (name, &arguments[..]) {
            return self.index_by_point(table, index);
        }
        if REDUCES.contains(&name) {
            return self.reduce(name, arguments);
        }
        if !OTHERS.contains(&name) {
            return self.rearrange(name, function, arguments);
        }
        let formals =
            function.closure().map_or(vec!["x", "y"], |[formals, ..]| formal_names(formals));
        let (values, dots) = match_arguments(&formals, arguments)?;
        match (name, &values.into_iter().flatten().collect::<Vec<_>>()[..], &dots[..]) {
            ("sapply", [over, function], _) | ("vapply", [over, function, _], _) => {
                self.each(over, function.known()?, &dots)
            }
            ("ifelse", [test, yes, no], []) => {
                let len = self.tensor(test)?.terms.len();
                let chosen =
                    self.elementwise(&[test, yes, no], |t| Some(t[0].select(t[1], t[2])))?;
                Ok(Value::traced(self.tensor(&chosen)?.terms.iter().take(len).copied(), None))
            }
            ("pmax" | "pmin", [], _) => {
                let extreme = |a: Term<'g>, b| if name == "pmax" { a.max(b) } else { a.min(b) };
                self.elementwise(&dots.iter().map(|dot| &dot.1).collect::<Vec<_>>(), |terms| {
                    terms.iter().copied().reduce(extreme)
                })
            }
            ("cumsum", [x], []) => {
                let (x, mut sum) = (self.tensor(x)?, self.graph.constant(0.0));
                Ok(Value::traced(
                    x.terms.iter().map(|&term| {
                        sum = sum + term;
                        sum
                    }),
                    None,
                ))
            }
            ("diff", [x], []) => Ok(Value::traced(
                self.tensor(x)?.terms.windows(2).map(|pair| pair[1] - pair[0]),
                None,
            )),
            ("%in%", [x, set], []) => {
                let set = self.tensor(set)?.terms;
                self.elementwise(&[x], |x| {
                    fold_pairwise(
                        &set.iter().map(|&member| x[0].equals(member)).collect::<Vec<_>>(),
                        Term::or,
                    )
                })
            }
            ("%*%", [a, b], []) => self.multiply(a, b),
            ("crossprod", [a, rest @ ..], []) => {
                let transposed = self.apply(
                    Sexp::symbol("t").find_function(Sexp::base())?,
                    "t",
                    vec![(None, a.clone())],
                )?;
                self.multiply(&transposed, rest.first().unwrap_or(a))
            }
            ("solve", [Value::Known(a), b], []) => {
                let inverse = self.apply(function, name, vec![(None, Value::Known(*a))])?;
                self.multiply(&inverse, b)
            }
            _ => unreadable(format!("it passes further arguments to `{name}`")),
        }
    }

    /// Each element of a vector or a list, as a loop sees it.
    pub(super) fn elements(&mut self, over: &Value<'g>) -> Read<Vec<Value<'g>>> {
        let Value::Known(known) = over else {
            return Ok(self.tensor(over)?.terms.iter().map(|&term| Value::single(term)).collect());
        };
        self.spend(8 * known.len())?;
        let list = Sexp::symbol("as.list").call(&[*known])?;
        Ok((0..list.len()).map(|i| Value::Known(list.element(i))).collect())
    }

    fn each(
        &mut self,
        over: &Value<'g>,
        function: Sexp,
        further: &[Argument<'g>],
    ) -> Read<Value<'g>> {
        let mut terms = Vec::new();
        for element in self.elements(over)? {
            let value = self.apply(
                function,
                "FUN",
                [(None, element)].into_iter().chain(further.iter().cloned()).collect(),
            )?;
            terms.push(self.scalar(&value)?);
        }
        Ok(Value::traced(terms, None))
    }

    fn reduce(&mut self, name: &str, arguments: Vec<Argument<'g>>) -> Read<Value<'g>> {
        let mut terms = Vec::new();
        for (i, (tag, value)) in arguments.iter().enumerate() {
            match tag.and_then(Sexp::name) {
                Some("na.rm") if !value.flag()? => {}
                tag if tag == Some("na.rm") || (name == "mean" && i > 0) => {
                    return unreadable(format!("it passes options to `{name}`"));
                }
                _ => terms.extend_from_slice(&self.tensor(value)?.terms),
            }
        }
        self.spend(terms.len())?;
        if let ([only], "sum" | "mean" | "max" | "min") = (&terms[..], name) {
            self.reduced.push(only.id);
        }
        let (join, empty): (fn(Term<'g>, Term<'g>) -> Term<'g>, f64) = match name {
            "sum" | "mean" => (|a, b| a + b, 0.0),
            "prod" => (|a, b| a * b, 1.0),
            "max" => (|a, b| a.max(b), f64::NEG_INFINITY),
            "min" => (|a, b| a.min(b), f64::INFINITY),
            "any" => (Term::or, 0.0),
            _ => (Term::and, 1.0),
        };
        let total = fold_pairwise(&terms, join).unwrap_or(self.graph.constant(empty));
        match name {
            "mean" => Ok(Value::single(total / terms.len() as f64)),
            "any" | "all" => Ok(Value::single(total.and(total.constant(1.0)))),
            "stopifnot" if total.value() != Some(1.0) => {
                unreadable("it may stop within the bounds")
            }
            _ => Ok(Value::single(total)),
        }
    }

    fn index_by_point(&mut self, table: &Value<'g>, index: &Tensor<'g>) -> Read<Value<'g>> {
        let table = self.tensor(table)?.terms;
        match (&*table, &*index.terms) {
            (&[only], [mask]) if Some(mask.id) == self.mask => Ok(Value::single(only)),
            // Zero, negative and logical indices change the result's length.
            (_, &[index])
                if !index.is_logical()
                    && index.node().range.lo >= 1.0
                    && (1..=MAX_TABLE).contains(&table.len()) =>
            {
                let inside = index.below((table.len() + 1) as f64);
                inside.value().filter(|&always| always == 1.0).map_or_else(
                    || unreadable("it may index a table past its end"),
                    |_| Ok(Value::single(look_up(&table, 1, index))),
                )
            }
            _ => unreadable("it indexes by the point"),
        }
    }

    /// Lets R move numbered stand-ins, so that its own rules on indices, names and shapes apply.
    fn rearrange(
        &mut self,
        name: &str,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let (mut numbered, mut passed): (Vec<Term>, _) = (Vec::new(), Vec::new());
        for (i, (tag, value)) in arguments.iter().enumerate() {
            let moved =
                i == 0 || MOVES_ALL.contains(&name) || tag.and_then(Sexp::name) == Some("value");
            if !moved || matches!(value, Value::Known(known) if known.is_null()) {
                passed.push((*tag, value.known()?));
                continue;
            }
            let Tensor { terms, shape } = self.tensor(value)?;
            self.spend(terms.len())?;
            let (stand_ins, numbers) = Sexp::allocate(terms.len())?;
            numbers
                .iter_mut()
                .zip(numbered.len()..)
                .for_each(|(number, position)| *number = position as f64);
            numbered.extend_from_slice(&terms);
            passed.push((*tag, shape.map_or(Ok(stand_ins), |shape| stand_ins.shaped_like(shape))?));
        }
        let result = self.ask_r(function.call_on(passed.into_iter()), Sexp::base(), true, name)?;
        if ASKS_SHAPE.contains(&name) {
            return Ok(result);
        }
        let Some(positions) = result.known()?.doubles() else {
            return unreadable(format!("it uses `{name}` to make a list"));
        };
        self.spend(positions.len())?;
        let term = |&position: &f64| {
            if position.is_nan() {
                self.graph.constant(position)
            } else {
                numbered[position as usize]
            }
        };
        Ok(Value::traced(positions.iter().map(term), Value::shape_of(result.known()?)))
    }

    fn multiply(&mut self, a: &Value<'g>, b: &Value<'g>) -> Read<Value<'g>> {
        let (a, b) = (self.tensor(a)?, self.tensor(b)?);
        let size = |tensor: &Tensor, which: usize| {
            Some(*tensor.shape?.dim().numbers()?.get(which)? as usize)
        };
        // A plain vector is a row on the left and a column on the right, unless only the other fits.
        let inner = size(&a, 1).or(size(&b, 0)).unwrap_or(a.terms.len()).max(1);
        let (rows, columns) = (a.terms.len() / inner, b.terms.len() / inner);
        if rows * inner != a.terms.len() || columns * inner != b.terms.len() {
            return unreadable("it multiplies matrices that do not conform");
        }
        let mut terms = Vec::new();
        for (i, j) in (0..columns).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            self.spend(inner)?;
            let products: Vec<Term> =
                (0..inner).map(|k| a.terms[i + k * rows] * b.terms[k + j * inner]).collect();
            terms.extend(fold_pairwise(&products, |a, b| a + b));
        }
        let shape = Sexp::symbol("matrix")
            .call(&[0, rows, columns].map(|size| Sexp::of_numbers(&[size as f64])))?;
        Ok(Value::traced(terms, Some(shape)))
    }
}
