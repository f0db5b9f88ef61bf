//! Indices that change from step to step, as in `y[t - 1]` or `alpha[t, ] <- a`. Only positive
//! numbers are read here.

use crate::formula::rows::gather::{Contents, gather};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use crate::reader::attributes::{Attributes, Doubt, Mode};
use crate::reader::builtin::Builtin;
use crate::reader::rearrange::ASKS_SHAPE;
use crate::reader::rows::LONG;
use crate::reader::value::{Argument, Tensor, Value};
use crate::reader::{MAX_NODES, Read, Reader};

/// The elements that some indices choose.
struct Chosen<'g> {
    /// From zero.
    places: Vec<Term<'g>>,
    /// How many each index chooses.
    sizes: Vec<usize>,
}

impl<'g> Reader<'g> {
    /// A call of one of R's functions, if it needs to know which step this is.
    pub(in crate::reader) fn by_step(
        &mut self,
        builtin: Builtin,
        function: Sexp,
        arguments: &[Argument<'g>],
    ) -> Read<Option<Value<'g>>> {
        let (Builtin::Vector(name), [(None, vector), rest @ ..], Some(_)) =
            (builtin, arguments, &self.timeline)
        else {
            return Ok(None);
        };
        let is_traced = |index: &Argument| matches!(index.1, Value::Traced(_));
        match (name, vector, rest) {
            (_, Value::Filling(filling), []) if ASKS_SHAPE.contains(&name) => {
                let shape = self.shape_of(filling)?;
                self.rearrange(name, function, vec![(None, shape)]).map(Some)
            }
            ("[<-" | "[[<-", Value::Filling(filling), [indices @ .., (_, value)]) => {
                let Some(chosen) = self.chosen(name, filling.len, filling.attributes, indices)?
                else {
                    return Ok(None);
                };
                let (value, mut filling) = (self.tensor(value)?, filling.clone());
                if value.terms.is_empty() || chosen.places.len() % value.terms.len() != 0 {
                    return Ok(None);
                }
                chosen
                    .places
                    .iter()
                    .zip(value.terms.iter().cycle())
                    .for_each(|(&place, &term)| filling.write(place, term));
                filling.attributes.mode = filling.attributes.mode.max(value.attributes.mode);
                Ok(Some(Value::Filling(filling)))
            }
            ("[" | "[[", Value::Filling(filling), indices) => {
                self.indexed(name, filling.len, filling.attributes, indices, |reader, place| {
                    reader.element_of(filling, place).map(Some)
                })
            }
            ("[" | "[[", _, indices) if indices.iter().any(is_traced) => {
                let (contents, attributes) = self.contents(vector)?;
                self.indexed(name, contents.len(), attributes, indices, |reader, place| {
                    reader.gathered(&contents, place)
                })
            }
            _ => Ok(None),
        }
    }

    fn indexed(
        &mut self,
        name: &str,
        len: usize,
        of: Attributes,
        indices: &[Argument<'g>],
        mut element: impl FnMut(&mut Self, Term<'g>) -> Read<Option<Term<'g>>>,
    ) -> Read<Option<Value<'g>>> {
        let Some(Chosen { places, mut sizes }) = self.chosen(name, len, of, indices)? else {
            return Ok(None);
        };
        let terms = places
            .into_iter()
            .map(|place| element(self, place))
            .collect::<Read<Option<Vec<_>>>>()?;
        sizes.retain(|&size| size != 1);
        let dim = if sizes.len() > 1 { &sizes[..] } else { &[] };
        let is_named =
            |shape: Sexp| !shape.names().is_null() || !shape.attribute("dimnames").is_null();
        let doubt = if of.shape.is_some_and(is_named) { Doubt::Names } else { of.doubt };
        let attributes = Attributes::of_dim(dim, of.mode)?.doubting(doubt);
        Ok(terms.map(|terms| Value::traced(terms, attributes)))
    }

    fn gathered(&mut self, contents: &Contents<'g>, place: Term<'g>) -> Read<Option<Term<'g>>> {
        let (graph, places) =
            (self.graph, place.fixed_values(self.timeline()?.rows).unwrap_or_default());
        let element = |(step, &place): (usize, &f64)| match contents {
            // Within a step, the rows of such a term are the steps.
            Contents::Each(_) => (contents.at(graph, place as usize).0, step),
            Contents::Rows(..) => contents.at(graph, place as usize),
        };
        Ok(gather(graph, &places.iter().enumerate().map(element).collect::<Vec<_>>()))
    }

    fn chosen(
        &mut self,
        name: &str,
        len: usize,
        of: Attributes,
        indices: &[Argument<'g>],
    ) -> Read<Option<Chosen<'g>>> {
        let (dim, is_single) = (of.dim(), name.starts_with("[["));
        let extents = if indices.len() == 1 { vec![len] } else { dim.clone() };
        // A time series stays one if all its times are taken, and its length cannot change.
        let takes_all =
            |index: &Argument| matches!(index.1, Value::Known(known) if known == Sexp::missing());
        let is_irregular = of.doubt == Doubt::Shape
            || dim.len() == 1
            || indices.iter().any(|index| index.0.is_some())
            || (indices.first().is_some_and(takes_all)
                && (of.times.is_some() || indices.len() == 1));
        if indices.is_empty() || extents.len() != indices.len() || is_irregular {
            return Ok(None);
        }
        let may_pass_end = name != "[[" && of == Attributes::bare(of.mode);
        let mut chosen = Chosen { places: vec![self.graph.constant(0.0)], sizes: Vec::new() };
        let mut stride = 1;
        for (index, extent) in indices.iter().zip(extents) {
            let own = match takes_all(index) {
                true if is_single || extent >= LONG => None,
                true => Some((1..=extent).map(|i| self.graph.constant(i as f64)).collect()),
                false => self.positive(
                    &index.1,
                    if may_pass_end { MAX_NODES.max(extent) } else { extent },
                )?,
            };
            let Some(own) =
                own.filter(|own| !own.is_empty() && own.len() * chosen.places.len() < LONG)
            else {
                return Ok(None);
            };
            let offsets = own.iter().map(|&index| (index - 1.0) * stride as f64);
            chosen.places = offsets
                .flat_map(|offset| chosen.places.iter().map(move |&place| place + offset))
                .collect();
            chosen.sizes.push(own.len());
            stride *= extent;
        }
        Ok((!is_single || chosen.places.len() == 1).then_some(chosen))
    }

    /// An index that is whole and from 1 to `most`, in each step that the data lead here.
    fn positive(&mut self, index: &Value<'g>, most: usize) -> Read<Option<Vec<Term<'g>>>> {
        if matches!(*index, Value::Known(known) if known.is_object() || !known.is_numeric()) {
            return Ok(None);
        }
        let Tensor { terms, attributes } = self.tensor(index)?;
        let fits = |term: &Term| {
            let (node, most) = (term.node(), most as f64);
            term.is_fixed()
                && node.whole
                && !node.range.nan
                && node.range.lo >= 1.0
                && node.range.hi <= most
        };
        let mended = |term: Term<'g>| if fits(&term) { term } else { self.path.select(term, 1.0) };
        let terms: Vec<Term> = terms.iter().copied().map(mended).collect();
        let is_plain = matches!(attributes.mode, Mode::Integer | Mode::Double)
            && attributes.doubt != Doubt::Shape
            && attributes.dim().is_empty();
        Ok((is_plain && terms.iter().all(fits)).then_some(terms))
    }
}
