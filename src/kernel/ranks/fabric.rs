//! The network under the ranks, and the two kinds of message that share it.

use std::collections::VecDeque;
use std::time::Duration;

/// A longer note goes in parts, since MPI counts bytes in 32 bits.
const LONGEST_PART: usize = if cfg!(test) { 1 << 12 } else { 1 << 26 };

/// One rank's connection to the rest. No call waits for another rank.
pub(crate) trait Fabric: Send {
    /// What one rank sends to another arrives in order.
    fn send(&mut self, to: usize, bytes: Vec<u8>);

    /// Something that has arrived, and who sent it.
    fn receive(&mut self) -> Option<(usize, Vec<u8>)>;

    /// Begins a collective in which each rank has a number for each. One runs at a time.
    fn begin_all_to_all(&mut self, numbers: Vec<u64>);

    /// The numbers that all had for this rank, once that collective has ended.
    fn end_all_to_all(&mut self) -> Option<Vec<u64>>;

    /// Ends every rank, whatever it is doing.
    fn abort(&mut self);
}

/// The last byte of a message says what it is.
mod seal {
    pub const PARCEL: u8 = 0;
    pub const PART: u8 = 1;
    pub const NOTE: u8 = 2;
    pub const FAREWELL: u8 = 3;
}

/// Sorts what arrives. Workers' *parcels* travel between pauses, and *notes* at them. A rank's last
/// message is its *farewell*.
pub(in crate::kernel) struct Port {
    pub fabric: Box<dyn Fabric>,
    parcels: VecDeque<(usize, Vec<u8>)>,
    senders: Vec<Sender>,
}

#[derive(Clone, Default)]
struct Sender {
    notes: VecDeque<Vec<u8>>,
    parts: Vec<u8>,
    farewell: Option<u8>,
}

impl Port {
    pub fn new(fabric: Box<dyn Fabric>, size: usize) -> Self {
        Self { fabric, parcels: VecDeque::new(), senders: vec![Sender::default(); size] }
    }

    pub fn send_parcel(&mut self, to: usize, parcel: Vec<u8>) {
        self.send(to, parcel, seal::PARCEL);
    }

    pub fn next_parcel(&mut self) -> Option<(usize, Vec<u8>)> {
        while self.parcels.is_empty() && self.take_in() {}
        self.parcels.pop_front()
    }

    pub(super) fn send_note(&mut self, to: usize, mut note: Vec<u8>) {
        let whole = note.len() - note.len() % LONGEST_PART;
        note[..whole].chunks(LONGEST_PART).for_each(|it| self.send(to, it.to_vec(), seal::PART));
        note.drain(..whole);
        self.send(to, note, seal::NOTE);
    }

    pub(super) fn send_farewell(&mut self, to: usize, status: u8) {
        self.send(to, vec![status], seal::FAREWELL);
    }

    /// Waits for a rank's next note, or else the status in its farewell.
    pub(super) fn next_note(&mut self, from: usize) -> Result<Vec<u8>, u8> {
        let mut looks = 0;
        loop {
            let sender = &mut self.senders[from];
            if let Some(next) = sender.notes.pop_front().map(Ok).or(sender.farewell.map(Err)) {
                return next;
            }
            looks = if self.take_in() { 0 } else { looks + 1 };
            bide(looks);
        }
    }

    fn send(&mut self, to: usize, mut bytes: Vec<u8>, seal: u8) {
        bytes.push(seal);
        self.fabric.send(to, bytes);
    }

    /// Sorts one message, if one has come.
    fn take_in(&mut self) -> bool {
        let Some((from, mut bytes)) = self.fabric.receive() else { return false };
        let sender = &mut self.senders[from];
        match bytes.pop() {
            Some(seal::PARCEL) => self.parcels.push_back((from, bytes)),
            Some(seal::PART) => sender.parts.append(&mut bytes),
            Some(seal::NOTE) => {
                sender.parts.append(&mut bytes);
                sender.notes.push_back(std::mem::take(&mut sender.parts));
                // The sender has paused, so all that is left in its parcels is stale clocks.
                self.parcels.retain(|parcel| parcel.0 != from);
            }
            _ => sender.farewell = bytes.pop(),
        }
        true
    }
}

/// Passes the time after so many fruitless looks. Nothing wakes a rank when a message comes, so it
/// naps: ever longer, up to a millisecond.
pub(in crate::kernel) fn bide(looks: u32) {
    match looks {
        0 => {}
        1..200 => std::thread::yield_now(),
        _ => std::thread::sleep(Duration::from_micros(u64::from(looks / 8).min(1000))),
    }
}
