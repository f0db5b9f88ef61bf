//! One term for a long vector whose elements come from a few others, as those of `effect[group]` do.

use super::column::Column;
use crate::formula::graph::Graph;
use crate::formula::term::Term;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Every row evaluates every piece, unless a sum can part its rows among them.
const MAX_PIECES: usize = 32;

/// A term in one of its rows. The row means nothing if the term has a single value.
pub type Element<'g> = (Term<'g>, usize);

/// The elements of a vector.
#[derive(Clone)]
pub enum Contents<'g> {
    Each(Rc<[Term<'g>]>),
    Rows(Term<'g>, usize),
}

impl<'g> Contents<'g> {
    pub fn len(&self) -> usize {
        match self {
            Contents::Each(terms) => terms.len(),
            Contents::Rows(_, len) => *len,
        }
    }

    /// As in R, there is a missing value at each place past the end.
    pub fn at(&self, graph: &'g Graph, place: usize) -> Element<'g> {
        match self {
            _ if place >= self.len() => (graph.constant(f64::NAN), 0),
            Contents::Each(terms) => (terms[place], 0),
            Contents::Rows(term, _) => (*term, place),
        }
    }
}

/// The term that has these elements as its rows. `None` if they come from too many terms.
pub fn gather<'g>(graph: &'g Graph, elements: &[Element<'g>]) -> Option<Term<'g>> {
    // All the fixed elements are one piece. Each piece is known by its first element.
    let (mut numbers, mut firsts) = (FxHashMap::default(), Vec::new());
    let mut piece_of = Vec::with_capacity(elements.len());
    for &element in elements {
        let key = Some(element.0.id).filter(|_| !element.0.is_fixed());
        piece_of.push(*numbers.entry(key).or_insert_with(|| {
            firsts.push(element);
            firsts.len() - 1
        }));
        if firsts.len() > MAX_PIECES {
            return None;
        }
    }
    let piece = |(piece, &first): (usize, &Element<'g>)| {
        // A row that is not its own repeats one that is, which leaves its range as it was.
        let rows =
            elements.iter().zip(&piece_of).map(|(&own, &of)| if of == piece { own } else { first });
        if first.0.is_fixed() {
            let value =
                |(term, row): Element| term.value().or_else(|| Some(term.column()?.values[row]));
            graph.column(Column::new(rows.filter_map(value).collect()))
        } else if first.0.has_rows() {
            first.0.at_rows(&rows.map(|(_, row)| row).collect::<Vec<_>>())
        } else {
            first.0
        }
    };
    // Each bit of a piece's number halves the choice.
    let (mut choices, mut bit): (Vec<Term>, _) =
        (firsts.iter().enumerate().map(piece).collect(), 0);
    while choices.len() > 1 {
        let is_set =
            graph.column(Column::new(piece_of.iter().map(|of| (of >> bit & 1) as f64).collect()));
        choices = choices
            .chunks(2)
            .map(|two| two.get(1).map_or(two[0], |&set| is_set.select(set, two[0])))
            .collect();
        bit += 1;
    }
    choices.pop()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::program::Program;
    use crate::numeric::interval::Interval;

    #[test]
    fn each_row_has_its_own_element() {
        let graph = Graph::new(vec![Interval::ENTIRE], false);
        let (x, data) = (graph.input(0), graph.column(Column::new(vec![1.0, 2.0, 3.0])));
        let elements = [
            (x * data, 2),
            (data, 1),
            (x, 0),
            (graph.constant(7.0), 0),
            (x * data, 0),
            (-x, 0),
            (x + x, 0),
        ];
        let rows = gather(&graph, &elements).unwrap().unrolled(elements.len());
        let values = rows.into_iter().map(|row| Program::new(row).value(&[10.0]));
        assert!(values.eq([30.0, 2.0, 10.0, 7.0, 10.0, -10.0, 20.0]));
        let many: Vec<_> = (0..=MAX_PIECES).map(|i| (x + i as f64, 0)).collect();
        assert!(gather(&graph, &many).is_none());
    }
}
