//! Runs tasks as Slurm job arrays over a shared folder. Each element of an array is a bundle of
//! groups, and each group stays on one node.

mod bundle;

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

pub use bundle::run_bundle;

use super::cluster::{Cluster, JobId, State, is_queue_full};
use super::executor::Executor;
use super::{Blame, Context, Failure, Stem, TaskFile};
use crate::files;

/// Tasks are bundled until a job would run this long.
const WORTHWHILE_SECONDS: f64 = 60.0;
const LARGEST_BUNDLE: usize = 50;
const MOST_ATTEMPTS: u32 = 4;
const FOLDER_POLL: Duration = Duration::from_millis(250);
/// The controller is asked less often as the work goes on, within these bounds.
const QUEUE_POLL: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(30));
/// How long `sbatch` and `squeue` may keep failing, as they do while a controller restarts.
const PATIENCE: Duration = Duration::from_secs(30 * 60);
/// NFS may hide a new file for a minute, so a job that ended well gets this long to show its files.
const FILE_DELAY: Duration = Duration::from_secs(90);
const CLUSTERS_FILE: &str = "clusters.json";

struct Group {
    stems: Vec<Stem>,
    attempts: u32,
}

struct Job {
    id: JobId,
    log: PathBuf,
    groups: VecDeque<Group>,
    left_the_queue: Option<Instant>,
}

pub(super) struct Slurm<'a> {
    cluster: &'a Cluster,
    context: &'a Context,
    /// The same for every attempt in this folder, which finds an earlier one's jobs.
    name: String,
    folder: PathBuf,
    cores: usize,
    waiting: VecDeque<Group>,
    jobs: Vec<Job>,
    /// The count and the seconds of the groups that have ended.
    completed: (usize, f64),
    started: Instant,
    next_folder_poll: Instant,
    next_queue_poll: Instant,
    /// The clusters that jobs from this folder have gone to.
    clusters: BTreeSet<String>,
    has_cancelled_leftovers: bool,
    /// These start as the cluster's, and shrink to what it turns out to accept.
    most_jobs: usize,
    largest_array: usize,
    next_contact: Instant,
    failing_since: Option<Instant>,
}

impl<'a> Slurm<'a> {
    pub fn new(
        cluster: &'a Cluster,
        folder: &Path,
        wants_many_cores: bool,
        context: &'a Context,
    ) -> Result<Self> {
        let name =
            format!("sparsebranch-{:.12}", files::digest(folder.as_os_str().as_encoded_bytes())?);
        let (folder, now) = (folder.join("slurm"), Instant::now());
        files::create_folder(&folder)?;
        Ok(Self {
            cluster,
            context,
            name,
            clusters: files::read_json(&folder.join(CLUSTERS_FILE)).unwrap_or_default(),
            folder,
            cores: if wants_many_cores { cluster.search_cores } else { 1 },
            waiting: VecDeque::new(),
            jobs: Vec::new(),
            completed: (0, 0.0),
            started: now,
            next_folder_poll: now,
            next_queue_poll: now,
            has_cancelled_leftovers: false,
            most_jobs: cluster.most_jobs,
            largest_array: cluster.largest_array,
            next_contact: now,
            failing_since: None,
        })
    }

    /// The first jobs take one group each, which tells how long groups take.
    fn bundle_size(&self) -> usize {
        let (groups, seconds) = self.completed;
        ((WORTHWHILE_SECONDS * groups as f64 / seconds.max(1e-3)) as usize).clamp(1, LARGEST_BUNDLE)
    }

    /// None until a quarter of the places are free, so that arrays do not dwindle to single jobs.
    fn free_places(&self) -> usize {
        let free = self.most_jobs.saturating_sub(self.jobs.len());
        if 4 * free >= self.most_jobs { free } else { 0 }
    }

    fn submit_waiting(&mut self) -> Result<()> {
        let (bundle_size, mut free) = (self.bundle_size(), self.free_places());
        while let size @ 1.. =
            self.waiting.len().div_ceil(bundle_size).min(free).min(self.largest_array)
        {
            let folder = tempfile::Builder::new().prefix("array-").tempdir_in(&self.folder)?.keep();
            let stems: Vec<_> =
                self.waiting.iter().take(size * bundle_size).map(|group| &group.stems).collect();
            for (index, bundle) in stems.chunks(bundle_size).enumerate() {
                files::write_json(&folder.join(format!("{index}.json")), &bundle)?;
            }
            let array = match self.cluster.submit(&self.name, &folder, size, self.cores) {
                Err(error) if is_queue_full(&error) && (size > 1 || !self.jobs.is_empty()) => {
                    let _ = std::fs::remove_dir_all(folder);
                    self.context
                        .warn("Slurm limits the jobs in its queue; submitting fewer".into());
                    self.largest_array = (size / 2).max(1);
                    if size == 1 {
                        (self.most_jobs, free) = (self.jobs.len(), 0);
                    }
                    continue;
                }
                array => array?,
            };
            if self.clusters.insert(array.cluster.clone()) {
                files::write_json(&self.folder.join(CLUSTERS_FILE), &self.clusters)?;
            }
            for index in 0..size {
                let groups = self.waiting.drain(..bundle_size.min(self.waiting.len())).collect();
                self.jobs.push(Job {
                    id: JobId { number: format!("{}_{index}", array.number), ..array.clone() },
                    log: folder.join(format!("{index}.log")),
                    groups,
                    left_the_queue: None,
                });
            }
            free -= size;
        }
        Ok(())
    }

    /// A job runs its groups in order, so only its first needs looking at.
    fn take_completed(&mut self, ended: &mut Vec<(Stem, Failure)>) {
        for job in &mut self.jobs {
            while let Some(group) =
                job.groups.pop_front_if(|group| bundle::is_complete(&group.stems))
            {
                self.completed =
                    (self.completed.0 + 1, self.completed.1 + bundle::seconds_taken(&group.stems));
                let unread = || lost("its result cannot be read".into());
                ended.extend(group.stems.into_iter().map(|stem| (stem, unread())));
            }
        }
        self.jobs.retain(|job| !job.groups.is_empty());
    }

    /// Takes the jobs that left the queue with work undone: killed, pre-empted or out of time.
    fn take_lost(&mut self) -> Result<Vec<Job>> {
        let states = self.cluster.states(&self.name, &self.clusters)?;
        let is_lost = |job: &mut Job| match states.get(&job.id) {
            Some(State::Failed) => true,
            Some(State::Active) => {
                job.left_the_queue = None;
                false
            }
            _ => job.left_the_queue.get_or_insert_with(Instant::now).elapsed() > FILE_DELAY,
        };
        Ok(self.jobs.extract_if(.., is_lost).collect())
    }

    fn retry(&mut self, mut job: Job, ended: &mut Vec<(Stem, Failure)>) -> Result<()> {
        let Some(mut group) = job.groups.pop_front() else { return Ok(()) };
        let log = std::fs::read_to_string(&job.log)
            .unwrap_or_else(|_| "it wrote nothing; can the nodes see this folder?".into());
        let cause =
            log.lines().next_back().unwrap_or("it was cancelled, pre-empted or out of time");
        group.attempts += 1;
        if group.attempts < MOST_ATTEMPTS {
            self.context.note(format!(
                "Slurm job {} ended early ({cause}); its tasks will run again.",
                job.id.number
            ));
            self.waiting.push_back(group);
        } else if self.completed.0 == 0 {
            bail!(
                "Slurm jobs keep ending without a result; of the last, {}: {cause}",
                job.id.number
            );
        } else {
            for stem in group.stems {
                // A part of a group may come from several nodes.
                let _ = std::fs::remove_file(stem.result());
                let message = format!("its Slurm job ended early {MOST_ATTEMPTS} times: {cause}");
                ended.push((stem, lost(message)));
            }
        }
        self.waiting.extend(job.groups);
        Ok(())
    }

    /// Cancels our jobs, and any that an earlier attempt left.
    fn cancel(&self) -> Result<()> {
        // A submission that timed out may have gone through, with no word of where to.
        let here = BTreeSet::from([String::new()]);
        let clusters = if self.clusters.is_empty() { &here } else { &self.clusters };
        let states = self.cluster.states(&self.name, clusters);
        let listed = states.iter().flatten().filter(|(_, state)| **state == State::Active);
        let known = self.jobs.iter().filter(|_| states.is_err()).map(|job| &job.id);
        self.cluster.cancel(listed.map(|(id, _)| id).chain(known).cloned())?;
        states.map(drop)
    }

    fn talk_to_controller(&mut self) -> Result<Vec<Job>> {
        if !self.has_cancelled_leftovers {
            self.cancel()?;
            self.has_cancelled_leftovers = true;
        }
        self.submit_waiting()?;
        if Instant::now() < self.next_queue_poll && self.failing_since.is_none() {
            return Ok(Vec::new());
        }
        self.next_queue_poll =
            Instant::now() + (self.started.elapsed() / 20).clamp(QUEUE_POLL.0, QUEUE_POLL.1);
        // Others' jobs count towards a limit too, so it may have eased.
        self.most_jobs = (self.most_jobs + 1).min(self.cluster.most_jobs);
        self.take_lost()
    }
}

impl Executor for Slurm<'_> {
    fn set_threads(&mut self, threads: usize) {
        self.cores = threads;
    }

    fn has_room(&self) -> bool {
        self.waiting.len() < self.free_places() * self.bundle_size()
    }

    fn can_reuse(&self, _: &Stem, group: &[Stem]) -> bool {
        bundle::is_complete(group)
    }

    fn add(&mut self, group: Vec<(Stem, TaskFile)>) -> Result<()> {
        let stems = group
            .into_iter()
            .map(|(stem, file)| file.write(&stem).map(|()| stem))
            .collect::<Result<_>>()?;
        self.waiting.push_back(Group { stems, attempts: 0 });
        Ok(())
    }

    fn advance(&mut self) -> Result<Vec<(Stem, Failure)>> {
        let mut ended = Vec::new();
        if Instant::now() < self.next_folder_poll {
            return Ok(ended);
        }
        self.next_folder_poll = Instant::now() + FOLDER_POLL;
        self.take_completed(&mut ended);
        if Instant::now() < self.next_contact {
            return Ok(ended);
        }
        match self.talk_to_controller() {
            Ok(lost) => {
                self.failing_since = None;
                lost.into_iter().try_for_each(|job| self.retry(job, &mut ended))?;
            }
            Err(error) => {
                let failing_for = self.failing_since.get_or_insert_with(Instant::now).elapsed();
                if failing_for > PATIENCE {
                    return Err(error);
                }
                let minutes = PATIENCE.as_secs() / 60;
                self.context.warn(format!("{error:#}; trying again for {minutes} minutes"));
                self.next_contact =
                    Instant::now() + (failing_for / 4).clamp(QUEUE_POLL.0, QUEUE_POLL.1);
            }
        }
        Ok(ended)
    }
}

fn lost(message: String) -> Failure {
    Failure { message, blame: Blame::Machine }
}

impl Drop for Slurm<'_> {
    fn drop(&mut self) {
        if let Err(error) = self.cancel() {
            self.context
                .warn(format!("{error:#}; 'scancel --name {}' removes what is left", self.name));
        }
    }
}
