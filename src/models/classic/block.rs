//! A run of classic processes as one process of the kernel. Each is a site of its own, and all
//! their events are messages, so the kernel cancels them as it would any other.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Addressed, Context, LogicalProcess};
use crate::kernel::{Cause, Effects, Key, Outcome, Process, ProcessId, Site};

/// The process that handled an event. The key's subject is the one that scheduled it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Handled(pub u32);

#[derive(Clone)]
pub(crate) struct Member<P> {
    pub process: P,
    pub me: u32,
    /// How many events it has scheduled.
    pub serial: u64,
}

/// How processes are dealt into blocks.
#[derive(Clone, Copy)]
pub(super) struct Deal {
    pub processes: u32,
    pub per_block: u32,
}

pub(crate) struct Block<P: LogicalProcess> {
    pub(super) members: Vec<Member<P>>,
    first: u32,
    deal: Deal,
    context: Context<P::Event>,
    depth_limit: u32,
    handled: u64,
}

impl<P: LogicalProcess> Block<P> {
    pub(super) fn new(members: Vec<Member<P>>, first: u32, deal: Deal) -> Self {
        let depth_limit = Key::depth_limit(deal.processes as usize);
        Self {
            members,
            first,
            deal,
            context: Context::new(deal.processes),
            depth_limit,
            handled: 0,
        }
    }
}

impl<P: LogicalProcess> Process for Block<P> {
    type Message = Addressed<P::Event>;
    type Saved = Member<P>;
    type Report = Handled;

    const LONGEST_BATCH: u32 = 256;
    const LONGEST_LEAD: u32 = 700;

    #[inline(always)]
    fn next_key(&mut self, _: Key) -> Key {
        Key::NEVER
    }

    fn execute(&mut self, _: Key, _: &mut impl Effects<Self>) -> Outcome<Handled> {
        unreachable!("a block has only messages")
    }

    #[inline(always)]
    fn receive(
        &mut self,
        key: Key,
        letter: &Self::Message,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<Handled> {
        self.handled += 1;
        let index = letter.to - self.first;
        let (member, context) = (&mut self.members[index as usize], &mut self.context);
        effects.save(|| member.clone());
        (context.now, context.depth) = (key.time(), key.depth() + 1);
        (context.me, context.serial) = (letter.to, member.serial);
        let handled =
            catch_unwind(AssertUnwindSafe(|| member.process.handle(&letter.event, context)));
        member.serial = context.serial;

        if handled.is_err() || context.misuse.is_some() || key.depth() > self.depth_limit {
            context.scheduled.clear();
            let misuse = context.misuse.take().map_or(Cause::Jam, Cause::Misuse);
            return Outcome::Fault(Box::new(
                handled.map_or_else(|panic| Cause::from_panic(&*panic), |()| misuse),
            ));
        }
        while let Some((key, event)) = self.context.take() {
            effects.send(self, event.to / self.deal.per_block, key, event);
        }
        Outcome::Report(Handled(letter.to))
    }

    fn restore(&mut self, _: Key, member: &mut Member<P>) {
        std::mem::swap(&mut self.members[(member.me - self.first) as usize], member);
    }

    fn commit(&mut self, _: Key, _: &Handled) {}

    fn forget_before(&mut self, _: Key) {}

    fn counts(_: Key) -> bool {
        true
    }

    fn next_sites(&self) -> [Site; 2] {
        unreachable!("a block has only messages")
    }

    fn message_sites(&self, letter: &Self::Message) -> [Site; 2] {
        [letter.to; 2]
    }

    fn address(&self, letter: &Self::Message) -> Site {
        letter.to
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
