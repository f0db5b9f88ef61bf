//! A vector that a loop fills, within one step: what it held as the step began, and what the step
//! has written since.

use super::cannot_stay;
use crate::formula::recurrence::store::Access;
use crate::formula::term::Term;
use crate::reader::attributes::Attributes;
use crate::reader::rows::Rows;
use crate::reader::value::{Tensor, Value};
use crate::reader::{Read, Reader};

#[derive(Clone)]
pub struct Filling<'g> {
    pub(super) store: usize,
    pub(super) writes: Vec<Access<'g>>,
    /// When the loop began.
    pub len: usize,
    pub attributes: Attributes,
}

impl<'g> Filling<'g> {
    pub(super) fn new(store: usize, len: usize, attributes: Attributes) -> Filling<'g> {
        Filling { store, writes: Vec::new(), len, attributes }
    }

    /// Only the last write to a place matters.
    pub(super) fn write(&mut self, place: Term<'g>, value: Term<'g>) {
        self.writes.retain(|write| write.place.id != place.id);
        self.writes.push(Access { place, value });
    }

    pub fn is_same(&self, other: &Filling) -> bool {
        let ids = |write: &Access| (write.place.id, write.value.id);
        (self.store, self.attributes) == (other.store, other.attributes)
            && self.writes.iter().map(ids).eq(other.writes.iter().map(ids))
    }

    fn writes_at(&self, place: Term) -> bool {
        self.writes.iter().any(|write| write.place.id == place.id)
    }
}

impl<'g> Reader<'g> {
    pub(super) fn element_of(&mut self, filling: &Filling<'g>, place: Term<'g>) -> Read<Term<'g>> {
        let inherited = self.timeline()?.stores[filling.store].read(place);
        Ok(filling
            .writes
            .iter()
            .fold(inherited, |old, write| write.place.equals(place).select(write.value, old)))
    }

    /// Something of the same shape, for a function that does not look at the elements.
    pub(super) fn shape_of(&mut self, filling: &Filling<'g>) -> Read<Value<'g>> {
        self.timeline()?.measured.push(filling.store);
        Ok(Value::Rows(Rows {
            term: self.graph.constant(0.0),
            len: filling.len,
            attributes: filling.attributes,
        }))
    }

    pub(in crate::reader) fn all_of(&mut self, filling: &Filling<'g>) -> Read<Tensor<'g>> {
        self.timeline()?.measured.push(filling.store);
        let terms = (0..filling.len)
            .map(|place| self.element_of(filling, self.graph.constant(place as f64)));
        Ok(Tensor { terms: terms.collect::<Read<_>>()?, attributes: filling.attributes })
    }

    /// `yes` where `test` holds, and `no` elsewhere.
    pub(in crate::reader) fn choose_filling(
        &mut self,
        test: Term<'g>,
        yes: &Filling<'g>,
        no: &Filling<'g>,
    ) -> Read<Value<'g>> {
        let attributes =
            yes.attributes.either(no.attributes, yes.len).filter(|_| yes.store == no.store);
        let Some(attributes) = attributes else { return cannot_stay() };
        let mut both = Filling::new(yes.store, yes.len, attributes);
        for &Access { place, .. } in yes.writes.iter().chain(&no.writes) {
            // A vector that grew on one path alone would have no one length.
            if !(yes.writes_at(place) && no.writes_at(place)) {
                self.timeline()?.measured.push(yes.store);
            }
            let [yes, no] = [self.element_of(yes, place)?, self.element_of(no, place)?];
            both.write(place, if yes.id == no.id { yes } else { test.select(yes, no) });
        }
        Ok(Value::Filling(both))
    }
}
