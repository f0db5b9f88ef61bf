//! Functions that move a vector's elements, or ask about its shape.

use super::attributes::{Attributes, Doubt, Mode};
use super::fixed::Trust;
use super::rows::{LEAST_ROWS, LONG, Rows};
use super::value::{Argument, Tensor, Value};
use super::{Read, Reader, unreadable};
use crate::formula::rows::body::Body;
use crate::formula::rows::gather::{Contents, gather};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;

/// These move the elements of their first argument, and of `value`.
#[rustfmt::skip]
pub const MOVES_FIRST: &[&str] = &[
    "[", "[[", "[<-", "[[<-", "t", "rev", "rep", "rep_len", "matrix", "as.matrix", "as.numeric",
    "as.vector", "drop", "unname", "setNames", "invisible", "diag<-", "array", "toeplitz",
    "head", "tail",
];
pub const MOVES_ALL: &[&str] = &["c", "cbind", "rbind"];
/// These do not look at the elements at all.
#[rustfmt::skip]
pub const ASKS_SHAPE: &[&str] = &[
    "length", "dim", "nrow", "ncol", "NROW", "NCOL", "names", "seq_along", "is.numeric", "is.null",
    "is.matrix", "lower.tri", "upper.tri",
];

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

/// `vector[index]`, if the index is one plain number and the vector has no attributes.
fn plain_element<'g>(name: &str, arguments: &[Argument<'g>]) -> Option<Value<'g>> {
    let ("[" | "[[", [(None, vector), (None, Value::Known(index))]) = (name, arguments) else {
        return None;
    };
    let (attributes, len) = match vector {
        Value::Traced(tensor) => (tensor.attributes, tensor.terms.len()),
        Value::Rows(rows) => (rows.attributes, rows.len),
        _ => return None,
    };
    let is_plain = attributes == Attributes::bare(attributes.mode)
        && index.len() == 1
        && Mode::of(*index) != Mode::Logical
        && !index.is_object();
    let place = is_plain.then(|| index.numbers())??[0];
    let place = (1.0..=len as f64).contains(&place).then(|| place as usize - 1)?;
    match vector {
        Value::Traced(tensor) => Some(Value::single(tensor.terms[place], attributes.mode)),
        Value::Rows(rows) => Some(Value::single(rows.term.at_rows(&[place]), attributes.mode)),
        _ => None,
    }
}

/// Whether the arguments are not in the places that the stand-ins assume, or are options.
fn is_irregular(name: &str, arguments: &[Argument]) -> bool {
    const OPTIONS: &[&str] = &["recursive", "use.names", "deparse.level"];
    const FIRST_FORMALS: &[&str] = &["x", "data", "object"];
    arguments.iter().enumerate().any(|(i, (tag, _))| match tag.and_then(Sexp::name) {
        None => false,
        // `c()` takes a single letter as a name.
        Some(tag) if MOVES_ALL.contains(&name) => {
            tag.len() > 1 && OPTIONS.iter().any(|option| option.starts_with(tag))
        }
        Some(tag) => (i == 0) != FIRST_FORMALS.iter().any(|formal| formal.starts_with(tag)),
    })
}

impl<'g> Reader<'g> {
    pub(super) fn index_by_point(
        &mut self,
        table: &Value<'g>,
        index: &Tensor<'g>,
    ) -> Read<Value<'g>> {
        let Tensor { terms: table, attributes } = self.tensor(table)?;
        let doubt = if attributes.shape.is_some() { Doubt::Shape } else { attributes.doubt };
        let element =
            |term| Value::traced([term], Attributes::bare(attributes.mode).doubting(doubt));
        match (&*table, &*index.terms, index.attributes.mode) {
            (&[only], [mask], Mode::Logical) if Some(mask.id) == self.mask => Ok(element(only)),
            // Zero, negative and logical indices change the result's length.
            (_, &[index], Mode::Integer | Mode::Double)
                if index.node().range.lo >= 1.0 && (1..=MAX_TABLE).contains(&table.len()) =>
            {
                if index.below((table.len() + 1) as f64).value() != Some(1.0) {
                    return unreadable("it may index a table past its end");
                }
                Ok(element(look_up(&table, 1, index)))
            }
            _ => unreadable("it indexes by the point"),
        }
    }

    /// Lets R move numbered stand-ins, so that its own rules on indices, names and shapes apply.
    pub(super) fn rearrange(
        &mut self,
        name: &str,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        if let Some(element) = plain_element(name, &arguments) {
            return Ok(element);
        }
        if is_irregular(name, &arguments)
            || (matches!(name, "as.vector" | "toeplitz") && arguments.len() > 1)
        {
            return unreadable(format!("it passes options to `{name}`"));
        }
        let (mut parts, mut passed, mut numbered) = (Vec::new(), Vec::new(), 0);
        let mut merged = Attributes::bare(Mode::Logical);
        for (i, (tag, value)) in arguments.iter().enumerate() {
            let is_value = name.ends_with("<-") && i + 1 == arguments.len();
            let moved = i == 0 || is_value || MOVES_ALL.contains(&name);
            if !moved || matches!(value, Value::Known(known) if known.is_null()) {
                passed.push((*tag, value.known()?));
                continue;
            }
            let (part, own) = self.contents(value)?;
            let len = part.len();
            merged.mode = merged.mode.max(own.mode);
            if !is_value {
                merged =
                    Attributes { times: merged.times.or(own.times), ..merged.doubting(own.doubt) };
            }
            self.spend(len)?;
            let stand_ins = Sexp::of_each(len, |i| (numbered + i) as f64)?;
            numbered += len;
            parts.push(part);
            passed.push((*tag, own.shape.map_or(Ok(stand_ins), |s| stand_ins.shaped_like(s))?));
        }
        let by_name =
            name.starts_with('[') && passed.iter().any(|p| p.1.kind() == SEXPTYPE::STRSXP);
        let is_unsure = match name {
            "is.numeric" => merged.mode == Mode::Varying,
            "dim" | "nrow" | "ncol" | "is.matrix" | "diag<-" | "toeplitz" | "head" | "tail"
                if merged.doubt == Doubt::Shape =>
            {
                true
            }
            "cbind" | "rbind" | "t" | "diag<-" | "toeplitz" | "head" | "tail"
                if merged.times.is_some() =>
            {
                true
            }
            _ => (by_name || name == "names") && merged.doubt != Doubt::None,
        };
        if is_unsure {
            return unreadable(format!(
                "it uses `{name}` on a value whose attributes are not known"
            ));
        }
        if name == "is.numeric" {
            return Ok(Value::Known(Sexp::of_flag(merged.mode != Mode::Logical)));
        }
        let keeps_times =
            matches!(name, "as.matrix" | "drop" | "unname" | "setNames" | "invisible")
                || matches!(name, "rev" | "rep" | "rep_len")
                || (name == "["
                    && (passed.len() == 1 || passed.iter().any(|p| p.1 == Sexp::missing())));
        let call = function.call_on(passed.into_iter());
        let result = self.ask_r(call, Sexp::base(), Trust::Pure, name)?;
        if ASKS_SHAPE.contains(&name) {
            return Ok(Value::Known(result));
        }
        let Some(positions) = result.doubles() else {
            return unreadable(format!("it uses `{name}` to make a list"));
        };
        self.spend(positions.len())?;
        // A part of a time series may be replaced, but R does not let it grow.
        let is_replaced = matches!(name, "[<-" | "[[<-");
        if is_replaced && merged.times.is_some() && positions.len() != parts[0].len() {
            return unreadable("it lengthens a time series");
        }
        let doubt = match name {
            "as.numeric" | "as.vector" | "[[" => Doubt::None,
            "setNames" | "unname" if merged.doubt == Doubt::Names && result.dim().is_null() => {
                Doubt::None
            }
            // These take names from their arguments' code.
            "cbind" | "rbind" => Doubt::Names,
            "c" | "matrix" | "as.matrix" | "t" | "drop" => merged.doubt.min(Doubt::Names),
            _ => merged.doubt,
        };
        let attributes = Attributes {
            mode: if name == "as.numeric" { Mode::Double } else { merged.mode },
            shape: Attributes::of(result).shape,
            doubt,
            times: if is_replaced {
                merged.times
            } else {
                merged.times.filter(|_| keeps_times).map(|_| Sexp::null())
            },
        };
        self.picked(&parts, positions, attributes)
    }

    /// The elements at `positions` among those of all the `parts`. These count from zero, and may
    /// be missing.
    fn picked(
        &mut self,
        parts: &[Contents<'g>],
        positions: &[f64],
        attributes: Attributes,
    ) -> Read<Value<'g>> {
        /// A vector that is changed again and again is unrolled, as each change adds a column.
        const MOST_COLUMNS: usize = 64;
        let (graph, len) = (self.graph, positions.len());
        let starts: Vec<usize> = parts
            .iter()
            .scan(0, |end, part| Some(std::mem::replace(end, *end + part.len())))
            .collect();
        let element = |&position: &f64| {
            let position = if position.is_nan() { usize::MAX } else { position as usize };
            let part = starts.partition_point(|&start| start <= position) - 1;
            parts[part].at(graph, position - starts[part])
        };
        let is_simple = |part: &Contents| match part {
            Contents::Each(terms) => terms.len() < LONG,
            Contents::Rows(term, _) => Body::of(*term).columns.len() < MOST_COLUMNS,
        };
        let stays = match parts {
            [Contents::Rows(..)] => len >= LEAST_ROWS,
            _ => len >= LONG && self.timeline.is_none() && parts.iter().all(is_simple),
        };
        if let Some(term) = stays
            .then(|| gather(graph, &positions.iter().map(element).collect::<Vec<_>>()))
            .flatten()
        {
            return Ok(Value::Rows(Rows { term, len, attributes }));
        }
        let mut terms = Vec::new();
        for part in parts {
            match *part {
                Contents::Rows(..) if parts.len() == 1 => {
                    return Ok(Value::traced(
                        positions.iter().map(element).map(|(term, row)| term.at_rows(&[row])),
                        attributes,
                    ));
                }
                Contents::Rows(term, len) => {
                    terms.extend_from_slice(&self.unrolled(Rows { term, len, attributes })?.terms)
                }
                Contents::Each(ref own) => terms.extend_from_slice(own),
            }
        }
        let term = |&position: &f64| {
            if position.is_nan() { graph.constant(position) } else { terms[position as usize] }
        };
        Ok(Value::traced(positions.iter().map(term), attributes))
    }
}
