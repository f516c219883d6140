//! Choosing the mode, the threads, the sectors and the vector width, and reporting what they cost.

use crate::Error;
use crate::kernel::ranks::peak_memory;
use crate::kernel::{Counts, Optimism, Schedule, Seating};
use crate::scenario::limits::{MOST_SECTORS, check_count};
use crate::scenario::settings::{Mode, Vectors};
use crate::scenario::summary::RollbackSizes;
use crate::scenario::{Engine, Scenario};
use crate::sector::{Census, Division, Kind, Totals};
use crate::space::Instructions;

/// How much there is to divide.
#[derive(Clone, Copy)]
pub(super) enum Load {
    Disks(usize),
    Spheres(usize),
    /// With the share of events whose process is drawn at random.
    Processes(usize, f64),
}

impl Load {
    pub fn bodies<const D: usize>(count: usize) -> Self {
        if D == 2 { Self::Disks(count) } else { Self::Spheres(count) }
    }

    /// The most threads that each gain more than they cost. The second comes where two threads
    /// overtook one, as `docs/performance.md` has it. More were not measured, and so get larger shares.
    fn useful_threads(self) -> usize {
        let (count, for_two, share) = match self {
            Self::Disks(count) => (count, 1200, 750),
            Self::Spheres(count) => (count, 2700, 2700),
            Self::Processes(count, remote) => (count, (800.0 * remote.max(0.25)) as usize, 1500),
        };
        (count / share).max(1 + usize::from(count >= for_two))
    }
}

pub(super) struct Plan {
    pub division: Division,
    pub notes: Vec<String>,
    /// Whether the user asked for this many sectors or threads, and should hear if they do not fit.
    insisted: bool,
    /// How many regions there are, if those are the user's sectors.
    regions: Option<usize>,
    ranks: usize,
}

impl Plan {
    pub fn new(scenario: &Scenario, load: Load) -> Result<Self, Error> {
        let (run, ranks) = (&scenario.run, scenario.ranks.size());
        let cores = scenario.ranks.machines().cores_each;
        let useful = cores.min(load.useful_threads() / ranks).max(1);
        let each = match (run.mode, run.threads) {
            (Mode::Sequential, _) => 1,
            (Mode::TimeWarp, threads) => threads.unwrap_or(cores.max(1)),
            // Those who have booked a cluster have chosen how to fill it.
            (Mode::Auto, Some(threads)) if ranks > 1 => threads,
            (Mode::Auto, threads) => threads.map_or(useful, |threads| threads.min(useful)),
        };
        let threads = if run.mode == Mode::Sequential {
            1
        } else {
            (each * ranks).min(MOST_SECTORS as usize)
        };
        let mut notes = Vec::new();
        if ranks > 1 && each > cores.max(1) {
            notes.push(format!(
                "a rank has fewer cores than its {each} threads; give it more with mpirun --map-by slot:PE={each} or srun --cpus-per-task={each}"
            ));
        }
        let layout = scenario.sectoring;
        // Regions are dealt to as many logical processes as there are threads.
        let wished = match layout.kind {
            Kind::None => Some(1),
            _ => layout.cubes.filter(|_| !layout.has_regions()),
        };
        let sectors = wished.unwrap_or(threads);
        let (Load::Disks(members) | Load::Spheres(members) | Load::Processes(members, _)) = load;
        if ranks > 1 && threads.min(sectors) == 1 {
            // The scenario was admitted by the memory of all the ranks. Here the check is of one's.
            check_count(members as u64, "bodies or processes on one rank")?;
        }
        let schedule = if run.mode == Mode::TimeWarp || threads.min(sectors) > 1 {
            let mut optimism = Optimism::new(threads, run.rollback);
            if run.seeded.is_none() {
                optimism.share_cores(cores * ranks);
            }
            if ranks > 1 {
                optimism.span_ranks();
            }
            optimism.share_members(members);
            run.seeded
                .map_or(Schedule::Threads(optimism), |timing| Schedule::Seeded(optimism, timing))
        } else {
            Schedule::Sequential
        };
        let division = Division {
            sectors,
            layout,
            schedule,
            firm: run.mode == Mode::TimeWarp,
            instructions: instructions(run.vectors)?,
        };
        Ok(Self {
            division,
            notes,
            ranks,
            regions: None,
            insisted: wished.is_some() || run.mode == Mode::TimeWarp,
        })
    }

    /// Takes note of the parts that a world of bodies turned out to have.
    pub fn fit_world(&mut self, Census { processes, regions }: Census) {
        let layout = self.division.layout;
        if let Some((regions, wished)) = regions.zip(layout.cubes)
            && regions < wished
            && layout.kind == Kind::Fixed
        {
            self.notes.push(format!("there is room for {regions} of the {wished} sectors"));
        }
        self.regions = regions;
        self.fit(processes);
    }

    /// Takes note of how many logical processes there turned out to be.
    pub fn fit(&mut self, sectors: usize) {
        let wished = std::mem::replace(&mut self.division.sectors, sectors);
        if self.insisted && sectors < wished && self.regions.is_none() {
            self.notes.push(format!("there is room for {sectors} of the {wished} sectors"));
        }
        self.division.schedule = self.division.schedule_for(sectors);
        let workers = self.division.schedule.workers();
        if self.insisted && sectors < workers {
            self.notes.push(format!(
                "each worker needs a sector, so {sectors} of the {workers} will run"
            ));
        }
        let (hosts, ranks) = (self.seating().hosts, self.ranks);
        if hosts < ranks {
            let why = match sectors {
                1 => "the run has one sector".to_owned(),
                _ if hosts == 1 => "the run is sequential".to_owned(),
                _ => format!("the run has {sectors} sectors"),
            };
            self.notes.push(format!("{why}, so only {hosts} of the {ranks} ranks will work"));
        }
    }

    fn seating(&self) -> Seating {
        self.division.schedule.seating(self.division.sectors, self.ranks)
    }

    /// The summary's `engine`, before anything has run.
    pub fn engine(&self) -> Engine {
        let Division { sectors, schedule, instructions, .. } = self.division;
        Engine {
            mode: if matches!(schedule, Schedule::Sequential) { "sequential" } else { "timewarp" },
            ranks: self.seating().hosts,
            threads: self.seating().workers,
            sectors: self.regions.unwrap_or(sectors),
            vectors: instructions.name(),
            ..Engine::default()
        }
    }

    /// The same after a run, with its seconds of set-up and of looping.
    pub fn engine_after(&self, counts: &Counts, [setup_seconds, loop_seconds]: [f64; 2]) -> Engine {
        let bars = counts.rollback_sizes.iter().flat_map(|sizes| sizes.iter_log(2, 2.0));
        let bars = bars.map(|bar| RollbackSizes {
            up_to: bar.value_iterated_to(),
            count: bar.count_since_last_iteration(),
        });
        let seeded = matches!(self.division.schedule, Schedule::Seeded(..));
        Engine {
            setup_seconds,
            loop_seconds: if seeded { counts.simulated_seconds } else { loop_seconds },
            events_executed: counts.executed,
            events_undone: counts.undone,
            messages: counts.messages,
            anti_messages: counts.anti_messages,
            gvt_rounds: counts.gvt_rounds,
            peak_memory_bytes: peak_memory().max(counts.followers_memory),
            rollback_sizes: bars.collect(),
            work: counts.work,
            ..self.engine()
        }
    }

    /// The same for a world of bodies.
    pub fn engine_of<T>(&self, totals: &Totals<T>, seconds: [f64; 2]) -> Engine {
        let engine = self.engine_after(&totals.counts, seconds);
        Engine {
            sectors: totals.census.regions.unwrap_or(engine.sectors),
            events_executed: engine.events_executed + totals.effort.early_crossings,
            pair_tests: totals.effort.pair_tests,
            crossings: totals.effort.crossings,
            splits: totals.changes.splits,
            merges: totals.changes.merges,
            loop_effort: totals.loop_effort,
            ..engine
        }
    }
}

fn instructions(vectors: Vectors) -> Result<Instructions, Error> {
    let wanted = match vectors {
        Vectors::Auto => {
            return Ok(Instructions::available().last().unwrap_or(Instructions::Scalar));
        }
        Vectors::Scalar => Instructions::Scalar,
        Vectors::Avx2 => Instructions::Avx2,
        Vectors::Avx512 => Instructions::Avx512,
        Vectors::Neon => Instructions::Neon,
    };
    Instructions::available().find(|&set| set == wanted).ok_or_else(|| {
        let choices: Vec<_> = Instructions::available().map(Instructions::name).collect();
        Error::input(format!("this processor has no {}", wanted.name()))
            .at("run.vectors")
            .mend(format!("use auto, {}; all give the same result", choices.join(", ")))
    })
}

#[cfg(test)]
mod tests;
