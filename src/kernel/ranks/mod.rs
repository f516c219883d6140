//! The ranks of a job: processes of the operating system, on any machines, that share one run.
//!
//! They set up side by side. From then on the first rank *leads*: it alone decides, prints and writes
//! files, and the others *follow* its orders. So whatever one rank alone can know, such as a full
//! disk or the wall clock, needs no agreeing on.
//!
//! What must stay true: no rank waits for one that has gone. A rank that ends at a pause
//! [leaves](Ranks::leave), which any rank that waits for it hears of. One that fails between pauses
//! aborts the job.

pub(super) mod codec;
mod fabric;
mod machine;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
#[cfg(test)]
pub(crate) mod rehearsal;

pub(crate) use codec::{Codec, Portable};
pub(crate) use fabric::Fabric;
pub(super) use fabric::{Port, bide};
pub(crate) use machine::{Machines, peak_memory};

use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A rank's view of its job. By default it is the only one, and nothing is ever sent.
#[derive(Clone, Default)]
pub(crate) struct Ranks(Option<Arc<Member>>, Machines);

struct Member {
    rank: usize,
    size: usize,
    port: Mutex<Port>,
    /// It has waited for a rank that had left, so a failure of its own is only an echo.
    is_deserted: AtomicBool,
    /// It has failed between pauses, where the others cannot be told.
    is_broken: AtomicBool,
    /// On the leader: a follower has been interrupted.
    is_halted: AtomicBool,
}

/// Another rank has left the job.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deserted;

thread_local! {
    static LOADING: RefCell<Ranks> = RefCell::default();
}

impl std::fmt::Debug for Ranks {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.size())
    }
}

impl Ranks {
    /// Every rank calls this first.
    #[cfg_attr(not(feature = "mpi"), allow(dead_code, reason = "there is no fabric"))]
    pub fn new(rank: usize, size: usize, fabric: Box<dyn Fabric>) -> Self {
        let port = Mutex::new(Port::new(fabric, size));
        let [is_deserted, is_broken, is_halted] = [false; 3].map(AtomicBool::new);
        let member = Member { rank, size, port, is_deserted, is_broken, is_halted };
        let mut ranks = Self(Some(Arc::new(member)), Machines::default());
        ranks.1 = Machines::of(&ranks);
        ranks
    }

    /// Those that this thread is reading a scenario for, which decide how much it may hold.
    pub fn loading() -> Self {
        LOADING.with_borrow(Self::clone)
    }

    /// Has `read` find these ranks in [`loading`](Self::loading).
    pub fn load<T>(&self, read: impl FnOnce() -> T) -> T {
        let before = LOADING.replace(self.clone());
        let loaded = read();
        LOADING.set(before);
        loaded
    }

    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |member| member.rank)
    }

    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |member| member.size)
    }

    pub fn leads(&self) -> bool {
        self.rank() == 0
    }

    pub fn machines(&self) -> Machines {
        self.1
    }

    /// This rank's fair share of so many things.
    pub fn share(&self, count: usize) -> Range<usize> {
        count * self.rank() / self.size()..count * (self.rank() + 1) / self.size()
    }

    /// Every rank's value, in order. All must call it, unless one has left.
    pub fn all<T: Portable + Clone>(&self, value: &T) -> Result<Vec<T>, Deserted> {
        if self.size() == 1 {
            return Ok(vec![value.clone()]);
        }
        let codec = Codec::<T>::new();
        let notes = self.try_swap(vec![codec.pack(value); self.size()])?;
        Ok(notes.into_iter().map(|note| codec.unpack(&note)).collect())
    }

    /// The same where none can have left, since nothing has been able to fail since they last met.
    pub fn pool<T: Portable + Clone>(&self, value: T) -> Vec<T> {
        if self.size() == 1 { vec![value] } else { self.all(&value).expect("every rank") }
    }

    /// Every rank's list, end to end.
    pub fn chain<T: Portable + Clone>(&self, list: Vec<T>) -> Vec<T> {
        let lists = self.pool(list).into_iter();
        let join = |mut all: Vec<T>, more| {
            all.extend(more);
            all
        };
        lists.reduce(join).unwrap_or_default()
    }

    /// Gives each rank its note, and returns the one that each had for this rank.
    pub fn swap(&self, notes: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        self.try_swap(notes).expect("every rank")
    }

    /// On the leader: gives every follower an order.
    pub fn order<O: Portable>(&self, order: O) {
        self.summon(self.followers(), Some(&order));
    }

    /// The same, and takes their answers.
    pub fn ask<O: Portable, T>(&self, order: O, codec: Codec<T>) -> Vec<T> {
        self.order(order);
        self.followers().map(|from| self.answer_of(from, codec)).collect()
    }

    /// Asks one follower at a time, for answers that are large.
    pub fn ask_each<O: Portable, T: Portable>(&self, order: O) -> impl Iterator<Item = T> {
        self.followers().map(move |rank| {
            self.summon(rank..rank + 1, Some(&order));
            self.answer_of(rank, Codec::new())
        })
    }

    /// On a follower: answers the last order.
    pub fn answer<T>(&self, answer: &T, codec: Codec<T>) {
        self.port().send_note(0, codec.pack(answer));
    }

    /// On the leader: whether a follower has asked for the run to be interrupted.
    pub fn is_halted(&self) -> bool {
        self.0.as_ref().is_some_and(|member| member.is_halted.load(Relaxed))
    }

    /// Ends this rank's part with a status, 0 for success, and returns the job's: that of the first
    /// rank that failed of its own accord. That rank alone is made to `complain`.
    pub fn leave(&self, status: u8, complain: impl FnOnce()) -> u8 {
        let Some(member) = self.0.as_ref().filter(|member| !member.is_broken.load(Relaxed)) else {
            if status != 0 {
                complain();
            }
            self.abort();
            return status;
        };
        let own = if member.is_deserted.load(Relaxed) { 0 } else { status };
        let mut port = self.port();
        self.others().for_each(|to| port.send_farewell(to, own));
        let mut statuses = vec![own; member.size];
        for from in self.others() {
            statuses[from] = loop {
                if let Err(status) = port.next_note(from) {
                    break status;
                }
            };
        }
        let Some(first) = statuses.iter().position(|&status| status != 0) else { return 0 };
        if first == member.rank {
            complain();
        }
        statuses[first]
    }

    /// Ends the other ranks at once, if there are any.
    pub fn abort(&self) {
        if self.0.is_some() {
            self.port().fabric.abort();
        }
    }

    pub(super) fn followers(&self) -> Range<usize> {
        1..self.size()
    }

    /// With no order, it calls for a run to the next pause.
    pub(super) fn summon<O: Portable>(&self, followers: Range<usize>, order: Option<&O>) {
        for to in followers {
            let mut note = Vec::new();
            codec::write(&order, &mut note);
            self.port().send_note(to, note);
        }
    }

    pub(super) fn next_summons<O: Portable>(&self) -> Result<Option<O>, Deserted> {
        Ok(Codec::new().unpack(&self.next_note(0)?))
    }

    pub(super) fn halt(&self) {
        self.member().is_halted.store(true, Relaxed);
    }

    pub(super) fn break_down(&self) {
        self.member().is_broken.store(true, Relaxed);
    }

    /// A panic under this lock is followed by an abort, which needs it.
    pub(super) fn port(&self) -> MutexGuard<'_, Port> {
        self.member().port.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn member(&self) -> &Member {
        self.0.as_ref().expect("several ranks")
    }

    fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.size()).filter(|&rank| rank != self.rank())
    }

    /// A follower cannot fail at a pause.
    fn answer_of<T>(&self, from: usize, codec: Codec<T>) -> T {
        codec.unpack(&self.next_note(from).expect("a follower"))
    }

    fn try_swap(&self, mut notes: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Deserted> {
        self.others().for_each(|to| self.port().send_note(to, std::mem::take(&mut notes[to])));
        for from in self.others() {
            notes[from] = self.next_note(from)?;
        }
        Ok(notes)
    }

    fn next_note(&self, from: usize) -> Result<Vec<u8>, Deserted> {
        self.port().next_note(from).map_err(|_| {
            self.member().is_deserted.store(true, Relaxed);
            Deserted
        })
    }
}
