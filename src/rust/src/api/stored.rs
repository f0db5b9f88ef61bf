//! A table on a line, as R stores it. This is part of the saved format.

use super::arguments::{RTable, RTarget};
use super::reply::Reply;
use crate::envelope::Envelope;
use crate::envelope::cell::Cell;
use crate::envelope::pole::Cap;
use crate::numeric::INF;
use crate::quadrature::lobatto::Segment;
use crate::quadrature::tabulated::{Fingerprint, Tabulated};
use crate::ready::distribution::Ready;
use crate::runtime::fault::Result;
use std::rc::Rc;

const CELL: [&str; 5] = ["lo", "hi", "floor", "ceiling", "value"];
const CAP: [&str; 4] = ["pole", "reach", "power", "log_mass"];
const SEGMENT: [&str; 3] = ["lo", "hi", "log_mass"];

impl Reply {
    pub fn envelope(self, envelope: &Envelope) -> Reply {
        self.table("cells", &envelope.cells, CELL, |c| {
            [c.lo[0], c.hi[0], c.floor, c.ceiling, c.value]
        })
        .table("caps", &envelope.caps, CAP, |c| [c.pole, c.reach, c.power, c.log_mass])
    }

    pub fn tabulated(self, table: &Tabulated) -> Reply {
        self.envelope(&table.envelope)
            .table("segments", &table.segments, SEGMENT, |s| [s.lo, s.hi, s.log_mass])
            .numbers("landmarks", &table.fingerprint.places)
            .numbers("landmark_values", &table.fingerprint.values)
    }
}

impl RTable {
    pub fn ready(self, target: RTarget) -> Result<Rc<Ready>> {
        Ready::of(target.0, self.0.0, || {
            let envelope = self.envelope(target.0.flag("discrete"))?;
            Ok(Tabulated { envelope, segments: self.segments()?, fingerprint: self.fingerprint()? })
        })
    }

    fn envelope(self, discrete: bool) -> Result<Envelope> {
        let cell = |[lo, hi, floor, ceiling, value]: [f64; 5]| {
            let mut cell = Cell::on_line(lo, hi, discrete);
            (cell.floor, cell.ceiling, cell.value) = (floor, ceiling, value);
            cell
        };
        let cells = self.0.part("cells").rows(CELL)?.map(cell).collect();
        Ok(Envelope { cells, caps: self.caps()?, proven: false })
    }

    fn caps(self) -> Result<Vec<Cap>> {
        let cap = |[pole, reach, power, log_mass]: [f64; 4]| Cap { pole, reach, power, log_mass };
        Ok(self.0.part("caps").rows(CAP)?.map(cap).collect())
    }

    fn segments(self) -> Result<Vec<Segment>> {
        let segment = |[lo, hi, log_mass]: [f64; 3]| Segment { lo, hi, log_mass, log_error: -INF };
        Ok(self.0.part("segments").rows(SEGMENT)?.map(segment).collect())
    }

    fn fingerprint(self) -> Result<Fingerprint> {
        let (places, values) = (self.0.numbers("landmarks")?, self.0.numbers("landmark_values")?);
        Ok(Fingerprint { places, values })
    }
}
