//! The state of a run of bodies, as a checkpoint holds it. Predictions, cells and sectors all follow
//! from the bodies, and so are not saved.

use std::io;

use serde::{Deserialize, Serialize};

use super::cast::Cast;
use super::surveyor::FieldNotes;
use crate::Error;
use crate::formats::checkpoint::{Decoder, Encoder};
use crate::measure::Logbook;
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
    count: usize,
    bodies: impl Iterator<Item = Body<M::State, D>>,
) -> io::Result<()> {
    encoder.value(saved)?;
    encoder.list(count, bodies)
}

/// Reads the state of a scenario of `count` bodies.
pub(super) fn read<M: Cast<D>, const D: usize>(
    decoder: &mut Decoder,
    count: usize,
) -> Result<(Saved<M::Tally>, Bodies<M, D>), Error> {
    let (saved, mut bodies): (_, Bodies<M, D>) = (decoder.value()?, decoder.list(count..=count)?);
    bodies.sort_unstable_by_key(|body| body.id);
    if !bodies.iter().map(|body| body.id as usize).eq(0..count) {
        return Err(decoder.corrupt("its bodies are not its scenario's"));
    }
    Ok((saved, bodies))
}
