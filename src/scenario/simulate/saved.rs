//! The state of a run of bodies, as a checkpoint holds it. Predictions, cells and sectors all follow
//! from the bodies, and so are not saved.

use std::io;

use serde::{Deserialize, Serialize};

use super::cast::Cast;
use super::surveyor::FieldNotes;
use crate::Error;
use crate::formats::checkpoint::{Decoder, Encoder};
use crate::kernel::Ranks;
use crate::measure::Logbook;
use crate::roll::Roll;
use crate::sector::Body;

/// All but the bodies, which follow it.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved<T> {
    pub tally: T,
    pub logbook: Option<Logbook>,
    pub field_notes: FieldNotes,
    /// How many the trajectory has been shown.
    pub frames: usize,
    /// Of a run that waits only for collisions.
    pub deadline: Option<f64>,
}

type Bodies<M, const D: usize> = Vec<Body<<M as crate::sector::Model<D>>::State, D>>;

pub(super) fn write<M: Cast<D>, const D: usize>(
    encoder: &mut Encoder,
    saved: &Saved<M::Tally>,
    bodies: &dyn Roll<Body<M::State, D>>,
) -> io::Result<()> {
    encoder.value(saved)?;
    encoder.list(bodies.len(), bodies.iter())
}

/// Reads the state of a scenario of `count` bodies, which may come in any order, and keeps this
/// rank's share of them.
pub(super) fn read<M: Cast<D>, const D: usize>(
    decoder: &mut Decoder,
    count: usize,
    ranks: &Ranks,
) -> Result<(Saved<M::Tally>, Bodies<M, D>), Error> {
    let (saved, share) = (decoder.value()?, ranks.share(count));
    if decoder.value::<usize>()? != count {
        return Err(decoder.corrupt("it does not fit its scenario"));
    }
    let (mut bodies, mut seen) = (Vec::with_capacity(share.len()), vec![0u8; count.div_ceil(8)]);
    for _ in 0..count {
        let body: Body<M::State, D> = decoder.value()?;
        let (id, bit) = (body.id as usize, 1 << (body.id % 8));
        if id >= count || seen[id / 8] & bit != 0 {
            return Err(decoder.corrupt("its bodies are not its scenario's"));
        }
        seen[id / 8] |= bit;
        bodies.extend(share.contains(&id).then_some(body));
    }
    bodies.sort_unstable_by_key(|body| body.id);
    Ok((saved, bodies))
}
