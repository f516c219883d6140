//! One run shared by the ranks that `mpirun` or `srun` has started.

use std::time::Duration;

use crate::Error;
use crate::kernel::Ranks;

/// Where launchers put a process's rank and the number of ranks: Open MPI's, those of the MPICH
/// family, and `srun`. A Slurm batch script, which is one process, has none of these sizes.
const LAUNCHERS: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
];
/// Set to 1, it has each process go its own way.
const ALONE: &str = "CAROM_ALONE";
/// A launcher ends all ranks when one fails, so the others give the first this long to say why.
const GRACE: Duration = Duration::from_millis(500);

/// This process's part in a job of one or more ranks. More than one need the feature `mpi`.
///
/// Every rank joins, loads the same scenario, runs it once and leaves. The first rank *leads*: it
/// alone writes files and gets the summary. On the others, the run goes on until the leader leaves,
/// and then ends in an error that [`leave`](Self::leave) disregards.
///
/// ```
/// let gas = "space.packing_fraction = 0.2\ngroup = [{ count = 500 }]\nrun.until = 2";
/// let job = carom::Job::join();
/// let outcome = job.load(|| carom::Scenario::parse(gas, &[])).and_then(|it| it.run());
/// if let Ok(summary) = &outcome {
///     println!("{}", summary.digest);
/// }
/// let status = job.leave(outcome.is_err().into(), || eprintln!("{}", outcome.unwrap_err()));
/// assert_eq!(status, 0);
/// ```
#[derive(Debug)]
pub struct Job {
    /// As the launcher tells them.
    rank: usize,
    size: usize,
    /// Or why they cannot work together. It is absent once this one has left.
    ranks: Option<Result<Ranks, String>>,
}

impl Job {
    /// Joins the ranks that were started with this one, which a process can do once. It is alone if
    /// there are none, or if the environment has `CAROM_ALONE=1`.
    pub fn join() -> Self {
        let number = |name| std::env::var(name).ok()?.parse::<usize>().ok();
        let launched = LAUNCHERS.iter().find_map(|[rank, size]| number(*rank).zip(number(*size)));
        match launched.filter(|&(_, size)| size > 1 && number(ALONE) != Some(1)) {
            Some((rank, size)) => Self { rank, size, ranks: Some(connect(size)) },
            None => Self::of(Ranks::default()),
        }
    }

    pub(super) fn of(ranks: Ranks) -> Self {
        Self { rank: ranks.rank(), size: ranks.size(), ranks: Some(Ok(ranks)) }
    }

    /// How many ranks were started.
    pub fn ranks(&self) -> usize {
        self.size
    }

    /// This one's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Whether this is the first rank.
    pub fn leads(&self) -> bool {
        self.rank == 0
    }

    /// Calls `read`, so that the scenario which it loads or resumes is this job's to run.
    ///
    /// # Errors
    ///
    /// Those of `read`, and if there are several ranks that cannot work together.
    pub fn load<T, E: From<Error>>(&self, read: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        match self.ranks.as_ref().expect("a job that has not been left") {
            Ok(ranks) => ranks.load(read),
            Err(why) => Err(Error::input(format!("carom was started as {} ranks, but {why}", self.size))
                .mend(format!(
                    "build it for this launcher's MPI with cargo install --path . --features mpi, or start one process; set {ALONE}=1 if each is to run on its own"
                ))
                .into()),
        }
    }

    /// Ends this rank's part with an exit status, waits for the others, and returns the status of the
    /// job: that of the first rank that failed, where `complain` is called. A rank that has crashed in
    /// the middle of a run complains and aborts the job, as does dropping a job without leaving it.
    pub fn leave(mut self, status: u8, complain: impl FnOnce()) -> u8 {
        match self.ranks.take() {
            Some(Ok(ranks)) => return ranks.leave(status, complain),
            _ if status == 0 => {}
            _ if self.leads() => complain(),
            _ => std::thread::sleep(GRACE),
        }
        status
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.ranks.iter().flatten().for_each(Ranks::abort);
    }
}

#[cfg(feature = "mpi")]
fn connect(size: usize) -> Result<Ranks, String> {
    let ranks = crate::kernel::ranks::mpi::join()?;
    // Under another MPI's launcher, each process is a job of its own.
    let found = ranks.size();
    if found == size { Ok(ranks) } else { Err(format!("its MPI library finds {found}")) }
}

#[cfg(not(feature = "mpi"))]
fn connect(_: usize) -> Result<Ranks, String> {
    Err("this build has no MPI, so each would run a copy".into())
}

#[cfg(test)]
mod tests;
