//! Classic processes in the kernel's hands, from pause to pause.

use std::ops::Range;

use super::block::{Block, Deal, Member, Report};
use super::context::Addressed;
use super::{Context, Handled, LogicalProcess};
use crate::kernel::{Abroad, Alarm, Cause, Counts, Executive, Fault, Goal, Key, Observer, Pause};
use crate::kernel::{Portable, Ranks, Schedule, Seating};
use crate::{Error, Misuse};

/// How a network is dealt out, and which part of it this rank has.
pub(crate) struct Portion<P: LogicalProcess, R: Report<P> = Handled> {
    deal: Deal,
    schedule: Schedule,
    seating: Seating,
    rank: usize,
    abroad: Option<Abroad<Block<P, R>>>,
}

impl<P: LogicalProcess, R: Report<P>> Portion<P, R> {
    fn whole(processes: u32, blocks: usize, schedule: Schedule) -> Self {
        let blocks = Running::<P, R>::blocks(processes as usize, blocks);
        let (deal, seating) = (Deal::new(processes, blocks as u32), schedule.seating(blocks, 1));
        Self { deal, schedule, seating, rank: 0, abroad: None }
    }

    pub fn among(ranks: &Ranks, processes: u32, blocks: usize, schedule: Schedule) -> Self
    where
        P::Event: Portable,
        R: Portable,
    {
        let whole = Self::whole(processes, blocks, schedule);
        let seating = schedule.seating(whole.seating.processes, ranks.size());
        let abroad = (ranks.size() > 1).then(|| Abroad::new(ranks));
        Self { seating, rank: ranks.rank(), abroad, ..whole }
    }

    /// The numbers of its processes.
    pub fn numbers(&self) -> Range<u32> {
        let Deal { processes, per_block, .. } = self.deal;
        let first = |block: usize| (block as u32).saturating_mul(per_block).min(processes);
        let blocks = self.seating.processes_on(self.rank);
        first(blocks.start)..first(blocks.end)
    }

    /// Starts its processes, whose first events must be for processes of its own.
    pub fn start(self, processes: Vec<P>) -> Result<Running<P, R>, Error> {
        let (mut context, mut mail) = (Context::new(self.deal.processes), Vec::new());
        let members = self.numbers().zip(processes).map(|(me, mut process)| {
            context.enter(me, 0, Key::FIRST);
            process.start(&mut context);
            mail.extend(std::iter::from_fn(|| context.take().or_else(|| context.take_veto())));
            Member { process, me, serial: context.serial(), vetoed: None }
        });
        let members = members.collect();
        if let Some(cause) = context.abandon() {
            return Err(explain(Fault { key: Key::FIRST, cause }));
        }
        Ok(self.paused(members, mail, Key::FIRST))
    }

    /// Goes on from a pause `at` a key, with its members and their mail as they were then.
    pub fn paused(
        self,
        members: Vec<Member<P>>,
        mail: Vec<(Key, Addressed<P::Event>)>,
        at: Key,
    ) -> Running<P, R> {
        let Self { deal, schedule, seating, rank, abroad } = self;
        let mut members = members.into_iter();
        let block = |block| {
            let own = members.by_ref().take(deal.per_block as usize).collect();
            Block::new(own, block as u32 * deal.per_block, deal)
        };
        let blocks = seating.processes_on(rank).map(block).collect();
        let mail = mail.into_iter().map(|(key, event)| (deal.block_of(event.to()), key, event));
        Running(Executive::new(blocks, mail, at, schedule, seating, abroad))
    }
}

/// A rank's processes once they have been started, on any schedule.
pub(crate) struct Running<P: LogicalProcess, R: Report<P> = Handled>(Executive<Block<P, R>>);

impl<P: LogicalProcess, R: Report<P>> Running<P, R> {
    /// The blocks that so many processes are dealt into, if `wished` are wished for.
    pub fn blocks(processes: usize, wished: usize) -> usize {
        processes.div_ceil(processes.div_ceil(wished).max(1)).max(1)
    }

    pub fn new(processes: Vec<P>, blocks: usize, schedule: Schedule) -> Result<Self, Error> {
        let count = u32::try_from(processes.len())
            .map_err(|_| Error::input(format!("a network holds at most {} processes", u32::MAX)))?;
        Portion::whole(count, blocks, schedule).start(processes)
    }

    /// On a follower: runs whenever the leader does, until that gives an order or leaves.
    pub fn follow<O: Portable>(&mut self, alarm: Alarm) -> Result<Option<O>, Error> {
        self.0.follow(alarm, || {}).map_err(explain)
    }

    /// The members at the last pause, in order.
    pub fn members(&self) -> impl Iterator<Item = &Member<P>> {
        self.0.processes().flat_map(|block| &block.members)
    }

    /// The events that are pending at the last pause.
    pub fn mail(&self) -> impl Iterator<Item = (Key, &Addressed<P::Event>)> {
        self.0.mail()
    }

    /// Runs to `until`, or until the observer breaks, and returns the number of events.
    pub fn run(&mut self, until: f64, observer: &mut impl Observer<R>) -> Result<u64, Error> {
        Ok(self.run_to_pause(until, observer)?.counted)
    }

    /// The same, but tells where it has paused.
    pub fn run_to_pause(
        &mut self,
        until: f64,
        observer: &mut impl Observer<R>,
    ) -> Result<Pause, Error> {
        let goal = Goal { before: Key::end_of(until).min(Key::NEVER), count: None };
        self.0.run(goal, observer).map_err(explain)
    }

    pub fn counts(&self) -> Counts {
        self.0.counts()
    }

    pub fn into_processes(self) -> Vec<P> {
        self.0
            .into_processes()
            .into_iter()
            .flat_map(|block| block.members)
            .map(|member| member.process)
            .collect()
    }
}

fn explain(Fault { key, cause }: Fault) -> Error {
    let time = key.time();
    match cause {
        Cause::Jam | Cause::Coarse => Error::failure(format!(
            "time stands still at {time}: process {} is in a chain of {} events with no delay",
            key.subject(),
            key.depth()
        ))
        .mend("give some event in the chain a delay that is not lost in rounding")
        .blame(Misuse::Jam, time),
        Cause::Misuse(misuse, what) => Error::misused(misuse, time, None, &what),
        Cause::Crash(what) => Error::failure(format!("the run crashed at time {time}: {what}"))
            .blame(Misuse::Panic, time),
    }
}
