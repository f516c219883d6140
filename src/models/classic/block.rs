//! A run of classic processes as one process of the kernel. Each is a site of its own, and all
//! their events are messages, so the kernel cancels them as it would any other.

use std::hash::BuildHasher;
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::context::Addressed;
use super::{Context, LogicalProcess};
use crate::Misuse;
use crate::kernel::{Cause, Effects, Key, Outcome, Process, ProcessId, Site};

/// What is kept of a handled event until it commits.
pub(crate) trait Report<P: LogicalProcess>: Clone + Send {
    fn of(process: u32, event: &P::Event, state: &P) -> Self;
}

/// The process that handled an event. The key's subject is the one that scheduled it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Handled(pub u32);

impl<P: LogicalProcess> Report<P> for Handled {
    #[inline(always)]
    fn of(process: u32, _: &P::Event, _: &P) -> Self {
        Self(process)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Member<P> {
    pub process: P,
    pub me: u32,
    /// How many events it has scheduled.
    pub serial: u64,
    /// The fingerprint of the key of its next event, if that has been cancelled.
    pub vetoed: Option<NonZeroU32>,
}

impl<P> Member<P> {
    /// The same member with its process in another form.
    pub fn with<Q>(&self, process: Q) -> Member<Q> {
        Member { process, me: self.me, serial: self.serial, vetoed: self.vetoed }
    }

    /// Takes a veto, or the event that follows one. Returns what is wrong, if anything is.
    #[cold]
    fn skip(&mut self, &key: &Key, is_veto: bool) -> Option<Box<Cause>> {
        let what = match self.vetoed.take() {
            None => {
                self.vetoed = Some(fingerprint(key.successor()));
                return None;
            }
            Some(vetoed) if vetoed == fingerprint(key) => return None,
            Some(vetoed) if is_veto && vetoed == fingerprint(key.successor()) => {
                format!(
                    "that process {} scheduled for this time was cancelled twice",
                    key.subject()
                )
            }
            Some(_) => "was cancelled by a handle from another run".to_owned(),
        };
        let what = format!("an event of process {} {what}", self.me);
        Some(Box::new(Cause::Misuse(Misuse::StaleHandle, what)))
    }
}

/// A whole key would make every process dearer to save.
fn fingerprint(key: Key) -> NonZeroU32 {
    let hash = FxBuildHasher.hash_one((key.time().to_bits(), key.subject(), key.detail()));
    NonZeroU32::MIN | hash as u32
}

/// How processes are dealt into blocks.
#[derive(Clone, Copy)]
pub(super) struct Deal {
    pub processes: u32,
    pub per_block: u32,
    reciprocal: u64,
}

impl Deal {
    pub fn new(processes: u32, blocks: u32) -> Self {
        let per_block = processes.div_ceil(blocks).max(1);
        Self { processes, per_block, reciprocal: u64::MAX / u64::from(per_block) }
    }

    /// `process / per_block`, exactly. A division would hold up every event that is sent.
    #[inline(always)]
    pub fn block_of(self, process: u32) -> ProcessId {
        (((u128::from(process) + 1) * u128::from(self.reciprocal)) >> 64) as ProcessId
    }
}

pub(crate) struct Block<P: LogicalProcess, R> {
    pub(super) members: Vec<Member<P>>,
    first: u32,
    deal: Deal,
    context: Context<P::Event>,
    depth_limit: u32,
    handled: u64,
    report: PhantomData<R>,
}

impl<P: LogicalProcess, R: Report<P>> Block<P, R> {
    pub(super) fn new(members: Vec<Member<P>>, first: u32, deal: Deal) -> Self {
        let depth_limit = Key::depth_limit(deal.processes as usize);
        Self {
            members,
            first,
            deal,
            context: Context::new(deal.processes),
            depth_limit,
            handled: 0,
            report: PhantomData,
        }
    }
}

impl<P: LogicalProcess, R: Report<P>> Process for Block<P, R> {
    type Message = Addressed<P::Event>;
    type Saved = Member<P>;
    type Report = R;

    const LONGEST_BATCH: u32 = 256;
    const LONGEST_LEAD: u32 = 700;

    #[inline(always)]
    fn next_key(&mut self, _: Key) -> Key {
        Key::NEVER
    }

    fn execute(&mut self, _: Key, _: &mut impl Effects<Self>) -> Outcome<R> {
        unreachable!("a block has only messages")
    }

    #[inline(always)]
    fn receive(
        &mut self,
        key: Key,
        letter: &Self::Message,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<R> {
        self.handled += 1;
        let me = letter.to();
        let (member, context) = (&mut self.members[(me - self.first) as usize], &mut self.context);
        effects.save(|| member.clone());
        context.enter(me, member.serial, key);
        let (Addressed::Event(_, event), None) = (letter, member.vetoed) else {
            // Lending `key` itself would have every event store it, and stall on reading it back.
            let fault = member.skip(&context.running, matches!(letter, Addressed::Veto(_)));
            return fault.map_or(Outcome::Silent, Outcome::Fault);
        };
        let handled = catch_unwind(AssertUnwindSafe(|| member.process.handle(event, context)));
        member.serial = context.serial();

        if handled.is_err() || context.is_misused() || key.depth() > self.depth_limit {
            let misuse = context.abandon().unwrap_or(Cause::Jam);
            return Outcome::Fault(Box::new(
                handled.map_or_else(|panic| Cause::from_panic(&*panic), |()| misuse),
            ));
        }
        let report = R::of(me, event, &member.process);
        while let Some((key, event)) = self.context.take() {
            effects.send(self, self.deal.block_of(event.to()), key, event);
        }
        while let Some((key, veto)) = self.context.take_veto() {
            effects.send(self, self.deal.block_of(veto.to()), key, veto);
        }
        Outcome::Report(report)
    }

    fn restore(&mut self, _: Key, member: &mut Member<P>) {
        std::mem::swap(&mut self.members[(member.me - self.first) as usize], member);
    }

    fn commit(&mut self, _: Key, _: &R) {}

    fn forget_before(&mut self, _: Key) {}

    fn counts(_: Key) -> bool {
        true
    }

    fn next_sites(&self) -> [Site; 2] {
        unreachable!("a block has only messages")
    }

    fn message_sites(&self, letter: &Self::Message) -> [Site; 2] {
        [letter.to(); 2]
    }

    fn address(&self, letter: &Self::Message) -> Site {
        letter.to()
    }

    fn around(&self, site: Site, mut visit: impl FnMut(Site)) {
        visit(site);
    }

    fn neighbours(&self) -> Vec<ProcessId> {
        (0..self.deal.processes.div_ceil(self.deal.per_block)).collect()
    }

    fn wants_pause(&self) -> bool {
        false
    }

    fn work(&self) -> u64 {
        self.handled
    }
}
